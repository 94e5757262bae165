package idlist

import (
	"archive/zip"
	"bytes"
	"context"
	"errors"
	"fmt"
	"runtime"
	"slices"
	"strings"
	"testing"
	"time"

	"harvester/internal/transform/ident"
)

// samples each name the papers 10.5555/p_1 and 10.5555/p-2, and nothing else as their own.
var samples = map[string]string{
	"pasted":     "10.5555/p_1.\n\n10.5555/p–2\n",
	"numbered":   "My papers\n1) 10.5555/p_1\n2.\t10.5555/p-2\n- none yet\n",
	"bulleted":   "• doi:10.5555/p_1\n• DOI 10.5555/p-2\n",
	"addresses":  "https://press.example.org/doi/abs/10.5555/p_1?af=R\nhttps://dx-doi-org.library.example.ac.uk/10.5555/p-2#ref3\n",
	"one line":   "10.5555/p_1; https://doi.org/10.5555/p-2",
	"references": "Moss, A., & Fern, B. (2021). Peat. Bogs, 3(1), 4-8. https://doi.org/10.5555/p_1\nFern B. Heath. Bogs. 2022;4:9. doi:10.5555/p-2.\nMoss A. A book. Leeds; 2010.\n",
	"references with commas": "[1] A. Moss, \"Peat,\" Bogs, vol. 3, pp. 4-8, 2021, doi: 10.5555/p_1.\n" +
		"[2] B. Fern, \"Heath,\" Bogs, vol. 4, 2022, doi: 10.5555/p-2. Online.\n",
	"wrapped summary": "1: Moss A. Peat. Bogs. 2021 May;3(1):4-8. doi:\n10.5555/p_1. PMID: 1.\n\n2: Fern B. Heath. Bogs. 2022;4:9. doi: 10.5555/p-2. Epub\n2022 Jan 3.\n",

	"wrapped references": "[1] A. Moss, Peat, Bogs, 2021, doi:\n10.5555/p_1.\n[2] B. Fern, Heath, Bogs, 2022, doi: 10.5555/p-2. Online.\n",

	"address column":    "Title,Link\nPeat,https://press.example.org/doi/10.5555/p_1\nMoor,https://example.org/moor\nHeath,https://doi.org/10.5555/p-2\n",
	"citation column":   "Year,Citation,Notes\n2021,\"Moss, A. Peat. doi:10.5555/p_1\",On 10.5555/x\n2022,Fern. Heath. 10.5555/p-2,\n",
	"several in a cell": "Grant;DOIs\nG1;\"10.5555/p_1\n10.5555/p-2\"\nG2;n/a\n",
	"numbered columns":  "Grant,DOI 1,DOI 2\nG1,10.5555/p_1,10.5555/p-2\n",
	"moved along":       "Title,DOI,References\nPeat, again,10.5555/p_1,\nHeath,10.5555/p-2,10.5555/x\nMoor,,10.5555/x\n",
	"Scopus":            "\ufeff\"Title\",\"DOI\",\"Link\",\"References\"\n\"Peat\",\"10.5555/p_1\",\"https://example.org/r?doi=10.5555%2fp_1\",\"10.5555/x\"\n\"Heath\",\"10.5555/p-2\",\"\",\"\"\n",
	"Web of Science":    "PT\tTI\tCR\tDI\tD2\nJ\t\"Peat, open\t\t10.5555/p_1\t\t\nJ\tHeath, shut\"\tA, DOI 10.5555/x\t10.5555/p-2\t\t\nB\tMoor\t\t\t10.5555/book\t\n",
	"spreadsheet tabs":  "DOI\tNotes\n10.5555/p_1\t\"See\n10.5555/x\"\n10.5555/p-2\t\n",
	"DSpace": "id,dc.identifier.doi,dc.identifier.doi[en_GB],dc.identifier.uri,dc.relation.uri\n1,,10.5555/p_1,http://hdl.example.org/1/1,\n" +
		"2,,,http://hdl.example.org/1/2||https://doi.org/10.5555/p-2,\n3,,,,https://doi.org/10.5555/x\n",
	"EPrints": "eprintid,title,id_number,official_url,related_url.url\n1,Peat,doi:10.5555/p_1,,https://doi.org/10.5555/x\n1,,,,\n2,Heath,WOS:1,https://doi.org/10.5555/p-2,\n",
	"Pure":    "Outputs with DOIs\n\nTitle;Electronic version(s) > DOI (Digital Object Identifier)[1];Dataset DOI\nPeat;10.5555/p_1;10.5555/x\nHeath;10.5555/p-2;\nMoor;;10.5555/x\n",
	"Zotero":  "Key,Title,DOI,Url,Notes,Extra\nA,Peat,10.5555/p_1,,,\nB,Heath,,,10.5555/x,\"Pages: 9\nDOI: 10.5555/p-2\"\n",

	"RIS": "Provider: a press\n\nTY  - JOUR\nN1  - 10.5555/x\nDO  - https://doi.org/10.5555/p_1\nUR  - https://doi.org/10.5555/x\nER  -\n" +
		"TY  - BOOK\nAB  - See\n10.5555/x\nER  -\nTY  - JOUR\nL3  - 10.5555/p-2\nER  -\n",
	"PubMed":     "\nPMID- 1\nLID - S1-2/a3 [pii]\nLID - 10.5555/p_1 [doi]\nCIN - Bogs. doi: 10.5555/x.\n\nPMID- 2\nAB  - On\n      10.5555/x\nAID - 10.5555/p-2 [doi]\n",
	"Ovid":       "<1>\nTI  - Peat\nDO  - https://dx.doi.org/10.5555/p_1\n<2>\nCM  - 10.5555/x\nDO  - 10.5555/p-2\n",
	"plain text": "FN Clarivate\nVR 1.0\nPT J\nCR Moss, DOI 10.5555/x\n   Fern, DOI 10.5555/x\nDI 10.5555/p_1\nER\n\nPT B\nD2 10.5555/x\nER\n\nPT J\nDI 10.5555/p-2\nER\nEF",
	"RefWorks":   "RT Journal Article\nDO 10.5555/p_1\nNO 10.5555/x\n\nRT Book, Section\nUL https://doi.org/10.5555/p-2\n",
	"EndNote":    "%0 Journal Article\n%R 10.5555/p_1\n%Z 10.5555/x\n\n%0 Book\n%U https://doi.org/10.5555/p-2\n",
	"MARC":       "=LDR  00000nab\n=024  7\\$a10.5555/p_1$2doi\n\n=LDR  00000nab\n=500  \\\\$a10.5555/x\n=856  40$uhttps://doi.org/10.5555/p-2$zOnline\n",
	"BibTeX": "Exported today\n@comment{doi = {10.5555/x}}\n@ARTICLE{van Moss2021,\n abstract = {An open { brace, a@b.org},\n Book-DOI = {10.5555/x},\n DOI = {{10.5555/p{\\_}1}},\n}\n" +
		"@book{b, note = {10.5555/x}} @misc{c, howpublished = \"\\url{https://doi.org/10.5555/p-2}\"}",
	"CSL JSON":    `[{"id":1,"DOI":"10.5555/p_1","note":"10.5555/x"},{"id":"b"},{"URL":"https://doi.org/10.5555/p-2","reference":[{"DOI":"10.5555/x"}]}]`,
	"answers":     `{"status":"ok","message":{"items":[{"DOI":"10.5555/p_1"}]}}` + "\n" + `{"results":[{"ids":{"doi":"https://doi.org/10.5555/p-2"}}]}`,
	"JSON values": `["10.5555/p_1", "10.5555/p-2"]`,
	"EndNote XML": `<?xml version="1.0" encoding="ISO-8859-1"?><xml><records><record><notes>10.5555/x</notes><electronic-resource-num><style>10.5555/p_1</style>` +
		`</electronic-resource-num></record><record><urls><url><style>https://doi.org/10.5555/p-2</style></url></urls></record></records></xml>`,
	"PubMed XML": `<!DOCTYPE PubmedArticleSet><PubmedArticleSet><PubmedArticle><ELocationID EIdType="doi">10.5555/p_1</ELocationID></PubmedArticle><PubmedArticle>` +
		`<ReferenceList><ArticleId IdType="doi">10.5555/x</ArticleId></ReferenceList><ArticleId IdType="doi">10.5555/p-2</ArticleId></PubmedArticle></PubmedArticleSet>`,
}

