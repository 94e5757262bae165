package annotate

import (
	"bytes"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/xuri/excelize/v2"
	"golang.org/x/text/encoding/unicode"

	"harvester/internal/idlist"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// annotated answers each DOI with its last letter, and with this reason.
func annotated(t *testing.T, file []byte, reason string) []byte {
	t.Helper()
	tables, err := idlist.ReadTables(t.Context(), bytes.NewReader(file), "papers", nil)
	must(t, err)
	answers := Answers{}
	for _, doi := range tables.IDs {
		cells := make([]string, len(columns))
		cells[0], cells[reasonColumn] = doi[len(doi)-1:], reason
		answers[doi] = answer{doi, cells}
	}
	var out bytes.Buffer
	must(t, Write(&out, tables, answers))
	return out.Bytes()
}

func TestTextKeepsItsBytes(t *testing.T) {
	// What is added stands between braces, with commas for the file's separator. {N} is the names, and {-} the empty cells.
	for name, c := range map[string]struct{ marked, separator string }{
		"plain":                {"id,doi{N}\n007,10.5555/a{,a,ok-}\n", ","},
		"title, BOM and CR LF": {"\ufeffOur papers\r\n\r\nDOI;Title{N}\r\n10.5555/a;\"A; b\"{,a,ok-}\r\n;No DOI{,,The row has no DOI.-}", ";"},
		"filled out by Excel":  {"Our papers,{,,-}\n,{,,-}\ndoi,n{N}\n10.5555/a,=1+1{,a,ok-}\n,{,,-}\n", ","},
		"line breaks in cells": {"doi,title{N}\r10.5555/a,\"One\r\ntwo\"{,a,ok-}\r10.5555/b,Three\u2028four{,b,ok-}\r\x1a", ","},
		"ragged":               {"title,doi,note{,}{N}\nA,10.5555/a{,,,a,ok-}\nB,10.5555/b,,{,b,ok-}\n", ","},
		"tabs and a quote":     {"TI\tDI{N}\n\"Open\t10.5555/a{,a,ok-}\nShut\"\t10.5555/b{,b,ok-}\n", "\t"},
		"Excel's hint":         {"sep=;\ndoi;n{N}\n10.5555/a;1{,a,ok-}\n", ";"},
		"one column":           {"Our papers{,,-}\nDOI{N}\nhttps://doi.org/10.5555/A{,a,ok-}\n10.5555/a{,a,ok-}\n", ","},
		"no header":            {"{N\r\n}10.5555/a{,a,ok-}\r\n10.5555/b{,b,ok-}", ","},
		"two and a bad one":    {"n,doi{N}\n1,10.5555/a 10.5555/b{,a | b,ok | ok-}\n2,10.5555\\x{,,The DOI cannot be used: not a valid DOI.-}\n", ","},
		"a stray NUL":          {"title,doi{N}\nA\x00,10.5555/a{,a,ok-}\n", ","},
		"Windows-1252":         {"doi,title{N}\n10.5555/a,Caf\xe9{,a,ok-}\n", ","},
	} {
		var file, want string
		for piece := range strings.SplitSeq(c.marked, "}") {
			own, added, _ := strings.Cut(piece, "{")
			if rest, isNames := strings.CutPrefix(added, "N"); isNames {
				added = "," + strings.Join(columns, ",") + rest
			}
			added = strings.Replace(added, "-", strings.Repeat(",", len(columns)-2), 1)
			file, want = file+own, want+own+strings.ReplaceAll(added, ",", c.separator)
		}
		if diff := cmp.Diff(want, string(annotated(t, []byte(file), "ok"))); diff != "" {
			t.Errorf("%s (-want +got):\n%s", name, diff)
		}
		if name == "Windows-1252" {
			continue
		}
		wide := unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM).NewEncoder()
		wideFile, _ := wide.Bytes([]byte(file))
		wideWant, _ := wide.Bytes([]byte(want))
		if got := annotated(t, wideFile, "ok"); !bytes.Equal(got, wideWant) {
			t.Errorf("%s in UTF-16 gave %q", name, got)
		}
	}
}

func TestOurCellsAreInertTextInTheFilesEncoding(t *testing.T) {
	for _, c := range []struct{ file, reason, want string }{
		{"doi,t\n10.5555/a,x\n", `=HYPERLINK("x")`, `,a,"'=HYPERLINK(""x"")",`},
		{"doi,t\n10.5555/a,x\n", "@two\nlines", `,a,'@two\nlines,`},
		{"doi,t\n10.5555/a,\xe9\n", "Zürich 大学", ",a,Z\xfcrich ??,"},
		{"doi,Reason\n10.5555/a,x\n", "ok", "doi,Reason,ukri_status,reason_2,"},
	} {
		if got := string(annotated(t, []byte(c.file), c.reason)); !strings.Contains(got, c.want) {
			t.Errorf("no %q in %q", c.want, got)
		}
	}
}

func TestWorkbookKeepsItsCells(t *testing.T) {
	const sheet = "Sheet1"
	book := excelize.NewFile()
	zeros, err := book.NewStyle(&excelize.Style{CustomNumFmt: new("000")})
	must(t, err)
	_, err = book.NewSheet("Notes")
	must(t, err)
	for _, err := range []error{
		book.SetCellStr(sheet, "A1", "Our papers"), book.MergeCell(sheet, "A1", "D1"), book.SetSheetRow(sheet, "A3", &[]any{"n", "DOI"}),
		book.SetSheetRow(sheet, "A4", &[]any{7, "10.5555/a"}), book.SetCellStyle(sheet, "A4", "A4", zeros), book.SetCellFormula(sheet, "C4", "A4*2"),
		book.SetCellStr(sheet, "A6", "008"), book.SetCellStr("Notes", "A1", "Untouched"),
	} {
		must(t, err)
	}
	file, err := book.WriteToBuffer()
	must(t, err)
	book, err = excelize.OpenReader(bytes.NewReader(annotated(t, file.Bytes(), "=1+1")))
	must(t, err)
	rows, err := book.GetRows(sheet)
	must(t, err)
	notes, _ := book.GetRows("Notes")
	own, _ := book.GetCellFormula(sheet, "C4")
	added, _ := book.GetCellFormula(sheet, "F4")
	want := [][]string{{"Our papers"}, nil, append([]string{"n", "DOI", "", ""}, columns...), {"007", "10.5555/a", "", "", "a", "'=1+1"}, nil,
		{"008", "", "", "", "", "The row has no DOI."}, {"Untouched"}, {"A4*2", ""}}
	if diff := cmp.Diff(want, append(append(rows, notes...), []string{own, added})); diff != "" {
		t.Errorf("(-want +got):\n%s", diff)
	}
}

func TestOnlyAWorkbookCanBeTooLarge(t *testing.T) {
	wide := []idlist.Row{{Cells: maxWorkbookCells - len(columns)}}
	must(t, CheckSize(idlist.Tables{Sheets: []idlist.Sheet{{Name: "Papers", Rows: wide}}}))
	wider := []idlist.Row{wide[0], {}}
	must(t, CheckSize(idlist.Tables{Sheets: []idlist.Sheet{{Separator: ",", Rows: wider}}}))
	err := CheckSize(idlist.Tables{Sheets: []idlist.Sheet{{Name: "Papers", Rows: wider}}})
	if err == nil || !strings.Contains(err.Error(), "save it as CSV") {
		t.Errorf("a workbook past the limit gave %v", err)
	}
}
