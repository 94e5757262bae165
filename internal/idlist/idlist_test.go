package idlist

import (
	"archive/zip"
	"bytes"
	"context"
	"fmt"
	"strings"
	"testing"

	"github.com/xuri/excelize/v2"
)

var (
	dois   = DOIs
	titles = Kind{Noun: "journal", Headers: []string{"issn", "title"}, Parse: func(s string) (string, bool) { return s, true }}
)

const sici = "10.5555/(sici)1234-5678(199601)1:1<1::aid-x>3.0.co;2-"

// summary joins the ids, less their prefix, and then the unusable lines' numbers.
func summary(list List) string {
	list.Settle(context.Background(), nil)
	text := strings.ReplaceAll(strings.Join(list.IDs, " + "), "10.5555/", "")
	for _, problem := range list.Unusable {
		text += fmt.Sprintf(" !%d", problem.Line)
	}
	return text
}

func check(t *testing.T, kind Kind, input, want string) {
	t.Helper()
	list, err := Read(strings.NewReader(input), "list", kind)
	if got := summary(list); err != nil || got != strings.ReplaceAll(want, "10.5555/", "") {
		t.Errorf("%.80q: got %q, %v; want %q", input, got, err, want)
	}
}

func TestDOIsInText(t *testing.T) {
	for input, want := range map[string]string{
		"":            "",
		"DOI,Title\n": "",
		"DOI,Year\n10.5555/a; 0.5555/j.b1,2020\n":                       "a !2",
		"TI,DI\n\"Open\t10.5555/a\nJ\tShut\",10.5555/b\n":               "b !2",
		"10.5555/A\r\n\r\n https://doi.org/10.5555/b \r\ndoi:10.5555/a": "a + b",
		"oops\r10.5555/a\r\r10.555\r":                                   "a !4",
		"\xff\xfe1\x000\x00.\x005\x005\x005\x005\x00/\x00a\x00":         "a",
		"1\x000\x00.\x005\x005\x005\x005\x00/\x00a\x00\n\x00":           "a",
		"Article DOI\n“10.5555/a”\n\"10.5555/b,c\"\n":                   "a + b,c",
		"10.5555/a,b\n10.5555/c;d\n10.5555/e\n":                         "a,b + c;d + e",
		"10.5555/a,b":                                                   "a,b",
		"DOI\n10.5555/a,b\n10.5555/c,d\n":                               "a,b + c,d",
		sici + "a\n" + sici + "b\n":                                     sici + "a + " + sici + "b",
		"n;doi;year\n1;" + sici + "a;1996\n":                            sici + "a",
		"10.5555/a, 10.5555/b 10.5555/c;10.5555/d":                      "a + b + c + d",
		"10.5555/a,10.5555/b\n10.5555/c,10.5555/d\n":                    "a + b + c + d",
		"10.5555/a,2020\n10.5555/b,2021\n":                              "a + b",
		"sep=;\nTitle;doi\nCaf\xe9, th\xe9;10.5555/a\nNone;\n":          "a",
		"DOIs, 2020\n\nCited;Year;DOI\n10.5555/x;2020;10.5555/a\n":      "a",
		"My papers\nName\tLink\nOne\t10.5555/a\nTwo\tnone\n":            "a",
		"Title,DOI\n\"Two\nlines\",10.5555/a\nx,10.5555\n":              "a !4",
		"DOI,Title\n10.5555/a,\"Open\n10.5555/b,Shut\n":                 "a + b",
		"Year,DOI\n2020,10.5555/a,b\n2021,10.5555/c\nYear,DOI\n":        "c !2",
		"10.5555/x\nDOI\n10.5555/a\n":                                   "x + a",
		"Id,Link\n10.5555/a,https://doi.org/10.5555/A\n":                "a",
	} {
		check(t, dois, input, want)
	}
}

func TestTitlesInText(t *testing.T) {
	for input, want := range map[string]string{
		"Mind, Body\nLaw, Ordér\nCaf\xe9\n":                      "Mind, Body + Law, Ordér + Café",
		"RT Image\nThe Bog\n1. 1914\n• Soil\n":                   "RT Image + The Bog + 1914 + Soil",
		"Title, Deed and Law\nSoil\n":                            "Title, Deed and Law + Soil",
		"Our journals\nOwner,Title\nPress 1,\"Mind, Body\"\n":    "Mind, Body",
		"Title;ISSN\nJournal 1;1234-5679\nJournal 2;\n":          "1234-5679 + Journal 2",
		"title\nMind, Body\n\"The \"\"New\"\" Journal\"\nSoil\n": `Mind, Body + The "New" Journal + Soil`,
	} {
		check(t, titles, input, want)
	}
}