func TestEachSampleNamesItsOwnPapersOnly(t *testing.T) {
	for name, text := range samples {
		t.Run(name, func(t *testing.T) {
			check(t, DOIs, text, "p_1 + p-2")
			check(t, DOIs, strings.ReplaceAll(text, "\n", "\r\n"), "p_1 + p-2")
		})
	}
}

func TestWordDocument(t *testing.T) {
	var file bytes.Buffer
	archive := zip.NewWriter(&file)
	for name, text := range map[string]string{
		wordDocument: `<w:document><w:p><w:t>Moss. Peat. 10.55</w:t><w:t>55/a</w:t><w:noBreakHyphen/><w:t>1</w:t></w:p>` +
			`<w:p><w:hyperlink r:id="r1"><w:t>Heath</w:t></w:hyperlink></w:p><w:p><w:t>10.5555</w:t></w:p></w:document>`,
		"word/_rels/document.xml.rels": `<Relationships><Relationship Id="r1" Target="https://doi.org/10.5555/b"/></Relationships>`,
	} {
		member, err := archive.Create(name)
		must(t, err)
		fmt.Fprint(member, text)
	}
	must(t, archive.Close())
	check(t, DOIs, file.String(), "a-1 + b !3")
}

func TestNothingIsGuessedInSilence(t *testing.T) {
	registered := []string{"10.5555/dot.", "10.5555/dot", "10.5555/a", "10.5555/b-2"}
	knows := func(_ context.Context, dois []string) ([]string, error) {
		return slices.DeleteFunc(dois, func(doi string) bool { return !slices.Contains(registered, doi) }), nil
	}
	const text = "Title\tDOI\tURL\n\"Open\t10.5555/dot.\t\nShut\"\t10.5555/a.\t\nC\t10.5555/a\t\nD\t10.5555/gone.\t\nE\t\t10.5555/b–2\nF\t\t\nG\tin press\t\n"
	list, err := Read(strings.NewReader(text), "list", DOIs)
	must(t, err)
	list.Settle(t.Context(), knows)
	want := []string{
		"list: took the quotation mark on line 2 for a mere character: as a quote, it would join lines that are each a whole row",
		`list: in 1 row, took the DOI from column 3 ("URL") (the first: line 6)`,
		"list: passed over 2 rows with no DOI (the first: line 7)",
		"list, line 2: took 10.5555/dot. as it is written",
		`list, line 3: took 10.5555/a for "10.5555/a."`,
		`list, line 5: took 10.5555/gone for "10.5555/gone.", though no spelling of it is known`,
		`list, line 6: took 10.5555/b-2 for "10.5555/b–2"`,
	}
	if summary(list) != "dot. + a + gone + b-2" || !slices.Equal(list.Notes, want) {
		t.Errorf("%s, with the notes\n%s", summary(list), strings.Join(list.Notes, "\n"))
	}

	list = FromValues([]string{"10.5555/a."}, "argument", DOIs)
	list.Settle(t.Context(), func(context.Context, []string) ([]string, error) { return nil, errors.New("HTTP 500") })
	if summary(list) != "a" || !strings.Contains(list.Notes[0], "likeliest spellings were taken: HTTP 500") {
		t.Errorf("%s, with the notes %q", summary(list), list.Notes)
	}
}

