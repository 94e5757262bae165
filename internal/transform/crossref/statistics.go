package crossref

import (
	"slices"
	"strings"

	"harvester/internal/transform"
)

// checkTime is repeated in each block of statistics. Only the record's own is kept, so that a new check which finds
// the same figures rewrites no child row.
const checkTime = "last-status-check-time"

// statisticsColumns are the totals that members and journals both have.
var statisticsColumns = columns{
	transform.BigInt("total_dois", "counts.total-dois"),
	transform.BigInt("current_dois", "counts.current-dois"),
	transform.BigInt("backfile_dois", "counts.backfile-dois"),
	transform.Field("flags", transform.TextsType, "flags", raisedFlags),
	transform.Field("checked_at", transform.TimeType, checkTime, transform.Node.UnixMilli),
}

func raisedFlags(flags transform.Node) ([]string, bool) {
	var raised []string
	for name, flag := range flags.Members() {
		if set, _ := flag.Bool(); set {
			raised = append(raised, name)
		}
	}
	slices.Sort(raised)
	return raised, len(raised) > 0
}

var (
	yearRows    = transform.Each("breakdowns.dois-by-issued-year")
	yearColumns = columns{
		position,
		transform.Field("issued_year", transform.IntType, "", numberAt(1)),
		transform.Field("doi_count", transform.BigIntType, "", numberAt(2)),
	}
)

// numberAt reads one half of a [year, count] pair.
func numberAt(place int) func(transform.Node) (int64, bool) {
	return func(pair transform.Node) (int64, bool) {
		for i, element := range pair.Elements() {
			if i == place {
				return element.Int()
			}
		}
		return 0, false
	}
}

// measures are columns and not rows, which would number some forty for each journal.
var measures = []string{
	"abstracts", "affiliations", "award-numbers", "descriptions", "funders", "licenses", "open-references", "orcids",
	"references", "resource-links", "ror-ids", "similarity-checking", "update-policies",
}

func shareColumns(share func(it *transform.Item, measure string) (float64, bool)) columns {
	var shares columns
	for _, measure := range measures {
		shares = append(shares, transform.Computed(strings.ReplaceAll(measure, "-", "_")+"_share", transform.FloatType,
			func(it *transform.Item) (float64, bool) { return share(it, measure) }))
	}
	return shares
}

// periodRows yields the periods for which the record has any share. A period's item is its block of coverage-type.
func periodRows(periods ...string) transform.Rows {
	return func(root *transform.Item, yield func(*transform.Item)) {
		for _, period := range periods {
			item := root.Child(root.Get("coverage-type").Get(period), 0, period)
			item.Get(checkTime).Ignore()
			if slices.ContainsFunc(measures, func(measure string) bool {
				_, ok := periodShare(item, measure)
				return ok
			}) {
				yield(item)
			}
		}
	}
}

var periodColumns = transform.Columns(columns{transform.Label("period")}, shareColumns(periodShare))

// periodShare reads coverage, keyed as orcids-current, or else the copy that journals have in coverage-type.
func periodShare(period *transform.Item, measure string) (float64, bool) {
	copied, hasCopy := period.Get(measure).Float()
	if share, ok := period.Parent.Get("coverage").Get(measure + "-" + period.Label).Float(); ok {
		return share, true
	}
	return copied, hasCopy
}

func byPeriodAndType(path string) transform.Rows {
	return transform.Keys(path).Then(transform.Keys(""))
}

var periodAndType = columns{transform.Up(transform.Label("period")), transform.Label("type")}

func typeShare(workType *transform.Item, measure string) (float64, bool) {
	workType.Get(checkTime).Ignore()
	return workType.Get(measure).Float()
}
