package e2e

import (
	"encoding/json"
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/tidwall/gjson"

	"harvester/internal/standin"
	"harvester/internal/standin/bundle"
	"harvester/internal/standin/madeup"
)

// Made-up records, small enough to be read in a test.

const (
	allWorks = "crossref/works:all"
	someDay  = "2024-05-06T07:08:09Z"
)

func numbered(n int, record func(i int) []byte) [][]byte {
	records := make([][]byte, n)
	for i := range records {
		records[i] = record(i)
	}
	return records
}

func members(more []string) string { return strings.Join(append([]string{""}, more...), ",") }

func quoted(text string) string {
	encoded, _ := json.Marshal(text) // a string cannot fail
	return string(encoded)
}

func mustTime(text string) time.Time {
	at, err := time.Parse(time.RFC3339Nano, text)
	if err != nil {
		panic(err)
	}
	return at
}

// field reads a value of a record.
func field(record []byte, path string) string { return gjson.GetBytes(record, path).String() }

// work is a work indexed at this RFC 3339 time, with more members given as JSON.
func work(doi, indexed string, more ...string) []byte {
	at := mustTime(indexed)
	return fmt.Appendf(nil, `{"DOI":%s,"type":"journal-article","indexed":{"date-time":%q,"timestamp":%d}%s}`,
		quoted(doi), at.UTC().Format(time.RFC3339), at.UnixMilli(), members(more))
}

func doi(i int) string { return fmt.Sprintf("10.5555/w%05d", i) }

// works are indexed a minute apart from someDay on, and have one author each.
func works(n int) [][]byte {
	start, _ := time.Parse(time.RFC3339, someDay)
	return numbered(n, func(i int) []byte {
		return work(doi(i), start.Add(time.Duration(i)*time.Minute).Format(time.RFC3339), fmt.Sprintf(`"author":[{"family":"Author %d"}]`, i))
	})
}

func now() string { return time.Now().Format(time.RFC3339Nano) }

// only leaves one source enabled.
func (r *rig) only(source string) *rig {
	for _, name := range []string{"crossref", "sherpa", "gtr", "opencitations", "getftr"} {
		r.set(name+".enabled", fmt.Sprint(name == source))
	}
	return r
}

// crossrefRig harvests all of these works and nothing else.
func crossrefRig(t testing.TB, works ...[]byte) *rig {
	return newRig(t, bundle.World{Crossref: standin.Entities{"works": works}}).only("crossref").
		set("crossref.entities", "works", "crossref.filters", "all", "crossref.from", "2000-01-01")
}

// journal is a Sherpa publication that was last modified on this day of January 2024.
func journal(id, day int, more ...string) []byte {
	return fmt.Appendf(nil, `{"id":%d,"system_metadata":{"id":%[1]d,"date_modified":"2024-01-%02d 10:00:00"},"title":[{"title":"Journal %[1]d"}]%[3]s}`,
		id, day, members(more))
}

// sherpaRig harvests n publications, with ids from 1, and nothing else.
func sherpaRig(t testing.TB, n int) *rig {
	journals := numbered(n, func(i int) []byte { return journal(i+1, 1) })
	return newRig(t, bundle.World{Sherpa: standin.Entities{"publication": journals}}).only("sherpa").set("sherpa.entities", "publication")
}

func uuid(kind, i int) string { return fmt.Sprintf("%08X-0000-4000-8000-%012d", kind, i) }

func projectID(i int) string { return uuid(1, i) }

func grantReference(i int) string { return fmt.Sprintf("EP/Z%06d/1", i) }

// project is a GtR project of the release with this number.
func project(id, reference string, release int) []byte {
	return fmt.Appendf(nil, `{"id":%q,"created":%d,"title":"Project %s","identifiers":{"identifier":[{"type":"RCUK","value":%[3]q}]}}`,
		id, 1_700_000_000_000+release*86_400_000, reference)
}

// paper is a GtR publication of a project.
func paper(i int, projectID, doi string, release int) []byte {
	return fmt.Appendf(nil, `{"id":%q,"created":%d,"doi":%s,"links":{"link":[{"rel":"PROJECT","href":"http://lb.invalid:8080/gtr/api/projects/%s"}]}}`,
		uuid(2, i), 1_700_000_000_000+release*86_400_000, quoted(doi), projectID)
}

// gtrRig harvests n projects with one publication each, and nothing else.
func gtrRig(t testing.TB, n int) *rig {
	return newRig(t, bundle.World{GtR: standin.Entities{
		"projects":              numbered(n, func(i int) []byte { return project(projectID(i), grantReference(i), 0) }),
		"outcomes/publications": numbered(n, func(i int) []byte { return paper(i, projectID(i), doi(i), 0) }),
	}}).only("gtr").set("gtr.entities", "projects,outcomes/publications")
}

// smallWorld has every kind of record of all five sources.
func smallWorld(seed uint64) bundle.World {
	return bundle.MadeUp(seed, madeup.Size{Works: 120, Projects: 30, Journals: 12})
}
