package crossref_test

import (
	"bytes"
	"compress/gzip"
	"encoding/json"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"harvester/internal/testdb"
	"harvester/internal/transform"
	"harvester/internal/transform/crossref"
)

func corpusLines(t testing.TB, name string) []string {
	t.Helper()
	data, err := os.ReadFile(filepath.Join(testdb.Corpus(t), "crossref", name))
	if err == nil && strings.HasSuffix(name, ".gz") {
		var unzipped io.Reader
		if unzipped, err = gzip.NewReader(bytes.NewReader(data)); err == nil {
			data, err = io.ReadAll(unzipped)
		}
	}
	if err != nil {
		t.Fatal(err)
	}
	return slices.Collect(strings.Lines(string(data)))
}

// valuesAt counts the values at a path, stepping through lists. "*" is every member, and blank text does not count.
func valuesAt(value any, path []string) (count int) {
	switch value := value.(type) {
	case nil:
		return 0
	case string:
		if strings.TrimSpace(value) == "" {
			return 0
		}
	case []any:
		for _, element := range value {
			count += valuesAt(element, path)
		}
		return count
	case map[string]any:
		if len(path) > 0 {
			for name, member := range value {
				if path[0] == "*" || path[0] == name {
					count += valuesAt(member, path[1:])
				}
			}
			return count
		}
	}
	if len(path) > 0 {
		return 0
	}
	return 1
}

func TestCorpusLoadsWhole(t *testing.T) {
	for _, c := range []struct {
		entity *transform.Entity
		file   string
		rows   map[string]string // for each table, the paths whose values give a row each
	}{
		{crossref.Works, "works.jsonl.gz", map[string]string{
			"works": "DOI", "work_abstracts": "abstract", "work_issns": "ISSN", "work_isbns": "ISBN",
			"work_titles":       "title subtitle short-title original-title container-title short-container-title issue-title group-title project.project-title",
			"work_dates":        "published-other posted approved content-created content-updated award-start",
			"work_contributors": "author editor translator chair", "work_affiliations": "*.affiliation project.*.affiliation",
			"work_institutions": "institution standards-body", "work_funders": "funder", "work_awards": "funder.award award",
			"work_licenses": "license", "work_links": "link", "work_resources": "resource.secondary", "work_references": "reference",
			"work_relations": "relation.*", "work_updates": "update-to updated-by", "work_assertions": "assertion", "work_aliases": "aliases",
			"work_clinical_trials": "clinical-trial-number", "work_events": "event", "work_reviews": "review", "work_projects": "project",
			"work_project_fundings": "project.funding", "work_project_investigators": "project.investigator project.lead-investigator",
		}},
		{crossref.Funders, "funders.jsonl", map[string]string{"funders": "id", "funder_alt_names": "alt-names", "funder_replacements": "replaces replaced-by"}},
		{crossref.FunderHierarchies, "funders.jsonl", map[string]string{"funder_descendants": "descendants", "funder_hierarchy_edges": "hierarchy.*.*"}},
		{crossref.Members, "members.jsonl", map[string]string{
			"members": "id", "member_names": "names", "member_prefixes": "prefixes",
			"member_type_counts": "counts-type.*.*", "member_type_coverage": "coverage-type.*.*",
		}},
		{crossref.Journals, "journals.jsonl", map[string]string{"journals": "title", "journal_issns": "ISSN", "journal_subjects": "subjects"}},
		{crossref.Types, "types.jsonl", map[string]string{"types": "id"}},
		{crossref.Licenses, "licenses.jsonl", map[string]string{"licenses": "URL"}},
		{crossref.Prefixes, "prefixes.jsonl", nil}, // the file repeats prefixes
	} {
		t.Run(c.entity.Name, func(t *testing.T) {
			lines := corpusLines(t, c.file)
			w := newWarehouse(t)
			w.load(c.entity, lines...)
			w.expectUnread()
			var records any
			if err := json.Unmarshal([]byte("["+strings.Join(lines, ",")+"]"), &records); err != nil {
				t.Fatal(err)
			}
			for table, paths := range c.rows {
				want := 0
				for path := range strings.FieldsSeq(paths) {
					want += valuesAt(records, strings.Split(path, "."))
				}
				w.expect("SELECT count(*) FROM crossref."+table, strconv.Itoa(want))
			}
		})
	}
}

func TestEveryRecordedVersionIsReadWhole(t *testing.T) {
	for _, line := range corpusLines(t, "works-versions.jsonl.gz") {
		if record := apply(t, crossref.Works, line); len(record.Unread) > 0 {
			t.Errorf("%s leaves %v unread", record.Key, record.Unread)
		}
	}
}

// BenchmarkApply times one work per operation.
func BenchmarkApply(b *testing.B) {
	b.Run("made-up", func(b *testing.B) { benchmarkWorks(b, []string{article}) })
	b.Run("corpus", func(b *testing.B) { benchmarkWorks(b, corpusLines(b, "works.jsonl.gz")) })
}

func benchmarkWorks(b *testing.B, texts []string) {
	raws := make([]transform.Raw, len(texts))
	size := 0
	for i, text := range texts {
		raws[i] = transform.Raw{Entity: crossref.Works, Data: []byte(text)}
		size += len(text)
	}
	b.SetBytes(int64(size / len(texts)))
	b.ReportAllocs()
	for i := 0; b.Loop(); i++ {
		if _, err := transform.Apply(raws[i%len(raws)]); err != nil {
			b.Fatal(err)
		}
	}
}
