package dump

import (
	"errors"
	"fmt"
	"io"
	"regexp"
	"strings"
	"testing"
	"testing/iotest"
)

var wanted = []Column{{Name: "id", Aliases: []string{"omid"}}, {Name: "pub_date", Date: true}, {Name: "note", Optional: true}}

// readTable lists each row as line:cells, and each malformed one as line:bad.
func readTable(r io.Reader) (string, error) {
	rows, err := Table(r, wanted)
	if err != nil {
		return "", err
	}
	var got []string
	for {
		row, err := rows.Next()
		if _, bad := errors.AsType[*RowError](err); bad {
			row = []string{"bad"}
		} else if err != nil {
			return strings.Join(got, " "), err
		}
		got = append(got, fmt.Sprintf("%d:%s", rows.line, strings.Join(row, "|")))
	}
}

func TestTable(t *testing.T) {
	large := strings.Repeat("x", 2<<20)
	for _, c := range [][2]string{
		{"id,pub_date,note\n1,2020,\"a,\nb\"\n2,2021,", "2:1|2020|a,\nb 4:2|2021|"},
		{"\xef\xbb\xbfMy \"export\r\n\r\nPub Date;x;OMID\r\n2020;;1\r\n;;\r\n", "4:1|2020|"},
		{"id\tpub_date\tnote\r1\t2020\t5\" disk\r", "2:1|2020|5\" disk"},
		{"id,pub_date\n1\n2,a\"b\n3,x,y\nid,pub_date\n4,2020,\n", "2:bad 3:bad 4:bad 6:4|2020|"},
		{"id,pub_date\n1," + large, "2:1|" + large + "|"},
		{"id,pub_date", ""},
		{"id, pub_date, note\n1, 2020 , \"a, b\"\n2,\u00a02021,caf\xe9\n\x1a", "2:1|2020|a, b 3:2|2021|café"},
		{"id|pub_date\n1|2020\n\ufeffid|pub_date\n2|2021\n", "2:1|2020| 4:2|2021|"},
	} {
		if got, err := readTable(strings.NewReader(c[0])); got != c[1] || !errors.Is(err, io.EOF) {
			t.Errorf("%.60q: got %.60q, %v; want %.60q", c[0], got, err, c[1])
		}
	}
}

func TestTableErrors(t *testing.T) {
	for _, stray := range []string{"", "# Read me\nEach id has a pub_date.\n", "id,title\n1,a\n", "\x00\x01\x02"} {
		if _, err := readTable(strings.NewReader(stray)); !errors.Is(err, ErrNotTable) {
			t.Errorf("%q: %v", stray, err)
		}
	}
	broken := errors.New("disk failure")
	for before, want := range map[string]string{"id,pu": "", "id,pub_date\n1,2020\n2,20": "2:1|2020|"} {
		got, err := readTable(io.MultiReader(strings.NewReader(before), iotest.ErrReader(broken)))
		if got != want || !errors.Is(err, broken) {
			t.Errorf("%q: got %q, %v", before, got, err)
		}
	}
	_, err := readTable(strings.NewReader("id,pub_date\n1,\"" + strings.Repeat("x", MaxRowBytes+headerBytes)))
	if err == nil || !strings.Contains(err.Error(), "larger than") {
		t.Errorf("endless row: %v", err)
	}
}

func TestDatesAsSpreadsheetsWriteThem(t *testing.T) {
	for dates, want := range map[string]string{
		"2018|2018-06|2018-06-29|20011|unknown":   "2018 2018-06 2018-06-29 20011 unknown",
		"01/02/2018|2018|bad;row|29/06/2018":      "2018-02-01 2018 bad 2018-06-29",
		"1/2/2018 0:00|6/29/2018 12:00:00 AM":     "2018-01-02 2018-06-29",
		"03.03.2018|29-06-2018|1.7.2018":          "2018-03-03 2018-06-29 2018-07-01",
		"2018/6/9|2018-06-29 00:00:00|9-Jun-2018": "2018-06-09 2018-06-29 2018-06-09",
		"June 2018|06/2018|Jun 9, 2018":           "2018-06 2018-06 2018-06-09",
		"2018|01/02/2018|03/04/2018":              `2018 line 3, column pub_date: "01/02/2018" may have the day or the month first`,
		"29/06/2018|06/29/2018":                   `2018-06-29 line 3, column pub_date: "06/29/2018" has its day and month in another order`,
		"6/29/18":                                 `line 2, column pub_date: "6/29/18" does not say its year in full`,
		"Jun-18":                                  `line 2, column pub_date: "Jun-18" does not say its year in full`,
		"43280":                                   `line 2, column pub_date: "43280" does not say its year in full`,
	} {
		rows, err := readTable(strings.NewReader("id;pub_date\n1;" + strings.ReplaceAll(dates, "|", "\n1;")))
		got := regexp.MustCompile(`\d+:(1\|)?|\|`).ReplaceAllString(rows, "")
		if !errors.Is(err, io.EOF) {
			got = strings.TrimSpace(got + " " + err.Error())
		}
		if !strings.HasPrefix(got, want) {
			t.Errorf("%s:\n got %s\nwant %s", dates, got, want)
		}
	}
}
