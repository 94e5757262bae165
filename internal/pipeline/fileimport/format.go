package fileimport

import (
	"errors"
	"io"
	"iter"
	"path/filepath"
	"regexp"
	"strings"

	"harvester/internal/dump"
	"harvester/internal/pipeline"
)

// ErrNotData, from a Format, means that a file holds something else, such as a README. That is no failure, unless
// the file is named like data.
var ErrNotData = errors.New("does not hold the records that this command imports")

// Unsuitable, from a Format, says why a file has the records in a form that cannot be imported. That is no failure
// while another file or member has them, as a release may hold each in several forms.
type Unsuitable string

func (u Unsuitable) Error() string { return string(u) }

// Format reads one kind of dump.
type Format struct {
	// Records yields a file's records, the same ones on every reading. An error marks the file as damaged; Records may
	// go on after it. The bytes are kept, so they must not be reused. nil stands for a record that is not wanted.
	Records func(io.Reader) iter.Seq2[[]byte, error]
	// Page makes a page of the records that are wanted.
	Page func(records [][]byte) (pipeline.Page, error)
	// Named matches the names that such files have.
	Named *regexp.Regexp
}

// names reports whether a member is named like data. The ._ files that macOS adds to an archive are not.
func (f Format) names(member dump.Member) bool {
	base := filepath.Base(member.Name)
	return f.Named.MatchString(base) && !strings.Contains(base, "._")
}
