package ident_test

import (
	"strings"
	"testing"
	"unicode/utf8"

	"harvester/internal/transform/ident"
)

var parsers = map[string]func(string) (string, bool){
	"DOI": ident.DOI, "typed DOI": ident.TypedDOI, "ISSN": ident.ISSN, "ORCID": ident.ORCID, "ROR": ident.ROR,
}

// spellings gives each text's stored form, or "" if it is to be refused.
var spellings = map[string]map[string]string{
	"DOI": {
		" 10.5555/ABC ": "10.5555/abc", "DOI: 10.5555/a": "10.5555/a", "http://dx.doi.org/10.5555%2Fa%3Cb%3E": "10.5555/a<b>",
		"10.5555/50%25": "10.5555/50%25", "10.5555/(x)1+<2::y>3;2-#": "10.5555/(x)1+<2::y>3;2-#",
		"10.5555/http://dx.doi.org/10.5555/a": "10.5555/http://dx.doi.org/10.5555/a",
		"10.?5555/abc":                        "", "10.5555/": "", "10.5555/a b": "", "10.5555/a\u00a0b": "", "123.abc": "", "doi.org/10.5555/%00": "",
		"10.5555/" + strings.Repeat("a", 1000): "",
	},
	"typed DOI": {"“10.5555/A\u200b”": "10.5555/a", "<https://doi.org/10.5555/a?utm_source=x>": "10.5555/a", "10.5555/a?b=c": "10.5555/a?b=c"},
	"ISSN":      {"1234567x": "1234-567X", "1234–5678": "1234-5678", "1234-567": "", "abcd-efgh": ""},
	"ORCID":     {"http://orcid.org/0000-0002-1825-009x/": "0000-0002-1825-009X", "0000000218250097": "0000-0002-1825-0097", "0000-0002": ""},
	"ROR":       {"https://ror.org/00X0X0X00": "00x0x0x00", "00x0x0x00": "00x0x0x00", "No ROR ID found": ""},
}

func TestSpellings(t *testing.T) {
	for kind, cases := range spellings {
		for text, want := range cases {
			if got, ok := parsers[kind](text); got != want || ok != (want != "") {
				t.Errorf("%s %q gave %q, %t", kind, text, got, ok)
			}
		}
	}
}

func FuzzIdentifiers(f *testing.F) {
	for _, cases := range spellings {
		for text := range cases {
			f.Add(text)
		}
	}
	f.Add("doi.org/10.5555/a%E2%80%8B")
	f.Fuzz(func(t *testing.T, text string) {
		for kind, parse := range parsers {
			stored, ok := parse(text)
			if !ok {
				continue
			}
			if again, _ := parse(stored); again != stored || !utf8.ValidString(stored) || strings.Contains(stored, "\x00") {
				t.Errorf("%s %q gave %q, and then %q", kind, text, stored, again)
			}
		}
	})
}
