// Package homepath reads a path as a shell would have, for the places where no shell has: a settings file, a variable,
// --flag=value.
package homepath

import (
	"os"
	"os/user"
	"regexp"
)

var homePrefix = regexp.MustCompile(`^(?:~([\w.-]*)|\$HOME|\$\{HOME\}|(?i:%USERPROFILE%))([/\\]|$)`)

// Expand puts the home folder in the place of a leading ~, ~user or $HOME, unless the path exists as it is written.
func Expand(path string) string {
	if _, err := os.Lstat(path); err == nil {
		return path
	}
	return Meant(path)
}

// Meant is Expand, whatever exists. A path whose home cannot be found is left as it is.
func Meant(path string) string {
	match := homePrefix.FindStringSubmatch(path)
	if match == nil {
		return path
	}
	home, err := homeOf(match[1])
	if err != nil {
		return path
	}
	return home + match[2] + path[len(match[0]):]
}

func homeOf(name string) (string, error) {
	lookUp := func() (*user.User, error) { return user.Lookup(name) }
	if name == "" {
		if home, err := os.UserHomeDir(); err == nil {
			return home, nil
		}
		lookUp = user.Current // cron and systemd may set no HOME
	}
	account, err := lookUp()
	if err != nil {
		return "", err
	}
	return account.HomeDir, nil
}
