package opencitations

import (
	"bytes"
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/go-json-experiment/json/jsontext"

	"harvester/internal/extract"
)

// ErrVersion1 means that the Index address leads to the retired API, whose rows have no OMIDs.
var ErrVersion1 = errors.New("that is Index v1, which names works by bare DOI; set opencitations.index_url to an address that ends in /index/v2")

// readRows goes by the content, as the service's cache can serve another caller's format.
func readRows(body []byte, operation Operation) (rows []extract.Record, err error) {
	if body = bytes.TrimSpace(body); bytes.IndexAny(body, "[{") == 0 {
		err = extract.Decode(body, &rows)
	} else {
		rows, err = readCSV(body, operation)
	}
	if err != nil || len(rows) == 0 || operation == Metadata {
		return rows, err
	}
	var first struct {
		Citing string `json:"citing"`
	}
	if extract.Decode(rows[0], &first) == nil && strings.HasPrefix(first.Citing, "10.") {
		return nil, extract.Stop(ErrVersion1)
	}
	return rows, nil
}

func readCSV(body []byte, operation Operation) (rows []extract.Record, _ error) {
	reader := csv.NewReader(bytes.NewReader(body))
	header, err := reader.Read()
	if err != nil || !slices.Contains(header, operation.Fields()[0]) {
		return nil, fmt.Errorf("the answer is neither JSON nor CSV with the columns of %s", operation)
	}
	for {
		cells, err := reader.Read()
		if errors.Is(err, io.EOF) {
			return rows, nil
		}
		if err != nil {
			return nil, fmt.Errorf("the answer is not whole CSV: %w", err)
		}
		rows = append(rows, Row(header, cells))
	}
}

// Row writes a line of CSV as the API's JSON.
func Row(fields, cells []string) extract.Record {
	row := []byte{'{'}
	for i, cell := range cells[:min(len(cells), len(fields))] {
		row = appendMember(row, fields[i], quote(cell))
	}
	return append(row, '}')
}

func appendMember(object []byte, name string, value []byte) []byte {
	if len(object) > 1 {
		object = append(object, ',')
	}
	return append(append(append(object, quote(name)...), ':'), value...)
}

func quote(text string) []byte {
	quoted, _ := jsontext.AppendQuote(nil, text) // its only complaint is broken UTF-8, which it replaces
	return quoted
}

// Pack undoes the Splits, so that every field of a row is one string again. Any other row is returned as it is.
func (p Params) Pack(row extract.Record) extract.Record {
	fields, isObject := parts(row)
	if !isObject || !slices.ContainsFunc(fields, part.isSplit) {
		return row
	}
	packed := []byte{'{'}
	for _, field := range fields {
		if text, ok := p.join(field.name, field.value); ok && field.isSplit() {
			field.value = quote(text)
		}
		packed = appendMember(packed, field.name, field.value)
	}
	return append(packed, '}')
}

// join puts a value together again. It fails where no Split explains the value's shape.
func (p Params) join(path string, value jsontext.Value) (text string, ok bool) {
	if !(part{value: value}).isSplit() {
		return text, extract.Decode(value, &text) == nil
	}
	pieces, isObject := parts(value)
	i := slices.IndexFunc(p.Splits, func(s Split) bool { return s.Path == path && (len(s.Keys) > 0) == isObject })
	if i < 0 {
		return "", false
	}
	split, later := p.Splits[i], Params{Splits: p.Splits[i+1:]}
	slices.SortStableFunc(pieces, func(a, b part) int { return slices.Index(split.Keys, a.name) - slices.Index(split.Keys, b.name) })
	texts := make([]string, len(pieces))
	for i, piece := range pieces {
		inner := path
		if isObject {
			inner += "." + piece.name
		}
		if texts[i], ok = later.join(inner, piece.value); !ok {
			return "", false
		}
	}
	return strings.Join(texts, split.Separator), true
}

// part is a member of an object, or an element of an array.
type part struct {
	name  string
	value jsontext.Value
}

func (p part) isSplit() bool { return p.value.Kind() == '[' || p.value.Kind() == '{' }

// parts lists what a value holds, in order. The value was checked when its answer was read.
func parts(value jsontext.Value) (all []part, isObject bool) {
	decoder := jsontext.NewDecoder(bytes.NewBuffer(value), extract.Lenient)
	opening, _ := decoder.ReadToken()
	isObject = opening.Kind() == '{'
	for {
		var next part
		if isObject && decoder.PeekKind() == '"' {
			name, _ := decoder.ReadToken()
			next.name = name.String()
		}
		inner, err := decoder.ReadValue()
		if err != nil {
			return all, isObject // the closing bracket
		}
		next.value = inner.Clone()
		all = append(all, next)
	}
}
