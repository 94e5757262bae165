package e2e

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"harvester/internal/standin"
	"harvester/internal/standin/bundle"
	"harvester/internal/standin/crossref"
)

// The services' sizes. docs/performance.md says which are assumed.
const (
	realProjects, realPublications, realOtherOutcomes = 158_710, 984_100, 1_406_000
	realAwards                                        = 191_069
	// Of the DOIs that GtR reports, the first name a funder too, and the last are unknown to Crossref.
	realReportedDOIs, realReportedAndFunded, realUnknownDOIs = 381_647, 124_399, 27_829
	realFundedWorks, realNotices                             = 192_818, 84_434

	// Each night one work in reindexedOneIn gets a new index time, and editedJournals change in Sherpa.
	reindexedOneIn, editedJournals = 50, 30
	nightTarget, weekTarget        = 600, 6000
)

// realSizedWorld has as many records as the real services, each with little more than its id.
func realSizedWorld() bundle.World {
	each := func(n int, format string) [][]byte {
		return numbered(n, func(i int) []byte { return fmt.Appendf(nil, format, i+1) })
	}
	world := bundle.World{
		Crossref: standin.Entities{
			"works":    realSizedWorks(),
			"funders":  append(each(45_700, `{"id":"1%08d","name":"Funder %[1]d"}`), []byte(`{"id":"501100000266","name":"A council"}`)),
			"members":  each(32_762, `{"id":%d,"primary-name":"Member %[1]d","prefixes":["10.%[1]d"]}`),
			"journals": each(166_675, `{"title":"Journal %d"}`),
			"licenses": each(11_753, `{"URL":"https://example.org/licence/%d"}`),
			"types":    each(31, `{"id":"type-%d"}`),
		},
		Sherpa: standin.Entities{},
		GtR: standin.Entities{
			"projects": numbered(realProjects, func(i int) []byte { return project(projectID(i), grantReference(i), 0) }),
			"funds":    numbered(realProjects, func(i int) []byte { return fund(uuid(3, i), projectID(i), i) }),
			"outcomes/publications": numbered(realPublications, func(i int) []byte {
				return paper(i, projectID(i%realProjects), doi(i%realReportedDOIs), 0)
			}),
		},
	}
	for i := 0; len(world.GtR["awards"]) < realAwards; i++ {
		if !isUnreachable(i) {
			world.GtR["awards"] = append(world.GtR["awards"], award(i))
		}
	}
	world.GtR.Add("refresh", `{"id":"latest","date":"2026-11-02"}`)
	for kind, n := range map[string]int{"publication": 32_000, "publisher": 3484, "publisher_policy": 3875, "funder": 202, "funder_group": 5, "repository": 6239} {
		world.Sherpa[kind] = each(n, `{"id":%d,"system_metadata":{"id":%[1]d,"date_modified":"2024-01-01 10:00:00"}}`)
	}
	sizes := map[string]int{"organisations": 97_102, "persons": 95_176}
	outcomes := strings.Fields(`keyfindings impactsummaries collaborations disseminations furtherfundings intellectualproperties
		policyinfluences products researchmaterials artisticandcreativeproducts researchdatabaseandmodels softwareandtechnicalproducts spinouts`)
	for _, outcome := range outcomes {
		sizes["outcomes/"+outcome] = realOtherOutcomes / len(outcomes)
	}
	for route, n := range sizes {
		world.GtR[route] = each(n, `{"id":"00000004-0000-4000-8000-%012d","created":1700000000000}`)
	}
	return world
}

// realSizedWorks were indexed over the last three years.
func realSizedWorks() (works [][]byte) {
	const seconds = 3 * 365 * 86_400
	start := time.Now().Add(-48*time.Hour - seconds*time.Second)
	add := func(from, n int, more ...string) {
		for i := from; i < from+n; i++ {
			works = append(works, work(doi(i), start.Add(time.Duration(i*7919%seconds)*time.Second).Format(time.RFC3339), more...))
		}
	}
	add(0, realReportedAndFunded, funder("501100000266"))
	add(realReportedAndFunded, realReportedDOIs-realReportedAndFunded-realUnknownDOIs)
	add(realReportedDOIs, realFundedWorks-realReportedAndFunded, funder("501100000266"))
	add(2*realReportedDOIs, realNotices, `"update-to":[{"type":"retraction","DOI":"10.5555/retracted"}]`)
	return works
}

// spending is what runs have asked for, by rate limit.
type spending struct{ lists, singles, sherpa, gtr int }

func (s spending) total() int { return s.lists + s.singles + s.sherpa + s.gtr }

// minutes is what the slowest source needs at the polite rates, as the sources run side by side.
func (s spending) minutes() float64 {
	return max(float64(s.lists)/3+float64(s.singles)/10, float64(s.sherpa)/5, float64(s.gtr)/3) / 60
}

func (s spending) String() string {
	return fmt.Sprintf("%d requests (Crossref %d lists and %d single records, Sherpa %d, GtR %d), %.0f minutes at the rate limits",
		s.total(), s.lists, s.singles, s.sherpa, s.gtr, s.minutes())
}

func (r *rig) resetRequests() {
	for _, server := range r.Servers() {
		server.ResetRequests()
	}
}

func (r *rig) spent() spending {
	s := spending{sherpa: len(r.Sherpa.Requests()), gtr: len(r.GtR.Requests())}
	for _, request := range r.Crossref.Requests() {
		if strings.Count(request.Path, "/") > 1 {
			s.singles++
		} else {
			s.lists++
		}
	}
	return s
}

// aDayPasses makes the same records change each time, as the aged watermarks would find earlier days' changes again.
func (r *rig) aDayPasses(day int) {
	r.age("1 day", "records") // too many to rewrite, and their times decide no request
	for works := range slices.Chunk(r.Crossref.Records("works"), reindexedOneIn) {
		r.Crossref.Put("works", crossref.Reindexed(works[0], time.Now().Add(-time.Minute)))
	}
	for i := range editedJournals {
		r.Sherpa.Put("publication", journal(1+1000*i, 1+day))
	}
}

func BenchmarkRequests(b *testing.B) {
	warehouse := benchWarehouses(b, realSizedWorld())
	for b.Loop() {
		r := warehouse("harvested", "opencitations.enabled", "false")
		run := func(what string) spending {
			const size = `SELECT pg_database_size(current_database()) / 1e6`
			before, bytes := r.spent(), r.number(size)
			took := r.costOf(func() { r.run() })
			after := r.spent()
			s := spending{after.lists - before.lists, after.singles - before.singles, after.sherpa - before.sherpa, after.gtr - before.gtr}
			b.Logf("%-9s %v; %.0f s here, %+.0f MB", what, s, took.seconds, r.number(size)-bytes)
			return s
		}
		run("first run")
		r.expect(countWorks, len(r.Crossref.Records("works")))

		// By now every work is due to be asked for again, and the unknown DOIs have just been.
		r.age("100 days", "records").exec(`UPDATE harvest.lookups SET checked_at = now() WHERE outcome <> 'found'`)
		r.run()
		r.resetRequests()
		var nights []int
		for day := 1; day <= 7; day++ {
			r.aDayPasses(day)
			nights = append(nights, run(fmt.Sprint("night ", day)).total())
		}
		b.Logf("the week: %v", r.spent())
		report(b, "an ordinary night / its allowance", float64(slices.Max(nights[:6])), nightTarget, "requests", 1)
		report(b, "the week / its allowance", float64(r.spent().total()), weekTarget, "requests", 1)
	}
}
