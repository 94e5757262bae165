// Package idlist reads identifiers from lists as people keep them: pasted text, spreadsheets, and the exports of
// reference managers, citation databases and repositories. The format is told by content.
//
//	list, err := idlist.Read(file, "papers.ris", idlist.DOIs)
//	list.Settle(ctx, knows) // asks a service which spelling of a doubtful DOI it has
//	// show list.Notes and list.Unusable, and use list.IDs
package idlist

import (
	"bytes"
	"errors"
	"fmt"
	"io"

	"harvester/internal/transform/ident"
)

// Limits on a list.
const (
	MaxBytes = 64 << 20
	MaxCells = 10_000_000
	// maxArea counts the cells that short rows leave out too. It allows for one row that is far wider than the rest.
	maxArea = 20 * MaxCells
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
	// isDOI is for the one kind that can be told wherever it stands: in a reference, a link or any column.
	isDOI bool
}

// DOIs is how a list of DOIs is read. DI is the Web of Science's name.
var DOIs = Kind{Noun: "DOI", Headers: []string{"doi", "di", "doi link", "doi url", "article doi"}, Parse: ident.TypedDOI, isDOI: true}

// List is what was found.
type List struct {
	// IDs are in the order of first appearance. Each that is in doubt has its likeliest spelling, and may stand twice, until
	// [List.Settle].
	IDs []string
	// Unusable are the entries that were meant as an identifier, and gave none.
	Unusable []Problem
	// Notes tell the user what had to be guessed or was passed over.
	Notes []string

	doubts []doubt
}

// Append adds another input's list.
func (l *List) Append(other List) {
	for _, d := range other.doubts {
		d.index += len(l.IDs)
		l.doubts = append(l.doubts, d)
	}
	l.IDs, l.Unusable, l.Notes = append(l.IDs, other.IDs...), append(l.Unusable, other.Unusable...), append(l.Notes, other.Notes...)
}

// Err is nil if every entry could be used. It is for a command's exit status, once the entries have been named.
func (l *List) Err() error {
	if len(l.Unusable) == 0 {
		return nil
	}
	return fmt.Errorf("%d of the entries could not be used; they are named above", len(l.Unusable))
}

// Place is where an entry stands.
type Place struct {
	// Input ends in what Line counts, as in "papers.csv, line".
	Input string
	// Line counts from 1: a file's line, a sheet's row or an argument's place.
	Line int
}

func (p Place) String() string { return fmt.Sprint(p.Input, " ", p.Line) }

// Problem is an entry that gave no identifier.
type Problem struct {
	Place
	// Text is the entry as written, shortened if long. It may hold control characters.
	Text   string
	Reason string
}

func (p Problem) String() string {
	return fmt.Sprintf("%s: cannot use %q: %s", p.Place, p.Text, p.Reason)
}

// Read finds the identifiers in r. name is for messages. An empty input gives an empty list; a table with no column of
// identifiers is an error.
func Read(r io.Reader, name string, kind Kind) (List, error) {
	c := newCollector(kind, name)
	_, err := c.collect(r)
	return c.list, err
}

// FromValues finds the identifiers in values that were each given as one, such as arguments. what names a value.
func FromValues(values []string, what string, kind Kind) List {
	c := newCollector(kind, what)
	c.input = what
	for i, value := range values {
		if !c.take(i+1, value) {
			c.reject(i+1, value, "not a valid "+c.Noun)
		}
	}
	c.sumUp()
	return c.list
}

// collect returns the file that it has read.
func (c *collector) collect(r io.Reader) ([]byte, error) {
	name := c.name
	data, err := io.ReadAll(io.LimitReader(r, MaxBytes+1))
	if err == nil {
		err = c.read(data)
	}
	if err != nil {
		c.list = List{}
		return nil, fmt.Errorf("read the list in %s: %w", name, err)
	}
	c.sumUp()
	return data, nil
}

func (c *collector) read(data []byte) error {
	switch {
	case len(data) > MaxBytes:
		return fmt.Errorf("it is larger than %d MiB; keep only the column of ids, or split it", MaxBytes>>20)
	case bytes.HasPrefix(data, []byte("PK\x03\x04")):
		return c.readArchive(data)
	}
	return c.readText(data)
}

func otherFormat(what string) error {
	return errors.New("it is " + what + "; save the list as .xlsx, CSV or plain text")
}
