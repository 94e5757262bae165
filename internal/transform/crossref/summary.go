package crossref

import (
	"time"

	"harvester/internal/transform"
)

// Summary is what a filter needs to know of a work, spelled as in the tables. Missing values are zero, and lists are
// sorted and hold no repeats.
type Summary struct {
	DOI, Type  string
	Prefix     string // of the present owner, as Crossref's own filter has it
	IssuedYear int
	IndexedAt  time.Time
	ISSNs      []string
	// FunderDOIs and FunderRORs include the funders of a grant's projects.
	FunderDOIs, FunderRORs []string
	// UpdateTypes are the kinds of update that the work announces as a notice, as Crossref's update-type filter has it.
	UpdateTypes []string
}

var (
	everyFunder = concat(funderRows, inProjects("funding").Then(transform.Each("funder")))
	updateTypes = transform.Each(updateTo).Then(transform.Each("type"))
)

// Summarise reads a work's summary without making its rows. It fails on the records that [Works] rejects for their
// JSON or for having no DOI.
func Summarise(data []byte) (Summary, error) {
	var summary Summary
	var keyErr error
	err := transform.Inspect(transform.Raw{Entity: Works, Data: data}, func(root *transform.Item) {
		summary.DOI, keyErr = workKey(root)
		summary.Type, _ = root.Get("type").Text()
		summary.Prefix, _ = transform.Parse(root.Get("prefix"), lastSegment)
		if year, ok := yearOf(root.Get("issued")); ok {
			summary.IssuedYear = int(year)
		}
		summary.IndexedAt, _ = instant(root.Get("indexed"))
		summary.ISSNs = distinct(root, issnRows, issnOf)
		summary.FunderDOIs = distinct(root, everyFunder, funderDOIOf)
		summary.FunderRORs = distinct(root, everyFunder, rorOf)
		summary.UpdateTypes = distinct(root, updateTypes, transform.Node.Text)
	})
	if err != nil {
		return Summary{}, err
	}
	return summary, keyErr
}
