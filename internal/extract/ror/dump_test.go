package ror_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"harvester/internal/extract/ror"
)

func TestReadDump(t *testing.T) {
	const (
		a = `{"id":"https://ror.org/00x0x0000","names":[{"value":"A \u0026  B"}],"lat":1.50}`
		b = `{"id":"https://ror.org/00x0x0100","names":[]}`
	)
	for name, c := range map[string]struct {
		text    string
		records []string
		err     string
	}{
		"an indented array":      {"\n[\n  " + strings.ReplaceAll(a, `":`, `": `) + ",\r\n  " + b + "\n]\n", []string{a, b}, ""},
		"lines":                  {a + "\n\n" + b, []string{a, b}, ""},
		"an empty array":         {"[]", nil, ""},
		"a later record is odd":  {"[" + a + `,[7]]`, []string{a, "[7]"}, ""},
		"cut inside a record":    {"[" + a + "," + b[:20], []string{a}, "cut short after 1 record"},
		"cut between records":    {"[" + a, []string{a}, "cut short after 1 record"},
		"schema 1":               {`[{"id":"https://ror.org/00x0x0000","name":"A"}]`, nil, ror.ErrSchema1.Error()},
		"a table":                {"id;name\nhttps://ror.org/00x0x0000;A", nil, ror.ErrTable.Error()},
		"other JSON":             {`{"name":"a package"}`, nil, ror.ErrNotRecords.Error()},
		"a README":               {"ROR data", nil, ror.ErrNotRecords.Error()},
		"a record without limit": {a + `{"names":"` + strings.Repeat("x", 2*ror.MaxRecord), []string{a}, "over the limit"},
	} {
		var records []string
		var failure error
		for record, err := range ror.ReadDump(strings.NewReader(c.text)) {
			failure = err
			if err == nil {
				records = append(records, string(record))
			}
		}
		if !slices.Equal(records, c.records) || (failure == nil) != (c.err == "") || !strings.Contains(fmt.Sprint(failure), c.err) {
			t.Errorf("%s: got %.200q, %v", name, records, failure)
		}
	}
}
