package dump

import (
	"errors"
	"fmt"
	"io"
	"strings"
	"testing"
	"testing/iotest"
)

var wanted = []Column{{Name: "id", Aliases: []string{"omid"}}, {Name: "pub_date"}, {Name: "note", Optional: true}}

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
		got = append(got, fmt.Sprintf("%d:%s", rows.Line(), strings.Join(row, "|")))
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
