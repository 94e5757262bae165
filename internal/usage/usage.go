// Package usage marks an error as the user's mistake, on the command line or in the settings. The exit status is then 2.
package usage

import (
	"errors"
	"fmt"
)

type mistake struct{ error }

func (m mistake) Unwrap() error { return m.error }

// Mistake marks err, unless it is nil.
func Mistake(err error) error {
	if err == nil {
		return nil
	}
	return mistake{err}
}

// Errorf is [fmt.Errorf] for a mistake.
func Errorf(format string, args ...any) error { return mistake{fmt.Errorf(format, args...)} }

// IsMistake reports whether err is, or wraps, a mistake.
func IsMistake(err error) bool {
	_, marked := errors.AsType[mistake](err)
	return marked
}
