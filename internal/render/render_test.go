package render

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/xuri/excelize/v2"
)

const null = "NULL"

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func writeAll(w Writer, rows ...[]string) error {
	for _, row := range rows {
		cells := make([]*string, len(row))
		for i := range row {
			if row[i] != null {
				cells[i] = &row[i]
			}
		}
		if err := w.Write(cells); err != nil {
			return errors.Join(err, w.Close())
		}
	}
	return w.Close()
}

func rendered(t *testing.T, format string, terminal bool, columns []Column, rows ...[]string) string {
	t.Helper()
	var out bytes.Buffer
	w, err := newWriter(&out, format, columns, terminal)
	must(t, err)
	must(t, writeAll(w, rows...))
	return out.String()
}

func same[T any](t *testing.T, got, want T) {
	t.Helper()
	if diff := cmp.Diff(want, got); diff != "" {
		t.Errorf("(-want +got)\n%s", diff)
	}
}

func TestPrintable(t *testing.T) {
	same(t, Printable("é日\\ \x1b[2J\n\u202e\u009b\xff"), `é日\ \x1b[2J\n\u202e\u009b\xff`)
}

func TestTable(t *testing.T) {
	got := rendered(t, "table", false, []Column{{"name", Text}, {"n", Number}, {"ok", Bool}},
		[]string{"日本語", "5", "t"}, []string{"a\nb", "-120", null})
	same(t, got, "name       n  ok\n------  ----  ----\n日本語     5  true\na\\nb    -120\n")
}

func TestTableStreamsAndCutsNothing(t *testing.T) {
	var out bytes.Buffer
	w, err := New(&out, "table", []Column{{"a", Text}})
	must(t, err)
	for range measuredRows {
		must(t, w.Write([]*string{new("x")}))
	}
	same(t, strings.Count(out.String(), "x"), measuredRows)
	long := strings.Repeat("y", 500)
	must(t, writeAll(w, []string{long}))
	same(t, strings.HasSuffix(out.String(), "x\n"+long+"\n"), true)
}

func TestCSV(t *testing.T) {
	columns := []Column{{"=a", Text}, {"n", Number}}
	rows := [][]string{{"=1+1", "-5"}, {"\t@x", "-1.5e-07"}, {"-2+3", null}, {"-7", "NaN"}, {"a,\x1b\n", "0"}}
	same(t, rendered(t, "csv", false, columns, rows...), "'=a,n\n'=1+1,-5\n'\t@x,-1.5e-07\n'-2+3,\n-7,NaN\n\"a,\x1b\n\",0\n")
	same(t, rendered(t, "csv", true, columns, rows[4]), "'=a,n\n\"a,\\x1b\\n\",0\n")
	same(t, rendered(t, "csv", false, []Column{{"a", Text}}, []string{null}, []string{"b"}), "a\n\"\"\nb\n")
}

func TestJSON(t *testing.T) {
	columns := []Column{{"a", Text}, {"a", Number}, {"a_2", Bool}, {"j", JSON}, {"at", Timestamp}}
	got := rendered(t, "json", false, columns,
		[]string{"<\u202e\x1b", "12345678901234567890", "f", "{\"k\":\n [1, 2]}", "2020-01-02 03:04:05.5+00"},
		[]string{"1", "NaN", null, "{", "infinity"})
	same(t, got, `[
{"a":"<\u202e\u001b","a_3":12345678901234567890,"a_2":false,"j":{"k":[1,2]},"at":"2020-01-02T03:04:05.5Z"},
{"a":"1","a_3":"NaN","a_2":null,"j":"{","at":"infinity"}
]
`)
	same(t, rendered(t, "json", false, columns), "[]\n")
}

