package analysis

import (
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"
)

func testIndex() *grantIndex {
	return newGrantIndex([]*grant{
		{"EP/Z023195/1", "EP/Z023195", "EPSRC", 2015, 2018, nil},
		{"EP/Z023195/2", "EP/Z023195", "EPSRC", 2018, 2020, nil},
		{"EP/L024012/1", "EP/L024012", "EPSRC", 0, 0, nil},
		{"EP/I01234X/1", "EP/I01234X", "EPSRC", 0, 0, nil},
		{"MR/Z021676/1", "MR/Z021676", "MRC", 0, 0, nil},
		{"NE/Z021676/1", "NE/Z021676", "NERC", 0, 0, nil},
		{"MC_UU_90015/1", "MC_UU_90015/1", "MRC", 0, 0, nil},
		{"BBS/E/B/000Z0421", "BBS/E/B/000Z0421", "BBSRC", 0, 0, nil},
		{"RES-999-23-0001", "RES-999-23-0001", "ESRC", 0, 0, nil},
		{"G9901234", "G9901234", "MRC", 0, 0, nil},
		{"UKRI2021", "UKRI2021", "UKRI", 0, 0, nil},
		{"MC_UU_90015/12", "MC_UU_90015/12", "MRC", 0, 0, nil},
		{"MC_U905260556", "MC_U905260556", "MRC", 0, 0, nil},
		{"ES/Z024959/1", "ES/Z024959", "ESRC", 0, 0, []string{"RES-999-23-0924"}},
		{"ES/Z024959/2", "ES/Z024959", "ESRC", 0, 0, []string{"RES-999-23-0924", "RES-999-23-0001"}},
		{"EP/Z023191/1", "EP/Z023191", "EPSRC", 0, 0, nil},
		{"ST/Z023195/1", "ST/Z023195", "STFC", 0, 0, nil},
		{"NE/1099999/1", "NE/1099999", "NERC", 0, 0, nil},
		{"NE/I099999/1", "NE/I099999", "NERC", 0, 0, nil},
		{"9123457", "9123457", "EPSRC", 2019, 2023, nil},
		{"9123456", "9123456", "EPSRC", 2019, 2023, nil},
	})
}

