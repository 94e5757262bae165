package e2e

import (
	"fmt"
	"os"
	"testing"
	"time"

	"harvester/internal/load"
	"harvester/internal/standin/bundle"
)

// BenchmarkFetch times the fetch of one changed work in the analyses' generated warehouse, at a tenth of UKRI's size and at all of it.
func BenchmarkFetch(b *testing.B) {
	generate, err := os.ReadFile("../internal/analysis/testdata/generate.sql")
	must(b, err)
	warehouse := benchWarehouses(b, bundle.World{})
	const paper = "10.5555/elsewhere.50" // GtR reports it
	version := 0
	var steps []func() cost
	for i, scale := range []string{"0.1", "1"} {
		r := warehouse(fmt.Sprint("generated", i))
		r.exec(`SET test.scale = ` + scale + ";\n" + string(generate))
		r.exec(`INSERT INTO harvest.records (entity, key, serial_id, version, hash, child_hash, nested)
			SELECT 'crossref/works', doi, work_id, 0, 0, 0, false FROM crossref.works
			UNION ALL SELECT 'gtr/outcomes/publications', id, NULL, 0, 0, 0, false FROM gtr.publications`)
		r.exec(`SELECT setval('harvest.serial_ids', max(work_id)) FROM crossref.works`)
		r.analyseAgain()
		r.exec(`VACUUM ANALYZE`)

		// Each version acknowledges another grant, and has another licence.
		fetch := func(want load.Counts) cost {
			version++
			grant, licence := fmt.Sprintf("EP/Z%06d/1", 28*version), []string{"by", "by-nc", "by"}[version%3]
			r.Crossref.Put("works", work(paper, time.Now().Format(time.RFC3339), `"ISSN":["9000-0404"],"issued":{"date-parts":[[2025,3,1]]}`,
				fmt.Sprintf(`"funder":[{"DOI":"10.13039/501100000266","award":[%q]}]`, grant),
				fmt.Sprintf(`"license":[{"URL":"https://creativecommons.org/licenses/%s/4.0/","content-version":"vor","delay-in-days":0}]`, licence)))
			c := r.costOfCommand("crossref/fetch", want, "fetch", "crossref", paper)
			r.expect(`SELECT grant_reference, route_1 = 'yes' FROM analysis.grant_publications JOIN analysis.ukri_articles USING (doi)
				WHERE acknowledged_in_crossref AND doi = '`+paper+`'`, fmt.Sprintf("%s|%.1s", grant, fmt.Sprint(licence == "by")))
			return c
		}
		fetch(load.Counts{New: 1})
		steps = append(steps, func() cost { return fetch(load.Counts{Changed: 1}) })
	}
	for b.Loop() {
		times := alternate(3*benchRounds, steps...)
		reportRounds(b, "fetch at UKRI's size / at a tenth", times[1], times[0], 1.5)
	}
}
