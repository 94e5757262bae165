package config

import (
	"fmt"
	"io"
	"os"
	"regexp"
	"slices"
	"strings"
	"unicode"

	"harvester/internal/dump"
)

const maxFileSize = 1 << 20

// defaultFiles are looked for in the current folder, in this order.
var defaultFiles = []string{"harvester.yaml", "harvester.yml"}

// nearMiss is a name that an editor or a slip has given the file.
var nearMiss = regexp.MustCompile(`(?i)^harvester\.ya?ml(\.txt)?$`)

// findFile returns the settings file of the current folder, if any, and warns of others that were probably meant as one.
func (c *Config) findFile() (path string) {
	var chosen os.FileInfo
	for _, name := range slices.Backward(defaultFiles) {
		if info, err := os.Stat(name); err == nil {
			path, chosen = name, info
		}
	}
	folder, err := os.Open(".")
	if err != nil {
		return path // a folder that cannot be listed has no near miss to tell of
	}
	defer folder.Close()
	names, _ := folder.Readdirnames(maxListedFiles)
	for _, name := range slices.DeleteFunc(names, func(name string) bool { return !nearMiss.MatchString(name) }) {
		info, err := os.Stat(name)
		switch {
		case err != nil:
		case chosen == nil:
			c.warn("%s is not read: rename it to %s", name, defaultFiles[0])
		case !os.SameFile(info, chosen):
			c.warn("%s is not read, as there is a %s", name, path)
		}
	}
	return path
}

// maxListedFiles keeps a folder of dump files from slowing every command.
const maxListedFiles = 10_000

// readText reads a small file, in whichever encoding an editor has saved it.
func readText(path string) (string, error) {
	file, err := os.Open(path)
	if err != nil {
		return "", err
	}
	defer file.Close()
	data, err := io.ReadAll(io.LimitReader(dump.Text(file), maxFileSize+1))
	if err == nil && len(data) > maxFileSize {
		err = fmt.Errorf("it is over the limit of %d MiB", maxFileSize>>20)
	}
	return strings.TrimRight(string(dump.FromWindows1252(data)), "\x1a"), err
}

// What a web page or a word processor puts in the place of YAML's spaces and quotes.
var (
	oddSpaces = regexp.MustCompile(`[\pL\d]\pZ[\pL\d]|\pZ|\p{Cf}`)
	oddQuotes = regexp.MustCompile(`(?m)(^[^"'#\n]*?[:\-\[,] *|[\[,] *)(?:“([^”"\n]*)”|‘([^’"\n]*)’)`)
)

// unpaste undoes that. A space inside a word stays as it is, since a folder's name may have it.
func unpaste(text string) string {
	text = oddSpaces.ReplaceAllStringFunc(text, func(match string) string {
		switch character := []rune(match); {
		case len(character) > 1:
			return match
		case unicode.Is(unicode.Cf, character[0]):
			return ""
		}
		return " "
	})
	return oddQuotes.ReplaceAllStringFunc(text, func(match string) string {
		parts := oddQuotes.FindStringSubmatch(match)
		return parts[1] + "'" + strings.ReplaceAll(parts[2]+parts[3], "'", "''") + "'"
	})
}

// adviseOn adds the likely fix to a parser's complaint.
func adviseOn(err error) error {
	if strings.Contains(err.Error(), "escape") || strings.Contains(err.Error(), "hexdecimal") {
		return fmt.Errorf(`%w (a \ between double quotes begins an escape: put a Windows path in single quotes)`, err)
	}
	return fmt.Errorf("%w (write lines of the form `key: value`, indented with spaces)", err)
}
