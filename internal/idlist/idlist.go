// Package idlist reads identifiers from lists as people keep them: plain text, CSV, TSV or xlsx.
package idlist

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"unicode"

	"harvester/internal/transform/ident"
)

// Limits on a list.
const (
	MaxBytes = 64 << 20
	MaxCells = 10_000_000
)

var errTooManyCells = fmt.Errorf("it has more than %d cells; keep only the column of ids, or split it", MaxCells)

// Kind describes the identifiers to look for.
type Kind struct {
	// Noun names one in messages: "DOI".
	Noun string
	// Headers are the names its column goes by, best first. Case, punctuation and a plural are ignored.
	Headers []string
	// Parse returns the normal spelling of an identifier. If it accepts ordinary prose, as for
	// titles, a table's column can be found only by its header.
	Parse func(string) (string, bool)
}

// DOIs is how a list of DOIs is read.
var DOIs = Kind{Noun: "DOI", Headers: []string{"doi", "doi link", "doi url", "article doi"}, Parse: ident.TypedDOI}

// List is what was found.
type List struct {
	// IDs are in the order of first appearance, without repeats.
	IDs []string
	// Unusable are the entries that gave no identifier.
	Unusable []Problem
	// Notes tell the user what had to be guessed or was passed over.
	Notes []string
}

// Err is nil if every entry could be used. It is for a command's exit status, once the entries have been named.
func (l List) Err() error {
	if len(l.Unusable) == 0 {
		return nil
	}
	return fmt.Errorf("%d of the entries could not be used; they are named above", len(l.Unusable))
}

// Problem is an entry that gave no identifier.
type Problem struct {
	// Line counts from 1: a file's line, a sheet's row or an argument's place.
	Line int
	// Text is the entry as written, shortened if long. It may hold control characters.
	Text string
	// Reason names the sheet too, if the workbook has several.
	Reason string
}

// Read finds the identifiers in r, whose format is told by content. name is for messages.
// An empty input gives an empty list; a table with no column of identifiers is an error.
func Read(r io.Reader, name string, kind Kind) (List, error) {
	c := newCollector(kind)
	if err := c.read(r); err != nil {
		return List{}, fmt.Errorf("read the list in %s: %w", name, err)
	}
	return c.list, nil
}

// FromArgs finds the identifiers in command-line arguments.
func FromArgs(args []string, kind Kind) List {
	c := newCollector(kind)
	for i, arg := range args {
		c.add(i+1, arg)
	}
	return c.list
}

type collector struct {
	Kind
	// freeText is set when Parse accepts prose, so that content says nothing about a column.
	freeText bool
	list     List
	seen     map[string]bool
	// where ends each reason and note.
	where string
}

func newCollector(kind Kind) *collector {
	_, freeText := kind.Parse("Some Ordinary Words")
	return &collector{Kind: kind, freeText: freeText, seen: map[string]bool{}}
}

func (c *collector) read(r io.Reader) error {
	data, err := io.ReadAll(io.LimitReader(r, MaxBytes+1))
	switch {
	case err != nil:
		return err
	case len(data) > MaxBytes:
		return fmt.Errorf("it is larger than %d MB; keep only the column of ids, or split it", MaxBytes>>20)
	case bytes.HasPrefix(data, []byte("PK\x03\x04")):
		return c.readWorkbook(data)
	}
	return c.readText(data)
}

// ids returns the identifiers in an entry, or nil. It splits the entry only if every piece
// is an identifier, as a DOI may itself contain commas and semicolons.
func (c *collector) ids(entry string) []string {
	if c.freeText {
		return c.split(entry, nil)
	}
	return c.split(entry, []string{" \t\n\u00a0", ";", ",", "|"})
}

func (c *collector) split(entry string, separators []string) []string {
	if entry = trim(entry); entry == "" {
		return nil
	}
	for i, set := range separators {
		if !strings.ContainsAny(entry, set) {
			continue
		}
		var found []string
		for piece := range strings.FieldsFuncSeq(entry, func(r rune) bool { return strings.ContainsRune(set, r) }) {
			ids := c.split(piece, separators[i+1:])
			if ids == nil && strings.Trim(piece, ",;|") != "" {
				found = nil
				break
			}
			found = append(found, ids...)
		}
		if found != nil {
			return found
		}
	}
	if id, ok := c.Parse(entry); ok {
		return []string{id}
	}
	return nil
}

// trim drops spaces and invisible characters, and a pair of quotes, from around an entry.
func trim(entry string) string {
	padding := func(r rune) bool { return unicode.IsSpace(r) || unicode.Is(unicode.Cf, r) }
	entry = strings.TrimFunc(entry, padding)
	for _, pair := range [][2]string{{`"`, `"`}, {`="`, `"`}, {"'", "'"}, {"“", "”"}, {"‘", "’"}} {
		rest, opened := strings.CutPrefix(entry, pair[0])
		if inner, closed := strings.CutSuffix(rest, pair[1]); opened && closed && !strings.Contains(inner, pair[1]) {
			return strings.TrimFunc(inner, padding)
		}
	}
	return entry
}

func (c *collector) add(line int, entry string) {
	ids := c.ids(entry)
	if ids == nil {
		c.reject(line, entry, "not a valid "+c.Noun)
	}
	for _, id := range ids {
		if !c.seen[id] {
			c.seen[id] = true
			c.list.IDs = append(c.list.IDs, id)
		}
	}
}

func (c *collector) reject(line int, text, reason string) {
	const longest = 200
	if text = strings.TrimSpace(text); len(text) > longest {
		text = strings.ToValidUTF8(text[:longest], "") + "…"
	}
	c.list.Unusable = append(c.list.Unusable, Problem{Line: line, Text: text, Reason: reason + c.where})
}

func (c *collector) note(format string, args ...any) {
	c.list.Notes = append(c.list.Notes, fmt.Sprintf(format, args...)+c.where)
}

// row is a line of text or of a sheet. Blank rows are never kept.
type row struct {
	line  int
	cells []string
}

func (r row) cell(column int) string {
	if column < len(r.cells) {
		return r.cells[column]
	}
	return ""
}

// filled returns the cells that are not blank.
func (r row) filled() []string {
	return slices.DeleteFunc(slices.Clone(r.cells), func(cell string) bool { return trim(cell) == "" })
}

func (r row) String() string { return strings.Join(r.filled(), ", ") }

func (c *collector) holdsID(r row) bool {
	return slices.ContainsFunc(r.cells, func(cell string) bool { return c.ids(cell) != nil })
}

func otherFormat(what string) error {
	return errors.New("it is " + what + "; save the list as .xlsx, CSV or plain text")
}
