// Package openalex declares the tables that a work of OpenAlex fills: where its copies are, and whose it is.
package openalex

import (
	"errors"
	"regexp"
	"strings"
	"time"

	"harvester/internal/transform"
	"harvester/internal/transform/ident"
)

// Entities lists everything that OpenAlex fills.
var Entities = []*transform.Entity{Works}

// Works is keyed by OpenAlex's id, as a work can lack a DOI and two can share one.
var Works = &transform.Entity{
	Source: "openalex", Name: "works", Key: key, Stamp: "updated_date", Ignored: ignored(),
	Version: func(root *transform.Item) int64 {
		updated, ok := instant(root.Get("updated_date"))
		if !ok {
			return 0
		}
		return updated.Unix()
	},
	Table: &transform.Table{Name: "openalex.works", Owner: "id", Watched: []string{"doi"}, Columns: []transform.Column{
		transform.Identifier("doi", "doi", ident.DOI),
		transform.Text("title", "title"),
		transform.Text("type", "type"),
		transform.Field("publication_date", transform.DateType, "publication_date", instant),
		transform.Bool("is_oa", "open_access.is_oa"),
		transform.Text("oa_status", "open_access.oa_status"),
		transform.Text("oa_url", "open_access.oa_url"),
		transform.Bool("any_repository_has_fulltext", "open_access.any_repository_has_fulltext"),
		transform.Field("updated_at", transform.TimeType, "updated_date", instant),
	}},
	Children: []*transform.Table{
		child("openalex.work_locations", transform.Each("locations"),
			transform.Computed("location_id", transform.ShortTextType, locationID),
			transform.Bool("is_oa", "is_oa"),
			transform.Text("version", "version"),
			transform.Text("license", "license"),
			transform.Text("landing_page_url", "landing_page_url"),
			transform.Text("pdf_url", "pdf_url"),
			transform.Identifier("source_id", "source.id", bareID),
			transform.Text("source_name", "source.display_name"),
			transform.Text("source_type", "source.type"),
			transform.Text("host_organisation", "source.host_organization_name")),
		child("openalex.work_authorships", transform.Each("authorships"),
			transform.Identifier("author_id", "author.id", bareID),
			transform.Text("name", "author.display_name"),
			transform.Identifier("orcid", "author.orcid", ident.ORCID),
			transform.Bool("is_corresponding", "is_corresponding"),
			transform.Texts("affiliations", "raw_affiliation_strings")),
		child("openalex.work_institutions", transform.Each("authorships").Then(transform.Each("institutions")),
			transform.Up(transform.Position("authorship_position")),
			transform.Identifier("institution_id", "id", bareID),
			transform.Identifier("ror_id", "ror", ident.ROR),
			transform.Text("name", "display_name"),
			transform.Text("country_code", "country_code"),
			transform.Text("type", "type"),
			transform.Field("lineage", transform.TextsType, "lineage", bareIDs)),
	},
}

func child(name string, rows transform.Rows, columns ...transform.Column) *transform.Table {
	return &transform.Table{Name: name, Owner: "openalex_id", Rows: rows, Columns: append([]transform.Column{transform.Position("position")}, columns...)}
}

func ignored() map[string]string {
	paths := map[string]string{}
	for reason, names := range map[string]string{
		"is not asked for": `abstract_inverted_index abstract_inverted_index_v3 apc_list apc_paid awards best_oa_location biblio
			citation_normalized_percentile cited_by_api_url cited_by_count cited_by_percentile_year concepts content_urls
			corresponding_author_ids corresponding_institution_ids countries_distinct_count counts_by_year created_date display_name
			fulltext_origin funders fwci grants has_content has_fulltext ids indexed_in institutions_distinct_count is_paratext
			is_retracted is_xpac keywords language locations_count mesh primary_location primary_topic publication_year
			referenced_works referenced_works_count related_works relevance_score sustainable_development_goals topics type_crossref`,
		"follows from a column": `locations[].is_accepted locations[].is_published locations[].license_id authorships[].author_position
			authorships[].countries authorships[].affiliations`,
		"is OpenAlex's input, of which a column has its reading": `locations[].raw_source_name locations[].raw_type
			authorships[].raw_author_name authorships[].raw_orcid`,
		"describes the source, not the work": `locations[].source.host_organization locations[].source.host_organization_lineage
			locations[].source.host_organization_lineage_names locations[].source.is_core locations[].source.is_in_doaj
			locations[].source.is_indexed_in_scopus locations[].source.is_oa locations[].source.issn locations[].source.issn_l`,
	} {
		for path := range strings.FieldsSeq(names) {
			paths[path] = reason
		}
	}
	return paths
}

// key falls back on the DOI, for an answer whose fields were selected without the id.
func key(root *transform.Item) (string, error) {
	if id, ok := transform.Parse(root.Get("id"), bareID); ok {
		return id, nil
	}
	if doi, ok := transform.Parse(root.Get("doi"), ident.DOI); ok {
		return "doi:" + doi, nil
	}
	return "", errors.New("the work has neither an OpenAlex id nor a DOI")
}

var idPattern = regexp.MustCompile(`^(?:https?://openalex\.org/)?([A-Z][0-9]+)$`)

func bareID(text string) (string, bool) {
	match := idPattern.FindStringSubmatch(text)
	if match == nil {
		return "", false
	}
	return match[1], true
}

func bareIDs(list transform.Node) (ids []string, ok bool) {
	for _, element := range list.Elements() {
		if id, ok := transform.Parse(element, bareID); ok {
			ids = append(ids, id)
		}
	}
	return ids, ids != nil
}

// instant reads a day, or a time that is in UTC unless it says otherwise.
func instant(node transform.Node) (time.Time, bool) {
	return transform.Parse(node, func(text string) (time.Time, bool) {
		return transform.ParseTime(text, "2006-01-02T15:04:05", time.DateOnly, time.RFC3339)
	})
}

// locationID is what a copy is known by from one day to the next. Records up to September 2025 give it no id.
func locationID(location *transform.Item) (string, bool) {
	for _, path := range []string{"id", "landing_page_url", "pdf_url", "source.id"} {
		if id, ok := location.At(path).Text(); ok {
			return id, true
		}
	}
	return "", false
}

// Summary is what a harvest needs to know of a work before it is loaded.
type Summary struct {
	ID, DOI     string
	Authorships int
	// Institutions has the id of each author's institutions, and of those above them.
	Institutions []string
}

// Summarise leaves empty what cannot be read.
func Summarise(work []byte) (s Summary) {
	_ = transform.Inspect(transform.Raw{Entity: Works, Data: work}, func(root *transform.Item) { // loading reports the reason
		s.ID, _ = key(root)
		s.DOI, _ = transform.Parse(root.Get("doi"), ident.DOI)
		for position, authorship := range root.Get("authorships").Elements() {
			s.Authorships = position
			for _, institution := range authorship.Get("institutions").Elements() {
				lineage, _ := bareIDs(institution.Get("lineage"))
				s.Institutions = append(s.Institutions, lineage...)
			}
		}
	})
	return s
}
