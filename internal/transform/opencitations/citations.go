package opencitations

import (
	"encoding/json"
	"regexp"
	"strconv"
	"strings"

	"harvester/internal/transform"
)

// Citations is the rows of Index.
var Citations = &transform.Entity{
	Source: source, Name: "citations", Shared: true, Version: version,
	Key: func(root *transform.Item) (string, error) {
		citing, hasCiting := omidNumber(root, "citing")
		cited, hasCited := omidNumber(root, "cited")
		if !hasCiting || !hasCited {
			return "", noKey(root, "the row lacks the OMID of its citing or cited work")
		}
		return citing + "-" + cited, nil
	},
	Table: &transform.Table{Name: "opencitations.citations", Owner: "oci", Watched: []string{"cited_omid"}, Columns: transform.Columns(
		transform.PartialDateColumns("creation_date", "creation", transform.Node.ISODate),
		[]transform.Column{
			endOMID("citing"),
			endOMID("cited"),
			transform.Field("timespan", transform.IntervalType, "timespan", func(n transform.Node) (transform.Interval, bool) {
				span, ok := transform.Parse(n, parseTimespan)
				return span.Interval, ok
			}),
			transform.Field("timespan_precision", transform.TextType, "timespan", func(n transform.Node) (string, bool) {
				span, ok := transform.Parse(n, parseTimespan)
				return span.precision, ok
			}),
			transform.Bool("journal_self_citation", "journal_sc"),
			transform.Bool("author_self_citation", "author_sc"),
			transform.Computed("work_self_citation", transform.BoolType, func(root *transform.Item) (bool, bool) {
				citing, _ := omidNumber(root, "citing")
				cited, _ := omidNumber(root, "cited")
				return citing == cited, true
			}),
		},
	)},
	Ignored: map[string]string{"oci": "it is the numbers of the two OMIDs, from which the key is made"},
	Copies: func(root *transform.Item, add func(*transform.Entity, []byte)) {
		for _, end := range []string{"citing", "cited"} {
			// The dump gives a bare OMID, which says nothing of the work.
			if ids := idsAt(root, end); len(ids) > 1 {
				work, _ := json.Marshal(map[string]string{"id": strings.Join(ids.texts(), " ")}) // strings cannot fail
				add(Works, work)
			}
		}
	},
}

func omidNumber(root *transform.Item, end string) (string, bool) {
	omid, _ := idsAt(root, end).First("omid")
	return strings.CutPrefix(omid, "br/")
}

func endOMID(end string) transform.Column {
	return transform.Computed(end+"_omid", transform.TextType, func(root *transform.Item) (string, bool) {
		return idsAt(root, end).First("omid")
	})
}

type timespan struct {
	transform.Interval
	precision string
}

var timespanPattern = regexp.MustCompile(`^(-?)P(?:(\d{1,5})Y)?(?:(\d{1,5})M)?(?:(\d{1,7})D)?$`)

// parseTimespan reads P1Y2M3D and its shorter forms. A leading minus applies to every part.
func parseTimespan(text string) (span timespan, ok bool) {
	parts := timespanPattern.FindStringSubmatch(strings.TrimSpace(text))
	if parts == nil {
		return span, false
	}
	var amounts [3]int32
	for i, unit := range []string{"year", "month", "day"} {
		if amount, err := strconv.ParseInt(parts[1]+parts[i+2], 10, 32); err == nil {
			amounts[i], span.precision = int32(amount), unit
		}
	}
	span.Months, span.Days = 12*amounts[0]+amounts[1], amounts[2]
	return span, span.precision != ""
}
