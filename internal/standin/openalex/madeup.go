package openalex

import (
	"cmp"
	"fmt"
	"time"

	"harvester/internal/standin"
	"harvester/internal/standin/madeup"
	"harvester/internal/standin/rawjson"
)

func workID(n int) string { return fmt.Sprint("W", 9_900_000+n) }

func universityID(n int) string {
	return fmt.Sprint("https://openalex.org/I", 9900+n%madeup.UniversityCount)
}

// University writes the institution that stands for a made-up university.
func University(n int) string {
	return rawjson.Fill(`{"id":%[1]q,"display_name":%[2]q,"ror":%[3]q,"country_code":"GB","type":"education","lineage":[%[1]q]}`,
		universityID(n), madeup.UniversityName(n), madeup.UniversityROR(n))
}

// Institute writes a sub-unit of that university. Its own id is not the first of its lineage.
func Institute(n int) string {
	return rawjson.Fill(`{"id":"https://openalex.org/I%[1]d","display_name":"Made-up Institute %[2]d","ror":"https://ror.org/00z0z0%[3]d00",
		"country_code":"GB","type":"facility","lineage":[%[4]q,"https://openalex.org/I%[1]d"]}`, 9800+n, n+1, n, universityID(n))
}

// Authorship writes an author at these institutions.
func Authorship(person int, institutions ...string) string {
	return rawjson.Fill(`{"author_position":"middle","author":{"id":"https://openalex.org/A%[1]d","display_name":"Made-up Author %[1]d","orcid":null},
		"institutions":%[2]s,"countries":[],"is_corresponding":false,"raw_author_name":"Author %[1]d","raw_affiliation_strings":[],"affiliations":[]}`,
		person, rawjson.Array(institutions...))
}

// Location is a place that has a record of a work.
type Location struct {
	ID, Source string
	// Type is that of the source, and is repository if it is empty. Version is such as accepted.
	Type, Version, Licence string
	Closed                 bool
}

func (l Location) json() string {
	orNull := func(text, suffix string) string {
		if text == "" {
			return "null"
		}
		return rawjson.Quote(text + suffix)
	}
	return rawjson.Fill(`{"id":%s,"is_oa":%t,"landing_page_url":"https://copies.example.org/record","pdf_url":null,"license":%s,"version":%s,
		"source":{"id":"https://openalex.org/S9900","display_name":%s,"type":%q,"is_oa":false,"issn":null,"host_organization_name":null}}`,
		rawjson.Quote(l.ID), !l.Closed, orNull(l.Licence, ""), orNull(l.Version, "Version"), rawjson.Quote(l.Source), cmp.Or(l.Type, "repository"))
}

// Work writes the nth made-up work. doi may be empty.
func Work(n int, doi string, published time.Time, authorships []string, locations ...Location) []byte {
	address := "null"
	if doi != "" {
		address = rawjson.Quote("https://doi.org/" + doi)
	}
	return []byte(rawjson.Fill(`{"id":"https://openalex.org/%s","doi":%s,"title":"Made-up work %d","type":"article","publication_date":%q,
		"cited_by_count":%d,"open_access":{"is_oa":false,"oa_status":"closed","oa_url":null,"any_repository_has_fulltext":false},
		"authorships":%s,"locations":%s,"updated_date":"2026-01-05T07:51:19.307946"}`,
		workID(n), address, n, published.Format(time.DateOnly), n%7, rawjson.Array(authorships...), rawjson.ArrayOf(locations, Location.json)))
}

func deposit(n int, version, licence string) Location {
	return Location{ID: fmt.Sprint("pmh:oai:repository.example.org:", n), Source: "Made-up Repository", Version: version, Licence: licence}
}

// MadeUp writes the plan's papers and universities. A few authors are at an institute, and many at no known place.
func MadeUp(p madeup.Plan) standin.Entities {
	records := standin.Entities{}
	for n := range madeup.UniversityCount {
		records.Add(institutions, University(n))
	}
	for _, paper := range p.Papers() {
		var authorships []string
		for _, person := range paper.Authors {
			university := person % madeup.UniversityCount
			at := madeup.Nth(paper.N, []string{University(university)}, []string{Institute(university)}, nil)
			authorships = append(authorships, Authorship(person, at...))
		}
		if paper.N == sample {
			authorships = append(authorships, Authorship(0, University(0)))
		}
		records[works] = append(records[works], Work(paper.N, paper.DOI, paper.Published, authorships, locationsOf(paper)...))
	}
	return records
}

func locationsOf(paper madeup.Paper) []Location {
	own := Location{ID: "doi:" + paper.DOI, Source: madeup.JournalTitle(paper.Journal), Type: "journal", Version: "published", Closed: paper.Licence == ""}
	abstract := Location{ID: fmt.Sprint("pmid:", 99_000_000+paper.N), Source: "PubMed", Version: "published", Closed: true}
	preprint := Location{ID: fmt.Sprint("pmh:oai:arXiv.org:made-up/", paper.N), Source: "arXiv (made-up record)", Version: "accepted", Licence: "cc-by"}
	return append([]Location{own}, madeup.Nth(paper.N/2,
		[]Location{deposit(paper.N, "accepted", "cc-by")}, []Location{abstract}, []Location{deposit(paper.N, "submitted", "")}, nil,
		[]Location{abstract, deposit(paper.N, "accepted", "cc-by")}, []Location{preprint}, []Location{deposit(paper.N, "accepted", "cc-by-nc")})...)
}