func TestMatch(t *testing.T) {
	index := testIndex()
	for _, c := range []struct {
		text, council string
		year          int
		want          string // reference@tier, or ?candidates
	}{
		{" ep/z023195/1\u00a0", "", 0, "EP/Z023195/1@1"},
		{"G9901234", "", 0, "G9901234@1"},

		{"EP Z023195 2", "", 0, "EP/Z023195/2@2"},
		{"EPZ0231952", "", 0, "EP/Z023195/2@2"},
		{"EP–Z023195–1", "", 0, "EP/Z023195/1@2"},
		{"EPSRC grant no. EP/Z023195/1.", "EPSRC", 0, "EP/Z023195/1@2"},
		{"EP/LO24O12/l", "", 0, "EP/L024012/1@2"},
		{"EP/IO1234X/1", "", 0, "EP/I01234X/1@2"},
		{"EP/Z023195/1,MR/Z021676/1", "MRC", 0, "EP/Z023195/1@2 MR/Z021676/1@2"},
		{"EP/Z023195/1/EP/Y999999/1", "", 0, "EP/Z023195/1@2 ?0"},
		{"MC-UU-90015-1 and BBS/E/B/000Z0421; RES 999 23 0001", "", 0, "MC_UU_90015/1@2 BBS/E/B/000Z0421@2 RES-999-23-0001@2"},
		{"grant G9901234", "MRC", 0, "G9901234@2"},
		{"G.9901.234", "", 0, ""},
		{"UKRI 2021", "UKRI", 0, "UKRI2021@2"},
		{"UKRI 2021 fund", "UKRI", 0, "?0"},

		{"MR Z021676", "", 0, "MR/Z021676/1@3"},
		{"EP/LO24012", "", 0, "EP/L024012/1@3"},
		{"EP/Z023195/7", "", 0, "EP/Z023195/1@3"},
		{"MC_UU_90015/2", "", 0, "?0"}, // another programme of the unit, not a transfer

		{"Z021676", "MRC", 0, "MR/Z021676/1@4"},
		{"L024012/1", "UKRI", 0, "EP/L024012/1@4"},
		{"Z021676", "UKRI", 0, "?2"},
		{"Z021676", "EPSRC", 0, "?0"},
		{"Z021676", "", 0, ""},
		{"TEST Z023195", "EPSRC", 0, "EP/Z023195/1@4"},

		{"9123456", "EPSRC", 2022, "9123456@5"},
		{"9123456", "UKRI", 0, "9123456@5"},
		{"9123456", "", 2022, ""},
		{"9123456", "MRC", 2022, "?0"},
		{"9123456", "EPSRC", 2018, "?0"},
		{"9123456", "EPSRC", 2034, "?0"},
		{"ERC 9123456", "EPSRC", 2022, "?0"},

		// A second identifier. The first member of a family stands for it, and a grant's own reference comes first.
		{"RES-999-23-0924", "", 0, "ES/Z024959/1@1"},
		{"ESRC grant RES 999 23 0924", "", 0, "ES/Z024959/1@2"},
		{"RES-999-23-0001", "", 0, "RES-999-23-0001@1"},

		// A digit where the core's letter must stand.
		{"EP/101234X/1", "", 0, "EP/I01234X/1@2"},
		{"EP/101234X", "", 0, "EP/I01234X/1@3"},
		{"EP/l01234X/1", "", 0, "EP/I01234X/1@2"},
		{"grant NE/1099999/1", "", 0, "NE/1099999/1@2"},

		// A separator in an odd place.
		{"EP/Z/023195/2", "", 0, "EP/Z023195/2@2"},
		{"E P/Z023 195/1", "", 0, "EP/Z023195/1@2"},
		{"EPZ/023195/1", "", 0, "EP/Z023195/1@2"},
		{"EP/I01234/X1", "", 0, "EP/I01234X/1@2"},
		{"EP/Z023 195", "", 0, "EP/Z023195/1@3"},

		// A suffix run into the core.
		{"EP/Z0231952", "", 0, "EP/Z023195/2@2"},
		{"EP/I01234X1", "", 0, "EP/I01234X/1@2"},
		{"L0240121", "EPSRC", 0, "EP/L024012/1@4"},

		// A reference run into a word.
		{"EPSRCEP/Z023195/2", "", 0, "EP/Z023195/2@2"},
		{"FellowshipEP/Z023195/2to A. Author", "", 0, "EP/Z023195/2@2"},
		{"grantEP Z023195", "", 0, "EP/Z023195/1@3"},
		{"MRCG9901234", "", 0, "G9901234@2"},
		{"EPSRC/L024012/1", "", 0, "EP/L024012/1@4"},

		// Several in one cell.
		{"EP/Z023195/1EP/L024012/1MR/Z021676/1", "", 0, "EP/Z023195/1@2 EP/L024012/1@2 MR/Z021676/1@2"},
		{"EP/Z023195/1 & L024012/1", "EPSRC", 0, "EP/Z023195/1@2 EP/L024012/1@4"},
		{"G9901234/MC_UU_90015/1", "MRC", 0, "G9901234@2 MC_UU_90015/1@2"},
		{"9123456, 9123457", "EPSRC", 2022, "9123456@5 9123457@5"},
		{"EP/Z023195/1 and 9123456", "EPSRC", 2022, "EP/Z023195/1@2 9123456@5"},
		{"ERC 1111111, 9123456", "EPSRC", 2022, "?0"},

		// MRC's unit and G numbers.
		{"MC UU 90015 / 12", "", 0, "MC_UU_90015/12@2"},
		{"MC_UU_90015/1-2", "", 0, "MC_UU_90015/1@2"},
		{"MC_U 9052 60556", "", 0, "MC_U905260556@2"},
		{"MRC_UU_90015/1", "", 0, "MC_UU_90015/1@4"},
		{"U.9052.60556", "MRC", 0, "MC_U905260556@4"},
		{"G 99 01234", "MRC", 0, "G9901234@2"},
		{"G99O1234", "MRC", 0, "G9901234@2"},

		// One character out is another grant.
		{"EP/Z023196/1", "EPSRC", 0, "?0"},
		{"EP/Z0231951/1", "EPSRC", 0, "?0"},
		{"EP/Z02319/1", "EPSRC", 0, "?0"},
		{"EP/201234X/1", "EPSRC", 0, "?0"},
		{"EP/Z0231957", "EPSRC", 0, "?0"},
		{"EP/Z02319-1", "", 0, "?0"},
		{"G99012345", "MRC", 0, "?0"},
		{"R01 AG9901234", "MRC", 0, "?0"},
		{"BB/Z023195/1", "EPSRC", 0, "?0"},
		{"R01 ES012345", "", 0, ""},
	} {
		var got []string
		for _, m := range index.match(award{c.text, c.council, c.year}) {
			if m.reference == "" {
				got = append(got, fmt.Sprint("?", m.candidates))
			} else {
				got = append(got, fmt.Sprint(m.reference, "@", m.tier))
			}
		}
		if strings.Join(got, " ") != c.want {
			t.Errorf("%q under %q in %d: got %q, want %q", c.text, c.council, c.year, got, c.want)
		}
	}
}

func FuzzMatch(f *testing.F) {
	for _, seed := range []string{"", "EP/Z023195/1 and Z021676", "٣ é UKRI", "9123456"} {
		f.Add(seed, "")
		f.Add(seed, "UKRI")
	}
	index := testIndex()
	f.Fuzz(func(t *testing.T, text, council string) {
		for _, m := range index.match(award{Text: text, Council: council}) {
			if (m.reference != "") != (m.candidates == 1) || council == "" && m.tier > tierFamily && !councilAcronym.MatchString(strings.ToUpper(text)) {
				t.Errorf("%q under %q gave %+v", text, council, m)
			}
		}
	})
}

// Every number is a grant here, so a reading that is one character out is a wrong match.
func TestRetypedReferencesMatchTheirOwnGrantOrNone(t *testing.T) {
	var grants []*grant
	for n := range 2000 {
		family := fmt.Sprintf("EP/K%06d", 23000+n)
		grants = append(grants, &grant{Reference: family + "/1", Family: family, Council: "EPSRC"})
	}
	index := newGrantIndex(grants)
	rng := rand.New(rand.NewPCG(1, 2))
	pick := func(choices ...string) string { return choices[rng.IntN(len(choices))] }
	for range 5000 {
		reference := grants[rng.IntN(len(grants))].Reference
		var typed strings.Builder
		for _, char := range compact(reference) {
			typed.WriteString(string(char) + pick("", "", "", "", "", "/", " ", "-", "_"))
		}
		text := pick("", "Grant", "EPSRC", "grant no. ", "G0701234;") + typed.String() + pick("", "", " (2019)", ", 5", "and others")
		found := index.match(award{Text: text, Council: "EPSRC"})
		if len(found) != 1 || found[0].reference != reference {
			t.Fatalf("%q gave %+v, want %s", text, found, reference)
		}

		lost := 4 + rng.IntN(6)
		text = reference[:lost] + reference[lost+1:]
		if found := index.match(award{Text: text, Council: "EPSRC"}); found[0].reference != "" {
			t.Fatalf("%q, which lacks a digit, gave %+v", text, found)
		}
	}
}
