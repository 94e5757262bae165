package crossref

import (
	"net/http"
	"net/url"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/tidwall/gjson"

	"harvester/internal/standin"
	"harvester/internal/standin/rawjson"
)

// workFields are what works are filtered and sorted by. Times are epoch milliseconds.
type workFields struct {
	indexed, created, deposited, published int64
	citedBy, references                    int64
	kind, prefix, member                   []string
	funders, issns, updateTypes            []string
	// rors are those of funders and of affiliations alike.
	rors, hasFunderROR []string
	title              string
}

func readWork(raw []byte) record {
	var work record
	f := &work.Fields
	gjson.ParseBytes(raw).ForEach(func(name, value gjson.Result) bool {
		switch name.Str {
		case "DOI":
			work.Key = strings.Clone(strings.ToLower(value.Str))
		case "aliases":
			work.Tags = rawjson.Detach(rawjson.Texts(value))
		case "indexed":
			f.indexed = readStamp(value)
		case "created":
			f.created = readStamp(value)
		case "deposited":
			f.deposited = readStamp(value)
		case "issued":
			f.published = readDateParts(value)
		case "is-referenced-by-count":
			f.citedBy = value.Int()
		case "references-count":
			f.references = value.Int()
		case "type":
			f.kind = rawjson.Detach(rawjson.Texts(value))
		case "prefix":
			f.prefix = rawjson.Detach(rawjson.Texts(value))
		case "member":
			f.member = rawjson.Detach(rawjson.Texts(value))
		case "ISSN":
			f.issns = rawjson.Detach(rawjson.Texts(value))
		case "title":
			f.title = " " + strings.Join(standin.Words(strings.Join(rawjson.Texts(value), " ")), " ") + " "
		case "funder":
			f.addFunders(rawjson.Texts(value.Get("[#.DOI,#.id.#.id]")))
		case "author":
			f.rors = append(f.rors, bareRORs(rawjson.Texts(value.Get("#.affiliation.#.id.#.id")))...)
		case "project":
			f.addFunders(rawjson.Texts(value.Get("#.funding.#.funder.id.#.id")))
		case "update-to":
			f.updateTypes = rawjson.Detach(rawjson.Texts(value.Get("#.type")))
		}
		return true
	})
	if f.indexed == 0 {
		f.indexed = time.Now().Add(-2 * time.Hour).UnixMilli()
	}
	work.Order = standin.NumericOrder(f.created)
	return work
}

// addFunders files each id under the one filter that finds it: `funder` knows nothing of ROR ids.
func (f *workFields) addFunders(ids []string) {
	f.funders = append(f.funders, rawjson.Detach(standin.Where(ids, func(id string) bool { return strings.HasPrefix(id, "10.") }))...)
	rors := bareRORs(ids)
	if rors != nil {
		f.rors, f.hasFunderROR = append(f.rors, rors...), []string{"true"}
	}
}

var rorPattern = regexp.MustCompile(`^(?:https?://ror\.org/)?(0[a-z0-9]{8})$`)

func bareRORs(ids []string) (rors []string) {
	for _, id := range ids {
		parts := rorPattern.FindStringSubmatch(id)
		if parts != nil {
			rors = append(rors, strings.Clone(parts[1]))
		}
	}
	return rors
}

func readStamp(date gjson.Result) int64 {
	ms := date.Get("timestamp").Int()
	if ms > 0 {
		return ms
	}
	at, err := time.Parse(time.RFC3339, date.Get("date-time").Str)
	if err == nil {
		return at.UnixMilli()
	}
	return readDateParts(date)
}

func readDateParts(date gjson.Result) int64 {
	parts := [3]int{0, 1, 1}
	for i, part := range standin.Window(date.Get("date-parts.0").Array(), 0, 3) {
		parts[i] = int(part.Int())
	}
	if parts[0] == 0 {
		return 0
	}
	return time.Date(parts[0], time.Month(parts[1]), parts[2], 0, 0, 0, 0, time.UTC).UnixMilli()
}

type workTest func(*record) bool

// searchWorks applies a request's filter, query and sort.
func searchWorks(works []*record, query url.Values) ([]*record, *standin.Reply) {
	for name, values := range splitFilter(query.Get("filter")) {
		test, refusal := filterTest(name, values)
		if refusal != nil {
			return nil, refusal
		}
		works = standin.Where(works, test)
	}
	terms := standin.Words(query.Get("query") + " " + query.Get("query.bibliographic") + " " + query.Get("query.title"))
	if len(terms) > 0 {
		works = standin.Where(works, func(work *record) bool {
			return slices.ContainsFunc(terms, func(term string) bool { return strings.Contains(work.Fields.title, " "+term+" ") })
		})
	}
	return sortWorks(works, query)
}

