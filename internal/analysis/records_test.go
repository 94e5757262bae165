package analysis_test

import (
	"fmt"
	"slices"
	"strings"

	"harvester/internal/transform/crossref"
	"harvester/internal/transform/sherpa"
)

const (
	ukri    = "10.13039/100014013"
	epsrc   = "10.13039/501100000266"
	mrc     = "10.13039/501100000265"
	charity = "10.13039/555500000001"
)

// work loads the journal article 10.5555/name. Its date is year, month and day with commas between.
func (w *world) work(name, date string, fields ...string) {
	w.t.Helper()
	w.workOfType("journal-article", name, date, fields...)
}

func (w *world) workOfType(kind, name, date string, fields ...string) {
	w.t.Helper()
	if !slices.ContainsFunc(fields, func(field string) bool { return strings.HasPrefix(field, `"title":`) }) {
		fields = append(fields, titled("Study "+name))
	}
	w.load(crossref.Works, fmt.Sprintf(`{"DOI":"10.5555/%s","type":%q,"issued":{"date-parts":[[%s]]},
		"indexed":{"date-time":"2026-01-01T00:00:00Z"},%s}`, name, kind, date, strings.Join(fields, ",")))
}

func titled(title string) string { return fmt.Sprintf(`"title":[%q]`, title) }

func fundedBy(funder string, awards ...string) string {
	return fmt.Sprintf(`"funder":[{"DOI":%q,"award":%s}]`, funder, list(`%q`, awards))
}

func inJournal(id int) string { return fmt.Sprintf(`"ISSN":[%q]`, issn(id)) }

func online(date string) string { return `"published-online":{"date-parts":[[` + date + `]]}` }

func registered(day string) string { return `"created":{"date-time":"` + day + `T12:00:00Z"}` }

func asserted(name, value string) string {
	return fmt.Sprintf(`"assertion":[{"name":%q,"value":%q}]`, name, value)
}

func related(relation, name string) string {
	return fmt.Sprintf(`"relation":{%q:[{"id":"10.5555/%s","id-type":"doi"}]}`, relation, name)
}

func publishedBy(name string) string { return fmt.Sprintf(`"publisher":%q`, name) }

func licensed(entries ...string) string { return `"license":` + list(`%s`, entries) }

func cc(code, version string, delay int) string {
	return fmt.Sprintf(`{"URL":"https://creativecommons.org/licenses/%s/4.0/","content-version":%q,"delay-in-days":%d}`, code, version, delay)
}

var ccBy = licensed(cc("by", "vor", 0))

// updates is the field update-to or updated-by. Each entry is a type, the other work's name and a year, with spaces between.
func updates(field string, entries ...string) string {
	for i, entry := range entries {
		parts := strings.Fields(entry)
		entries[i] = fmt.Sprintf(`{"type":%q,"DOI":"10.5555/%s","updated":{"date-time":"%s-06-01T00:00:00Z"}}`, parts[0], parts[1], parts[2])
	}
	return fmt.Sprintf(`%q:%s`, field, list(`%s`, entries))
}

func list(format string, items []string) string {
	written := make([]string, len(items))
	for i, item := range items {
		written[i] = fmt.Sprintf(format, item)
	}
	return "[" + strings.Join(written, ",") + "]"
}

// issn is journal id's ISSN, with its check digit.
func issn(id int) string {
	digits, sum := fmt.Sprint(9_000_000+id), 0
	for i, digit := range digits {
		sum += int(digit-'0') * (8 - i)
	}
	return fmt.Sprintf("%s-%s%c", digits[:4], digits[4:], "0123456789X"[(11-sum%11)%11])
}

func policy(id int, pathways ...string) string {
	return fmt.Sprintf(`{"id":%d,"open_access_prohibited":"no","permitted_oa":%s}`, id, list(`%s`, pathways))
}

// journal loads "Journal id", and a policy of the same id with these pathways.
func (w *world) journal(id int, pathways ...string) {
	w.t.Helper()
	w.load(sherpa.PublisherPolicies, policy(id, pathways...))
	w.journalUnder(id, policy(id, pathways...))
}

func (w *world) journalUnder(id int, policies ...string) {
	w.t.Helper()
	w.load(sherpa.Publications, fmt.Sprintf(`{"id":%[1]d,"title":[{"title":"Journal %[1]d"}],"issns":[{"issn":%q}],"publisher_policy":%s}`,
		id, issn(id), list(`%s`, policies)))
}

func pathway(version, location, fee string, months int, licence string, fields ...string) string {
	if licence != "" {
		fields = append(fields, fmt.Sprintf(`"license":[{"license":%q}]`, licence))
	}
	if months > 0 {
		fields = append(fields, fmt.Sprintf(`"embargo":{"amount":%d,"units":"months"}`, months))
	}
	return fmt.Sprintf(`{"article_version":[%q],"location":{"location":[%q]},"additional_oa_fee":%q%s}`,
		version, location, fee, strings.Join(append([]string{""}, fields...), ","))
}

// green is a free pathway for the accepted manuscript in a repository.
func green(months int, licence string, fields ...string) string {
	return pathway("accepted", "institutional_repository", "no", months, licence, fields...)
}

func onlyFor(id int, name, funderDOI string) string {
	return fmt.Sprintf(`"prerequisites":{"prerequisite_funders":[{"system_metadata":{"id":%[1]d},"funder_metadata":{"id":%[1]d,
		"name":[{"name":%q}],"identifiers":[{"type":"fundref","identifier":%q}]}}]}`, id, name, funderDOI)
}

// grant adds a GtR project, led by "University n", whose id is its reference.
func (w *world) grant(reference, funder string, university, pounds int) {
	w.t.Helper()
	w.exec(`
		WITH organisation AS (INSERT INTO gtr.organisations (id, name) VALUES ($3, 'University ' || $3) ON CONFLICT DO NOTHING),
		fund AS (INSERT INTO gtr.funds (id, project_id, grant_reference, category, amount) VALUES ($1, $1, $1, 'INCOME_ACTUAL', $4))
		INSERT INTO gtr.projects (project_key, id, grant_reference, lead_funder, lead_organisation_id) VALUES ($1, $1, $1, $2, $3)`,
		reference, funder, fmt.Sprint(university), pounds)
	w.touch("gtr")
}

// report lists works under a grant in GtR.
func (w *world) report(reference string, names ...string) {
	w.t.Helper()
	w.exec(`INSERT INTO gtr.publications (id, grant_reference, doi)
		SELECT gen_random_uuid(), $1, '10.5555/' || name FROM unnest($2::text[]) name`, reference, names)
	w.touch("gtr")
}

func (w *world) lookedUp(name, outcome, detail string) {
	w.t.Helper()
	w.exec(`INSERT INTO harvest.lookups (topic, key, outcome, detail) VALUES ('crossref/doi', '10.5555/' || $1, $2, $3)`, name, outcome, detail)
}

// cite records in OpenCitations that one work cites another. A name can be followed by # and a number, for a second OMID.
func (w *world) cite(citing, cited, timespan string) {
	w.t.Helper()
	w.exec(`
		WITH works AS (INSERT INTO opencitations.works (omid) VALUES ($1), ($2) ON CONFLICT DO NOTHING RETURNING omid),
		ids AS (INSERT INTO opencitations.work_ids SELECT omid, 'doi', '10.5555/' || split_part(omid, '#', 1) FROM works)
		INSERT INTO opencitations.citations (oci, citing_omid, cited_omid, timespan) VALUES ($1 || $2, $1, $2, $3::text::interval)`,
		citing, cited, timespan)
	w.touch("opencitations")
}
