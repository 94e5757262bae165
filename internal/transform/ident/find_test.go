package ident_test

import (
	"strings"
	"testing"

	"harvester/internal/transform/ident"
)

// Each DOI is written as its likeliest spelling, and then those to try in brackets.
func TestFindDOIs(t *testing.T) {
	for text, want := range map[string]string{
		"10.5555/Ab":                                                    "ab",
		"DOI: 10.5555/a(1)":                                             "a(1)",
		"<https://dx.doi.org/10.5555/a%281%29>":                         "a(1) [a(1)> a(1)]",
		"10.5555/10.5555/a":                                             "10.5555/a",
		"10.555/a":                                                      "10.555/a",
		"10.5555/a.":                                                    "a [a. a]",
		"10.5555/ﬁ–1":                                                   "fi-1 [ﬁ–1 fi-1]",
		"10.5555/ a1":                                                   "a1 [a1]",
		"10.5555/a 1":                                                   "a [a1 a]",
		"10.5555/a,2020":                                                "a,2020 [a,2020 a]",
		"10.5555/x<1::y>3.0.CO;2-#":                                     "x<1::y>3.0.co;2-# [x<1::y>3.0.co;2-# x<1::y>3.0.co;2-]",
		"10.5555/a;https://doi.org/10.5555/b||c":                        "a + b",
		"Tides (doi:10.5555/a), and more.":                              "a [a), a]",
		"[x](https://doi.org/10.5555/a)":                                "a [a) a]",
		`<a href="https://doi.org/10.5555/a">`:                          "a",
		"https://doi.org/10.5555/a#top":                                 "a [a a#top]",
		"https://doi.org/10.5555/a/b?via=mail":                          "a/b [a/b]",
		"doi-org.proxy.example.ac.uk/10.5555/a":                         "a",
		"https://example.org/10.5555/a/full":                            "a/full [a/full a]",
		"https://example.org/10.5555/j/a1/77":                           "j/a1/77 [j/a1/77 j/a1 j]",
		"https://example.org/pdf/10.5555%2Fa.pdf":                       "a.pdf [a.pdf a]",
		"https://example.org/content/10.1101/2020.01.02.345v2.full":     "10.1101/2020.01.02.345v2.full [10.1101/2020.01.02.345v2.full 10.1101/2020.01.02.345v2 10.1101/2020.01.02.345]",
		"https://example.org/article?id=10.5555/a&type=print":           "a",
		"https://proxy.example.org/login?url=https://doi.org/10.5555/a": "a",
		"https://scan.example.org/?url=https%3A%2F%2Fexample.org%2F10.5555%252Fa&data=05": "a",
		"Volume 110.5555/2, at 10.30 on the 10th":                                         "",
	} {
		found, _ := ident.FindDOIs(text)
		var got []string
		for _, one := range found {
			spellings := ""
			if one.Spellings != nil {
				spellings = " [" + strings.Join(one.Spellings, " ") + "]"
			}
			got = append(got, strings.NewReplacer("10.5555/10.5555/", "10.5555/", "10.5555/", "").Replace(one.DOI+spellings))
		}
		if strings.Join(got, " + ") != want {
			t.Errorf("%s\n got %s\nwant %s", text, strings.Join(got, " + "), want)
		}
	}
}

func TestLooksLikeDOI(t *testing.T) {
	for text, want := range map[string]bool{
		"10.5555": true, "10,5555/a": true, "0.5555/j.a.1": true, "10.?5555/?a": true, "See doi: 1O.5555/a": true, "https://doi.org/": true,
		"in press": false, "n/a": false, "No DOI": false, "2019/20": false, "J Ex. 2010;5:10.": false, "https://example.org/2020/a1": false,
	} {
		if ident.LooksLikeDOI(text) != want {
			t.Errorf("%q: not %t", text, want)
		}
	}
}
