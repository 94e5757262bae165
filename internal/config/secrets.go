package config

import (
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"slices"
	"strings"
)

// fileSuffix makes the name of the setting that says which file holds a secret.
const fileSuffix = "_file"

// readSecretFiles fills the secrets that are given as files. As ever, the environment wins over the settings file.
func (s settings) readSecretFiles() error {
	for _, key := range slices.Sorted(maps.Keys(s)) {
		value, file := s[key], s[key+fileSuffix]
		switch {
		case value.secret == "" || file.String() == "":
			continue
		case value.origin.Kind == file.origin.Kind:
			return fmt.Errorf("%s and %[1]s%s are both set: keep one", key, fileSuffix)
		case value.origin.Kind == FromEnvironment:
			continue
		}
		text, err := readSecret(file.String())
		if err != nil {
			return fmt.Errorf("read the file that %s%s (%s) names: %w", key, fileSuffix, envName(key+fileSuffix), err)
		}
		value.SetString(text)
		value.origin = Origin{Kind: FromSecretFile, Name: file.String()}
	}
	return nil
}

// readSecret never quotes the path, which may be the secret itself, put in the wrong setting.
func readSecret(path string) (string, error) {
	text, err := readText(path)
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
		return "", fmt.Errorf("%w; give the path of a file that this user can read", pathErr.Err)
	}
	text = strings.TrimSpace(text)
	switch {
	case err != nil:
		return "", err
	case text == "":
		return "", errors.New("it is empty; put the value in it, or remove the setting")
	case strings.ContainsAny(text, "\r\n"):
		return "", errors.New("it has several lines; it must hold the value and nothing else")
	}
	return text, nil
}