// splitFilter splits at commas and rejoins pieces with no colon, so a comma followed by a colon breaks a DOI.
func splitFilter(filter string) map[string][]string {
	values := map[string][]string{}
	if filter == "" {
		return values
	}
	var last []string
	for piece := range strings.SplitSeq(filter, ",") {
		name, value, ok := strings.Cut(piece, ":")
		if !ok && last != nil {
			last[len(last)-1] += "," + piece
			continue
		}
		values[name] = append(values[name], value)
		last = values[name]
	}
	return values
}

var (
	issnPattern = regexp.MustCompile(`^(\d{4})-?(\d{3}[\dx])$`)

	textFilters = map[string]func(*workFields) []string{
		"funder":            func(f *workFields) []string { return f.funders },
		"ror-id":            func(f *workFields) []string { return f.rors },
		"has-funder-ror-id": func(f *workFields) []string { return f.hasFunderROR },
		"update-type":       func(f *workFields) []string { return f.updateTypes },
		"type":              func(f *workFields) []string { return f.kind },
		"issn":              func(f *workFields) []string { return f.issns },
		"prefix":            func(f *workFields) []string { return f.prefix },
		"member":            func(f *workFields) []string { return f.member },
	}
	dateFilters = map[string]func(*workFields) int64{
		"index-date":   workSorts["indexed"],
		"created-date": workSorts["created"],
		"update-date":  workSorts["deposited"],
		"deposit-date": workSorts["deposited"],
		"pub-date":     func(f *workFields) int64 { return f.published },
	}
)

func filterTest(name string, values []string) (workTest, *standin.Reply) {
	end, date, _ := strings.Cut(name, "-")
	if dateFilters[date] != nil && (end == "from" || end == "until") {
		return dateTest(dateFilters[date], end == "from", values)
	}
	wanted := map[string]bool{}
	for _, value := range values {
		value = strings.ToLower(value)
		switch {
		case name == "funder" && !strings.Contains(value, "/"):
			value = "10.13039/" + value
		case name == "ror-id":
			value = rorPattern.ReplaceAllString(value, "$1")
		case name == "issn" && !issnPattern.MatchString(value):
			return nil, new(standin.Replyf(http.StatusInternalServerError, standin.JSONType,
				`{"status":"error","message-type":"exception","message-version":"1.0.0","message":{"name":"NullPointerException","stack":[]}}`))
		case name == "issn":
			value = issnPattern.ReplaceAllString(value, "$1-$2")
		}
		wanted[value] = true
	}
	if name == "doi" {
		return func(work *record) bool { return wanted[work.Key] }, nil
	}
	field := textFilters[name]
	if field == nil {
		return nil, new(invalid("filter-not-available", name, "This route has no filter called "+name))
	}
	return func(work *record) bool {
		return slices.ContainsFunc(field(&work.Fields), func(value string) bool { return wanted[value] })
	}, nil
}

func dateTest(field func(*workFields) int64, from bool, values []string) (workTest, *standin.Reply) {
	var bounds []int64
	for _, value := range values {
		start, end, ok := standin.ParsePeriod(value)
		if !ok {
			return nil, new(invalid("date-not-valid", value, "A date runs from yyyy to yyyy-MM-ddThh:mm:ss, with no zone"))
		}
		if !from {
			start = end
		}
		bounds = append(bounds, start.UnixMilli())
	}
	first, last := slices.Min(bounds), slices.Max(bounds)
	return func(work *record) bool {
		at := field(&work.Fields)
		return at != 0 && (from && at >= first || !from && at < last)
	}, nil
}

var selectable = strings.Fields(`DOI ISBN ISSN URL abstract accepted alternative-id approved archive article-number
	assertion author chair clinical-trial-number container-title content-created content-domain created degree deposited
	editor event funder group-title indexed is-referenced-by-count issn-type issue issued license link member
	original-title page posted prefix published published-online published-print publisher publisher-location reference
	references-count relation score short-container-title short-title standards-body subject subtitle title translator
	type update-policy update-to updated-by volume`)

// listedFields cuts records down to what a list shows of them.
func listedFields(entity string, raws [][]byte, selected string) ([][]byte, *standin.Reply) {
	if entity == "funders" {
		for i, raw := range raws {
			raws[i] = rawjson.Without(raw, "hierarchy", "hierarchy-names", "descendants", "work-count", "descendant-work-count")
		}
	}
	if selected == "" {
		return raws, nil
	}
	for name := range strings.SplitSeq(selected, ",") {
		if !slices.Contains(selectable, name) {
			return nil, new(invalid("select-not-available", name, "This route cannot select "+name))
		}
	}
	for i, raw := range raws {
		raws[i] = []byte(gjson.GetBytes(raw, "{"+selected+"}").Raw)
	}
	return raws, nil
}
