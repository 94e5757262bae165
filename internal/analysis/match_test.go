package analysis

import (
	"fmt"
	"strings"
	"testing"
)

func testIndex() *grantIndex {
	return newGrantIndex([]*grant{
		{"EP/Z023195/1", "EP/Z023195", "EPSRC", 2015, 2018},
		{"EP/Z023195/2", "EP/Z023195", "EPSRC", 2018, 2020},
		{"EP/L024012/1", "EP/L024012", "EPSRC", 0, 0},
		{"EP/I01234X/1", "EP/I01234X", "EPSRC", 0, 0},
		{"MR/Z021676/1", "MR/Z021676", "MRC", 0, 0},
		{"NE/Z021676/1", "NE/Z021676", "NERC", 0, 0},
		{"MC_UU_90015/1", "MC_UU_90015/1", "MRC", 0, 0},
		{"BBS/E/B/000Z0421", "BBS/E/B/000Z0421", "BBSRC", 0, 0},
		{"RES-999-23-0001", "RES-999-23-0001", "ESRC", 0, 0},
		{"G9901234", "G9901234", "MRC", 0, 0},
		{"UKRI2021", "UKRI2021", "UKRI", 0, 0},
		{"9123456", "9123456", "EPSRC", 2019, 2023},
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
		{"Z023195/1", "UKRI", 0, "EP/Z023195/1@4"},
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

		// One character out is another grant.
		{"EP/Z023196/1", "EPSRC", 0, "?0"},
		{"EP/Z0231951/1", "EPSRC", 0, "?0"},
		{"EP/Z02319/1", "EPSRC", 0, "?0"},
		{"EP/101234X/1", "EPSRC", 0, "?0"},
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
			if (m.reference != "") != (m.candidates == 1) || council == "" && m.tier > tierFamily {
				t.Errorf("%q under %q gave %+v", text, council, m)
			}
		}
	})
}