func TestWorkbookCells(t *testing.T) {
	for _, c := range []struct {
		kind       Kind
		cell, want string
		text       bool
	}{
		{Text, "=1+1", "=1+1", true},
		{Text, "007", "007", true},
		{Text, " a\x1b\r\n_x0041_ <&", " a\\x1b\r\n_x0041_ <&", true},
		{Number, "123456789012345", "123456789012345", false},
		{Number, "9007199254740993", "9007199254740993", true},
		{Number, "-1.50", "-1.5", false},
		{Number, "NaN", "NaN", true},
		{Bool, "t", "TRUE", false},
		{Date, "2020-02-29", "2020-02-29", false},
		{Date, "1665-03-06", "1665-03-06", true},
		{Timestamp, "2020-01-02 03:04:05+01", "2020-01-02 02:04:05", false},
	} {
		book, err := excelize.OpenReader(strings.NewReader(rendered(t, "xlsx", false, []Column{{"a", c.kind}}, []string{c.cell})))
		must(t, err)
		value, _ := book.GetCellValue("Sheet1", "A2")
		kind, _ := book.GetCellType("Sheet1", "A2")
		if value != c.want || (kind == excelize.CellTypeInlineString) != c.text {
			t.Errorf("%q came back as %q of type %d", c.cell, value, kind)
		}
	}
}

func TestFullSheetContinuesOnAnother(t *testing.T) {
	var out bytes.Buffer
	w, err := newWorkbook(&out, []Column{{"n", Number}}, false)
	must(t, err)
	w.rowsPerSheet = 3
	must(t, writeAll(w, []string{"1"}, []string{"2"}, []string{"3"}, []string{"4"}))
	book, err := excelize.OpenReader(&out)
	must(t, err)
	var got string
	for _, sheet := range book.GetSheetList() {
		rows, err := book.GetRows(sheet)
		must(t, err)
		got += fmt.Sprint(rows)
	}
	same(t, got, "[[n] [1] [2]][[n] [3] [4]]")
}

func TestRefusals(t *testing.T) {
	columns := []Column{{"abstract", Text}}
	_, unknown := New(io.Discard, "yaml", columns)
	_, terminal := newWriter(io.Discard, "xlsx", columns, true)
	var out bytes.Buffer
	w, err := New(&out, "xlsx", columns)
	must(t, err)
	for want, err := range map[string]error{
		"table, csv, json, xlsx": unknown,
		"terminal":               terminal,
		"0 cells":                w.Write(nil),
		`"abstract" of row 1`:    writeAll(w, []string{strings.Repeat("𝑥", excelize.TotalCellChars/2+1)}),
	} {
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("error = %v, want it to mention %q", err, want)
		}
	}
	same(t, out.Len(), 0)
}

func TestFailedOutputIsReported(t *testing.T) {
	for _, format := range Formats {
		reader, closed := io.Pipe()
		must(t, reader.Close())
		w, err := New(closed, format, []Column{{"a", Text}})
		must(t, err)
		if err := writeAll(w, []string{"x"}); !errors.Is(err, io.ErrClosedPipe) {
			t.Errorf("%s: error = %v", format, err)
		}
	}
}

func TestFitCutsNothingOff(t *testing.T) {
	long, address := strings.Repeat("n", 70), "https://"+strings.Repeat("a", 70)
	for want, rows := range map[string][][]string{
		"a     b\n----  -\nname  x\n": {{"name", "x"}},
		"a" + strings.Repeat(" ", 59) + "b\n" + strings.Repeat("-", 59) + " " + strings.Repeat("-", 20) + "\n" +
			long + "\n" + strings.Repeat(" ", 60) + long[:20] + "\n": {{long, long[:20]}},
		"a     b\n----  " + strings.Repeat("-", 74) + "\nname  " + long + "\n      words\n  " + address + "\n": {{"name", long + " words " + address}},
	} {
		var out strings.Builder
		if err := Fit(&out, []Column{{Name: "a"}, {Name: "b"}}, rows); err != nil || out.String() != want {
			t.Errorf("%v; got\n%s\nwant\n%s", err, &out, want)
		}
	}
}
