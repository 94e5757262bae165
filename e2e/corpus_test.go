package e2e

import (
	"encoding/json"
	"fmt"
	"math/rand/v2"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"harvester/internal/load"
	"harvester/internal/standin"
	"harvester/internal/standin/bundle"
	"harvester/internal/standin/rawjson"
	"harvester/internal/standin/sherpa"
	"harvester/internal/testdb"
)

// countAt counts the values at a path of some JSON, stepping through lists. "*" is every member.
func countAt(value any, path []string) (n int) {
	switch value := value.(type) {
	case nil:
		return 0
	case []any:
		for _, element := range value {
			n += countAt(element, path)
		}
		return n
	case map[string]any:
		for name, member := range value {
			if len(path) > 0 && (path[0] == name || path[0] == "*") {
				n += countAt(member, path[1:])
			}
		}
	}
	if text, isText := value.(string); len(path) == 0 && (!isText || strings.TrimSpace(text) != "") {
		return 1
	}
	return n
}

func TestCorpusIsHarvestedWholeOnceAndCanBeReplayed(t *testing.T) {
	t.Parallel()
	world, err := bundle.FromCorpus(testdb.Corpus(t))
	if err != nil {
		t.Fatal(err)
	}
	r := newRig(t, world).set("crossref.filters", "all", "crossref.from", "2000-01-01", "opencitations.enabled", "false")
	r.Crossref.SetGzip(false)
	first := r.run().counted(allWorks, load.Counts{New: 8253})

	for _, source := range []struct {
		records [][]byte
		rows    map[string]string
	}{
		{world.Crossref["works"], map[string]string{
			"crossref.work_contributors": "author editor translator", "crossref.work_affiliations": "*.affiliation",
			"crossref.work_references": "reference", "crossref.work_funders": "funder", "crossref.work_awards": "funder.award award",
			"crossref.work_licenses": "license", "crossref.work_links": "link", "crossref.work_issns": "ISSN", "crossref.work_isbns": "ISBN",
			"crossref.work_relations": "relation.*", "crossref.work_updates": "update-to updated-by",
		}},
		{world.Sherpa["publication"], map[string]string{
			"sherpa.publications": "id", "sherpa.publication_issns": "issns", "sherpa.publication_policies": "publisher_policy",
		}},
		{world.Sherpa["repository"], map[string]string{"sherpa.repositories": "system_metadata", "sherpa.repository_names": "repository_metadata.name"}},
		{world.GtR["projects"], map[string]string{
			"gtr.projects": "id", "gtr.project_links": "links.link", "gtr.project_topics": "researchTopics.researchTopic",
		}},
		{world.GtR["funds"], map[string]string{"gtr.funds": "id", "gtr.fund_links": "links.link"}},
	} {
		var records any
		if err := json.Unmarshal(fmt.Appendf(nil, "[%s]", joined(source.records, ",")), &records); err != nil {
			t.Fatal(err)
		}
		for table, paths := range source.rows {
			want := 0
			for path := range strings.FieldsSeq(paths) {
				want += countAt(records, strings.Split(path, "."))
			}
			r.expect("SELECT count(*) FROM "+table, want)
		}
	}
	for source, entities := range map[string]standin.Entities{"sherpa": world.Sherpa, "gtr": world.GtR} {
		for entity, records := range entities {
			first.counted(source+"/"+entity, load.Counts{New: int64(len(records))})
		}
	}
	for _, list := range []string{"funders", "members", "journals", "types", "licenses"} {
		first.counted("crossref/"+list, load.Counts{New: int64(len(world.Crossref[list]))})
	}
	r.expect(`SELECT entity, reason FROM harvest.rejects UNION ALL SELECT entity, path FROM harvest.unknown_fields`)

	versions := r.versions()
	r.Sherpa.ResetRequests()
	r.run()
	if fetched := sent(r.Sherpa.Server, "/retrieve"); len(fetched) > 0 {
		t.Errorf("a second run fetched %s", fetched[0].URI)
	}
	r.same(versions, r.versions())
	r.ok("verify")

	contents := r.contents()
	r.exec(r.rows(`SELECT 'TRUNCATE ' || string_agg(DISTINCT conrelid::regclass::text, ', ') FROM pg_constraint
		WHERE contype = 'f' AND connamespace::regnamespace::text IN ` + sourceSchemas)[0])
	r.expect(`SELECT count(*) FROM crossref.work_references`, 0)
	r.Close()
	r.ok("replay")
	r.same(contents, r.contents())
}