func must(t *testing.T, errs ...error) {
	t.Helper()
	for _, err := range errs {
		if err != nil {
			t.Fatal(err)
		}
	}
}

func TestWorkbook(t *testing.T) {
	book := excelize.NewFile()
	for _, name := range []string{"Papers", "Old", "More"} {
		_, err := book.NewSheet(name)
		must(t, err)
	}
	var file bytes.Buffer
	must(t,
		book.SetCellStr("Sheet1", "A1", "About this workbook"),
		book.SetCellStr("Papers", "A1", "Papers of 2020"),
		book.SetSheetRow("Papers", "B3", &[]any{"Year", "DOI"}),
		book.SetSheetRow("Papers", "B4", &[]any{2020, "10.5555/A"}),
		book.SetSheetRow("Papers", "B5", &[]any{2020, "link"}),
		book.SetCellHyperLink("Papers", "C5", "https://doi.org/10.5555/b", "External"),
		book.SetSheetRow("Papers", "B6", &[]any{2020, "link"}),
		book.SetCellFormula("Papers", "C6", `HYPERLINK("https://doi.org/10.5555/c","link")`),
		book.SetSheetRow("Papers", "B8", &[]any{2020, "10.5555"}),
		book.SetCellStr("Old", "A1", "10.5555/hidden"),
		book.SetSheetVisible("Old", false),
		book.SetCellStr("More", "D2", "10.5555/d"),
		book.Write(&file))
	check(t, dois, file.String(), "a + b + c + d !8")
}

func zipWith(t *testing.T, name string, size uint64) string {
	var file bytes.Buffer
	w := zip.NewWriter(&file)
	_, err := w.CreateRaw(&zip.FileHeader{Name: name, UncompressedSize64: size})
	must(t, err, w.Close())
	return file.String()
}

func TestRefusalsNameTheCause(t *testing.T) {
	for _, c := range []struct {
		kind        Kind
		input, want string
	}{
		{dois, "%PDF-1.7", "a PDF"},
		{dois, "\xd0\xcf\x11\xe0\xa1\xb1", ".xls"},
		{dois, "\x89PNG\r\n\x1a\n\x00\x00\x00\rIHDR", "not text"},
		{dois, zipWith(t, "content.xml", 0), ".ods"},
		{dois, zipWith(t, "list.txt", 0), "workbook"},
		{dois, zipWith(t, "xl/sharedStrings.xml", 1<<40), "unpacks to more"},
		{dois, "PK\x03\x04", "cut short"},
		{dois, strings.Repeat("x", MaxBytes+1), "larger than"},
		{dois, "Name,Year\nOne,2020\n", "which column"},
		{dois, "Citing,Cited\n10.5555/a,10.5555/b\n", `columns 1 ("Citing") and 2 ("Cited")`},
		{dois, "Published DOI,Version DOI\n10.5555/a,10.5555/b\n", "could each be the DOI, and they differ"},
		{dois, "Title,References\nOne,See 10.5555/a and others\n", `only in the text of column 2 ("References")`},
		{dois, "<!DOCTYPE html><p>10.5555/a", "a web page"},
		{dois, `<?xml version="1.0"?><Workbook/>`, "XML without a record"},
		{dois, `<xml><records><record><electronic-resource-num>10.5555/a`, "ends inside a record"},
		{dois, `[{"DOI":"10.5555/a"},{"DOI":"10.55`, "damaged JSON"},
		{dois, `{"items":` + strings.Repeat("[", 20_000), "damaged JSON"},
		{dois, strings.Repeat("\n", MaxCells+1), "more than"},
		{dois, strings.Repeat("DOI,", 20_000) + strings.Repeat("\nx,y", 20_000), "more than"},
		{titles, "TY  - JOUR\nER  - \n", "RIS, which is read only for DOIs"},
		{titles, "Name,Year\nSoil,2020\n", `header "issn"`},
	} {
		if _, err := Read(strings.NewReader(c.input), "list", c.kind); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%.40q: error = %v, want it to mention %q", c.input, err, c.want)
		}
	}
}

func TestEveryValueThatGivesNoIDIsNamed(t *testing.T) {
	if got, want := summary(FromValues([]string{"10.5555/A,10.5555/b", "oops", "10.5555/a", "10.5555/c,d", ""}, "argument", dois)), "a + b + c,d !2 !5"; got != want {
		t.Errorf("got %q, want %q", got, want)
	}
}
