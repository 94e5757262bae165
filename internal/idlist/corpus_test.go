package idlist

import (
	"compress/gzip"
	"context"
	"encoding/json"
	"fmt"
	"maps"
	"net/url"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"harvester/internal/testdb"
	"harvester/internal/transform/ident"
)

// recordedDOIs has those of the recorded works, and those of their references that Crossref has matched.
func recordedDOIs(t *testing.T) map[string]bool {
	file, err := os.Open(filepath.Join(testdb.Corpus(t), "crossref", "works.jsonl.gz"))
	must(t, err)
	defer file.Close()
	lines, err := gzip.NewReader(file)
	must(t, err)
	registered := map[string]bool{}
	for works := json.NewDecoder(lines); works.More(); {
		var work struct {
			DOI       string
			Reference []struct {
				DOI string
				By  string `json:"doi-asserted-by"`
			}
		}
		must(t, works.Decode(&work))
		registered[strings.ToLower(work.DOI)] = true
		for _, reference := range work.Reference {
			doi, ok := ident.DOI(reference.DOI)
			if ok && reference.By == "crossref" && strings.Trim(doi, "abcdefghijklmnopqrstuvwxyz0123456789./-") != "" {
				registered[doi] = true // only the odd ones, for speed
			}
		}
	}
	return registered
}

func TestRecordedDOIsSurviveEveryForm(t *testing.T) {
	registered := recordedDOIs(t)
	all := slices.Sorted(maps.Keys(registered))
	knows := func(_ context.Context, dois []string) ([]string, error) {
		return slices.DeleteFunc(dois, func(doi string) bool { return !registered[doi] }), nil
	}
	asIs := func(doi string) string { return doi }
	for _, form := range []struct {
		header, entry string
		write         func(string) string
	}{
		{"", "%s\n", asIs},
		{"", "https://doi.org/%s\n", asIs},
		{"", "https://press.example.org/doi/full/%s?af=R\n", url.PathEscape},
		{"", "Moss, A. (2021). Peat. Bogs, 3(1), 4-8. doi:%s.\n", asIs},
		{"PT\tTI\tDI\n", "J\t\"Peat\t%s\n", strings.ToUpper},
		{"Title;DOI\n", "Peat;\"%s\"\n", asIs},
		{"", "TY  - JOUR\nDO  - %s\nER  - \n", asIs},
		{"", "@article{a,\n doi = {%s}\n}\n", strings.NewReplacer("_", `\_`).Replace},
	} {
		var text strings.Builder
		text.WriteString(form.header)
		for _, doi := range all {
			fmt.Fprintf(&text, form.entry, form.write(doi))
		}
		list, err := Read(strings.NewReader(text.String()), "list", DOIs)
		must(t, err)
		list.Settle(t.Context(), knows)
		lost := maps.Clone(registered)
		for _, doi := range list.IDs {
			delete(lost, doi)
		}
		if len(lost) > 0 || len(list.IDs) != len(all) || list.Unusable != nil {
			t.Errorf("%q: read %d of %d, and lost %.1000s", form.entry, len(list.IDs), len(all), fmt.Sprint(slices.Sorted(maps.Keys(lost))))
		}
	}
	t.Logf("%d DOIs", len(all))
}