func TestNewestRecordedVersionWinsInAnyOrder(t *testing.T) {
	t.Parallel()
	lines, err := rawjson.ReadLines(filepath.Join(testdb.Corpus(t), "crossref", "works-versions.jsonl.gz"))
	if err != nil {
		t.Fatal(err)
	}
	versions := map[string][][]byte{}
	newest := map[string]string{}
	for _, line := range lines {
		var w struct {
			DOI       string
			Indexed   struct{ Timestamp int64 }
			Reference []struct{}
		}
		if err := json.Unmarshal(line, &w); err != nil {
			t.Fatal(err)
		}
		versions[w.DOI] = append(versions[w.DOI], line)
		newest[w.DOI] = fmt.Sprint(w.DOI, "|", w.Indexed.Timestamp, "|", len(w.Reference)) // the file is oldest first
	}
	for name, arrange := range map[string]func([][]byte){
		"oldest first": func([][]byte) {},
		"newest first": slices.Reverse[[][]byte],
		"shuffled": func(v [][]byte) {
			rand.New(rand.NewPCG(1, uint64(len(v[0])))).Shuffle(len(v), func(i, j int) { v[i], v[j] = v[j], v[i] })
		},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			// The API holds one version of a work at a time. The first rounds go through it, and the few works that have
			// more versions come as a file, in the same order.
			const apiRounds = 4
			rounds := make([][][]byte, apiRounds+1)
			for _, all := range versions {
				all = slices.Clone(all)
				arrange(all)
				for i, version := range all {
					rounds[min(i, apiRounds)] = append(rounds[min(i, apiRounds)], version)
				}
			}
			r := crossrefRig(t).set("search_index", "false")
			r.Crossref.SetGzip(false)
			for _, round := range rounds[:apiRounds] {
				r.Crossref.Put("works", round...)
				r.run("--full")
			}
			r.ok("import", "crossref", r.file("rest.jsonl", jsonLines(rounds[apiRounds])))

			got := r.rows(`SELECT doi, (extract(epoch FROM indexed_at) * 1000)::bigint,
				(SELECT count(*) FROM crossref.work_references r WHERE r.work_id = w.work_id) FROM crossref.works w`)
			if len(got) != len(newest) {
				t.Errorf("%d works, not %d", len(got), len(newest))
			}
			for _, row := range got {
				if doi, _, _ := strings.Cut(row, "|"); row != newest[doi] {
					t.Fatalf("stored %s, but the newest is %s", row, newest[doi])
				}
			}
		})
	}
}

func TestCorpusWithLastingFlawsLoadsEverythingElseAndSaysWhatIsMissing(t *testing.T) {
	t.Parallel()
	world, err := bundle.FromCorpus(testdb.Corpus(t))
	if err != nil {
		t.Fatal(err)
	}
	clean := newRig(t, world)
	clean.run()
	doi := clean.rows(`SELECT doi FROM analysis.funded_works ORDER BY 1 LIMIT 1`)[0]
	notice := clean.rows(`SELECT doi FROM crossref.works JOIN crossref.work_updates USING (work_id) WHERE doi NOT IN (SELECT doi FROM analysis.funded_works) ORDER BY 1 LIMIT 1`)[0]
	repository, project := field(world.Sherpa["repository"][300], "system_metadata.id"), clean.GtR.Records("projects")[55]

	r := clean.twin().set("retry.give_up_after", "15m")
	r.Crossref.SetFlaws("works", standin.Flaws{Poisoned: []string{doi}, Phantoms: 1, Beside: notice})
	r.Crossref.SetFlaws("journals", standin.Flaws{Repeated: []string{r.Crossref.Keys("journals")[3]}})
	r.Sherpa.SetOptions(sherpa.Options{NoListing: true})
	r.Sherpa.SetFlaws("repository", poison(repository))
	r.GtR.SetFlaws("projects", standin.Flaws{Poisoned: []string{field(project, "id")}, Repeated: []string{r.GtR.Keys("projects")[150]}})
	first := r.exits(1, "run").says(doi, repository, "records 51 to 60", "the count", "5 open gaps; everything else is loaded", "gaps accept")
	t.Log("\n" + first.stdout + first.stderr)
	said := slices.DeleteFunc(strings.Split(strings.TrimSpace(first.stderr), "\n"), func(line string) bool { return logEntry.MatchString(line) })
	if len(said) > 10 {
		t.Errorf("it took %d lines to say:\n%s", len(said), first.stderr)
	}

	const records = `SELECT entity || ' ' || key FROM harvest.records WHERE entity NOT LIKE 'opencitations/%' AND NOT nested
		AND entity NOT IN ('crossref/prefixes', 'crossref/funder_hierarchies')` // these are fetched for the works that name them
	loaded := r.rows(records)
	missing := slices.DeleteFunc(clean.rows(records), func(record string) bool { return slices.Contains(loaded, record) })
	want := []string{"crossref/works " + doi, "sherpa/repository " + repository}
	for _, record := range r.GtR.Records("projects")[50:60] {
		want = append(want, "gtr/projects "+field(record, grantPath))
	}
	if diff := cmp.Diff(slices.Sorted(slices.Values(want)), slices.Sorted(slices.Values(missing))); diff != "" {
		t.Errorf("missing (-want +got):\n%s", diff)
	}

	r.LiftFlaws()
	r.run()
	r.expect(liveGaps)
	r.same(clean.everything(), r.everything())
}

var logEntry = regexp.MustCompile(`^\d{4}-\d\d-\d\dT`)