func TestRepeatsCostNoMoreThanTheirLength(t *testing.T) {
	for _, piece := range []string{"10.5555/ ", "\"", "\"a,\n", "@a{doi={", "TY  - JOUR\nDO  - ", "https://a.example/?u=", "10.5555/a/"} {
		allocated := func(times int) uint64 {
			var before, after runtime.MemStats
			runtime.ReadMemStats(&before)
			_, _ = Read(strings.NewReader(strings.Repeat(piece, times)), "list", DOIs)
			runtime.ReadMemStats(&after)
			return after.TotalAlloc - before.TotalAlloc
		}
		if few, many := allocated(500), allocated(2000); many > 8*few+1<<20 {
			t.Errorf("%q: %d bytes for 500, and %d for 2,000", piece, few, many)
		}
	}
}

func FuzzRead(f *testing.F) {
	f.Add("sep=;\nDOI;x\n\"10.5555/a\";\"\n")
	for _, text := range samples {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, input string) {
		_, _ = Read(strings.NewReader(input), "list", titles)
		list, _ := Read(strings.NewReader(input), "list", DOIs)
		list.Settle(t.Context(), func(_ context.Context, dois []string) ([]string, error) { return dois[len(dois)/2:], nil })
		for i, id := range list.IDs {
			if normal, ok := ident.DOI(id); !ok || normal != id || slices.Contains(list.IDs[:i], id) {
				t.Errorf("%q is no DOI in its stored spelling, or is repeated", id)
			}
		}
	})
}

// BenchmarkList reads a million DOIs in each form, and gives the time as a multiple of that for a tenth of them.
func BenchmarkList(b *testing.B) {
	for _, form := range []struct{ name, header, entry string }{
		{"lines", "", "10.5555/p.%d\n"},
		{"one line", "", "10.5555/p.%d, "},
		{"table", "Title,DOI\n", "\"Peat, again\",https://doi.org/10.5555/p.%d\n"},
		{"references", "", "Moss A. Peat. 2021;3:4. doi:10.5555/p.%d.\n"},
		{"RIS", "", "TY  - JOUR\nDO  - 10.5555/p.%d\nER  - \n"},
		{"BibTeX", "", "@article{a, doi = {10.5555/p.%d}}\n"},
	} {
		read := func(count int) time.Duration {
			text := bytes.NewBufferString(form.header)
			for i := range count {
				fmt.Fprintf(text, form.entry, i)
			}
			start := time.Now()
			list, err := Read(text, "list", DOIs)
			list.Settle(b.Context(), nil)
			if err != nil || len(list.IDs) != count {
				b.Fatalf("%s: read %d of %d: %v", form.name, len(list.IDs), count, err)
			}
			return time.Since(start)
		}
		b.Run(form.name, func(b *testing.B) {
			for b.Loop() {
				tenth, whole := read(100_000), read(1_000_000)
				b.ReportMetric(whole.Seconds(), "s/million")
				b.ReportMetric(float64(whole)/float64(tenth), "times-a-tenth")
			}
		})
	}
}
