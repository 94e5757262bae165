package idlist

import (
	"fmt"
	"slices"
	"strings"
)

// A field that could be a record's DOI is short, and there are few of them, so no more is kept.
const (
	longestField = 8 << 10 // bytes
	maxFields    = 1000
)

// exportFormat is a file of records whose fields have names, as reference managers and databases write.
type exportFormat struct {
	name string
	// recognises is true of the beginning of such a file.
	recognises func(sample string) bool
	// own names the fields that are meant for the record's DOI, in lower case. links is those that may have it if they do
	// not, best first. A DOI in any other field, such as a note or a reference, is another work's.
	own, links []string
	// records calls visit with each record.
	records func(text string, visit func(record)) error
}

type record struct {
	line   int
	fields []field
}

type field struct{ name, value string }

// add is false if the record has no room for the field.
func (r *record) add(name, value string) bool {
	if len(r.fields) == maxFields {
		return false
	}
	r.fields = append(r.fields, field{strings.ToLower(name), value[:min(len(value), longestField)]})
	return true
}

// extend adds to the last field.
func (r *record) extend(more string) {
	last := &r.fields[len(r.fields)-1]
	if len(last.value) < longestField {
		last.value += more
	}
}

func (r *record) values(names ...string) (values []string) {
	for _, name := range names {
		for _, f := range r.fields {
			if f.name == name {
				values = append(values, f.value)
			}
		}
	}
	return values
}

func exportFormatOf(sample string) *exportFormat {
	for _, format := range slices.Concat([]*exportFormat{jsonFormat, xmlFormat}, taggedFormats, []*exportFormat{bibtexFormat}) {
		if format.recognises(sample) {
			return format
		}
	}
	return nil
}

func (c *collector) readExport(format *exportFormat, text string) error {
	if !c.isDOI {
		return otherFormat(format.name + ", which is read only for DOIs")
	}
	c.unit = "record"
	var fromLink tally
	records := 0
	err := format.records(text, func(r record) {
		records++
		own := r.values(format.own...)
		if slices.ContainsFunc(own, func(value string) bool { return c.take(r.line, value) }) {
			return
		}
		for _, link := range r.values(format.links...) {
			if len(c.ids(link)) == 1 {
				fromLink.add(r.line)
				c.take(r.line, link)
				return
			}
		}
		c.lacks(r.line, own...)
	})
	switch {
	case err != nil:
		return fmt.Errorf("it is damaged %s (%w); export it again", format.name, err)
	case records == 0:
		return otherFormat(format.name + " without a record of any known kind")
	}
	c.noteTally(&fromLink, "in %s, took the DOI from an address or another id")
	return nil
}

// lineCounter gives the lines of offsets that only grow.
type lineCounter struct {
	text           string
	offset, breaks int
}

func (l *lineCounter) at(offset int) int {
	l.breaks += strings.Count(l.text[l.offset:offset], "\n")
	l.offset = offset
	return l.breaks + 1
}
