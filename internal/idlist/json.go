package idlist

import (
	"errors"
	"io"
	"regexp"
	"slices"
	"strings"

	"github.com/go-json-experiment/json/jsontext"
)

// jsonFormat is CSL JSON, a saved answer of a service, or a plain array of DOIs.
var jsonFormat = &exportFormat{
	name: "JSON", recognises: regexp.MustCompile(`^\s*(\{\s*"|\[\s*(\{|"[^"\n]*"\s*[,\]]))`).MatchString,
	own: []string{"doi", "prism:doi"}, links: []string{"url", "official_url", "id_number", "id"}, records: jsonRecords,
}

// The members that are looked into: those that hold the records, and those that are part of one. References are neither.
var (
	jsonLists = []string{"items", "results", "data", "records", "message", "works", "dois", "search-results", "entry"}
	jsonParts = []string{"ids", "externalids", "attributes"}
)

// jsonReader goes no deeper than the decoder's own limit of 10,000 levels.
type jsonReader struct {
	*jsontext.Decoder
	lines lineCounter
	visit func(record)
}

func jsonRecords(text string, visit func(record)) error {
	decoder := jsontext.NewDecoder(strings.NewReader(text), jsontext.AllowDuplicateNames(true), jsontext.AllowInvalidUTF8(true))
	j := &jsonReader{decoder, lineCounter{text: text}, visit}
	for {
		if err := j.readRecords(); errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return err
		}
	}
}

// readRecords reads a record, or anything that holds some.
func (j *jsonReader) readRecords() error {
	token, err := j.ReadToken()
	if err != nil {
		return err
	}
	r := record{line: j.lines.at(int(j.InputOffset()))}
	switch token.Kind() {
	case '"':
		r.add("doi", token.String())
		j.visit(r)
	case '[':
		for err == nil && j.PeekKind() != ']' {
			err = j.readRecords()
		}
		return j.finish(err)
	case '{':
		isList, err := j.readMembers(&r)
		if err == nil && (!isList || r.values("doi") != nil) {
			j.visit(r)
		}
		return err
	default:
	}
	return nil
}

func (j *jsonReader) readMembers(r *record) (isList bool, err error) {
	for err == nil && j.PeekKind() != '}' {
		var token jsontext.Token
		token, err = j.ReadToken()
		if err != nil {
			break
		}
		name, kind := strings.ToLower(token.String()), j.PeekKind()
		switch {
		case kind == '"':
			token, err = j.ReadToken()
			r.add(name, token.String())
		case (kind == '[' || kind == '{') && slices.Contains(jsonLists, name):
			isList, err = true, j.readRecords()
		case kind == '{' && slices.Contains(jsonParts, name):
			_, _ = j.ReadToken() // the brace that was seen
			_, err = j.readMembers(r)
		default:
			err = j.SkipValue()
		}
	}
	return isList, j.finish(err)
}

// finish reads a closing bracket.
func (j *jsonReader) finish(err error) error {
	if err == nil {
		_, err = j.ReadToken()
	}
	return err
}
