package opencitations

import (
	"bytes"
	"cmp"
	"encoding/csv"
	"fmt"
	"math"
	"net/http"
	"net/url"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/tidwall/gjson"

	"harvester/internal/standin"
	"harvester/internal/standin/rawjson"
)

// resultTable is an OpenCitations answer before RAMOSE, the software that serves it, applies the query parameters.
type resultTable struct {
	columns []string
	rows    [][]byte
	untyped bool // every column compares as text
}

// ramoseParams decodes before it splits, as the server does: + stays a plus, and no value can hold & or #.
func ramoseParams(rawQuery string) url.Values {
	decoded, err := url.PathUnescape(rawQuery)
	if err != nil {
		decoded = rawQuery
	}
	decoded, _, _ = strings.Cut(decoded, "#")
	params := url.Values{}
	for pair := range strings.SplitSeq(decoded, "&") {
		name, value, _ := strings.Cut(pair, "=")
		if value != "" {
			params.Add(name, value)
		}
	}
	return params
}

func (t resultTable) answer(r *http.Request) standin.Reply {
	params := ramoseParams(r.URL.RawQuery)
	if params.Has("exclude") {
		params["require"] = params["exclude"]
	}
	// Sorts are applied in reverse alphabetical order, whatever their order in the URL.
	slices.Sort(params["sort"])
	slices.Reverse(params["sort"])
	format := "json"
	formats := params["format"]
	if formats != nil {
		format = formats[len(formats)-1]
	} else if strings.Contains(r.Header.Get("Accept"), "text/csv") {
		format = "csv"
	}
	if format != "json" {
		params.Del("json")
	}
	for _, step := range []struct {
		name  string
		apply func(string) error
	}{{"require", t.require}, {"filter", t.filter}, {"sort", t.sort}, {"json", t.split}} {
		for _, value := range params[step.name] {
			if err := step.apply(value); err != nil {
				return plainFailure(http.StatusUnprocessableEntity, fmt.Sprintf("%s=%s: %v", step.name, value, err))
			}
		}
	}
	switch format {
	case "json":
		return standin.OK(rawjson.Enclose("[", t.rows, "]"))
	case "csv":
		return standin.Reply{Status: http.StatusOK, ContentType: "text/csv", Body: t.csv()}
	}
	return plainFailure(http.StatusUnprocessableEntity, "unknown format")
}

func (t *resultTable) check(column string) error {
	if !slices.Contains(t.columns, column) {
		return fmt.Errorf("there is no field %q", column)
	}
	return nil
}

func (t *resultTable) keep(column string, pass func(string) bool) error {
	t.rows = standin.Where(t.rows, func(row []byte) bool { return pass(rawjson.Text(row, column)) })
	return t.check(column)
}

func (t *resultTable) require(column string) error {
	return t.keep(column, func(value string) bool { return value != "" })
}

func (t *resultTable) filter(param string) error {
	column, test, _ := strings.Cut(param, ":")
	test = strings.ToLower(test) // which turns \D into \d
	want, compares := map[string]int{"<": -1, "=": 0, ">": 1}[test[:min(1, len(test))]]
	if !compares {
		pattern, err := regexp.Compile(test)
		if err != nil {
			return err
		}
		return t.keep(column, func(value string) bool { return pattern.MatchString(strings.ToLower(value)) })
	}
	operand := test[1:]
	_, _, isDate := standin.ParsePeriod(operand)
	if !t.untyped && (column == "timespan" || isDateColumn(column) && !isDate) {
		return fmt.Errorf("cannot compare %s with %q", column, operand)
	}
	return t.keep(column, func(value string) bool { return t.compare(column, value, operand) == want })
}

func (t *resultTable) sort(param string) error {
	column, descending := strings.CutPrefix(strings.TrimSuffix(param, ")"), "desc(")
	column = strings.TrimPrefix(column, "asc(")
	slices.SortStableFunc(t.rows, func(rowA, rowB []byte) int {
		a, b := rawjson.Text(rowA, column), rawjson.Text(rowB, column)
		if descending {
			a, b = b, a
		}
		return cmp.Or(t.compare(column, a, b), strings.Compare(a, b))
	})
	return t.check(column)
}

func isDateColumn(column string) bool { return column == "pub_date" || column == "creation" }

func (t *resultTable) compare(column, a, b string) int {
	switch {
	case t.untyped:
	case isDateColumn(column):
		startA, _, _ := standin.ParsePeriod(a) // an empty date is year 1
		startB, _, _ := standin.ParsePeriod(b)
		return startA.Compare(startB)
	case column == "timespan":
		return cmp.Compare(timespanEnd(a), timespanEnd(b))
	case column == "count":
		return standin.CompareValues(a, b)
	}
	return strings.Compare(strings.ToLower(a), strings.ToLower(b))
}

var timespanPattern = regexp.MustCompile(`^(-?)P(\d+)Y(?:(\d+)M)?(?:(\d+)D)?$`)

// timespanEnd orders timespans by adding them to a fixed day. An empty one comes last.
func timespanEnd(timespan string) int64 {
	parts := timespanPattern.FindStringSubmatch(timespan)
	if parts == nil {
		return math.MaxInt64
	}
	part := func(i int) int {
		n, _ := strconv.Atoi(parts[1] + parts[i]) // an absent part is zero
		return n
	}
	return time.Date(1983, 1, 15, 0, 0, 0, 0, time.UTC).AddDate(part(2), part(3), part(4)).Unix()
}

var splitPattern = regexp.MustCompile(`^(array|dict)\("([^"]+)"\s*,(.+)\)$`)

// split applies json=array("sep", field) or json=dict("sep", field, key…).
func (t *resultTable) split(param string) error {
	parts := splitPattern.FindStringSubmatch(param)
	if parts == nil {
		return fmt.Errorf("want %s or %s", `array("sep", field)`, `dict("sep", field, key…)`)
	}
	args := strings.Split(strings.ReplaceAll(parts[3], " ", ""), ",")
	path, keys := args[0], args[1:]
	if (parts[1] == "dict") != (len(keys) > 0) {
		return fmt.Errorf("wrong number of arguments to %s", parts[1])
	}
	for i, row := range t.rows {
		t.rows[i] = []byte(splitValue(gjson.ParseBytes(row), strings.Split(path, "."), parts[2], keys))
	}
	column, _, _ := strings.Cut(path, ".")
	return t.check(column)
}

func splitValue(value gjson.Result, path []string, separator string, keys []string) string {
	switch {
	case value.IsArray():
		return rawjson.ArrayOf(value.Array(), func(item gjson.Result) string { return splitValue(item, path, separator, keys) })
	case len(path) > 0 && value.Get(path[0]).Exists():
		return string(rawjson.With([]byte(value.Raw), path[0], splitValue(value.Get(path[0]), path[1:], separator, keys)))
	case len(path) > 0 || value.Type != gjson.String:
		return value.Raw
	}
	var pieces []string
	if value.Str != "" {
		pieces = strings.SplitN(value.Str, separator, cmp.Or(len(keys), -1))
	}
	if len(keys) == 0 {
		return rawjson.ArrayOf(pieces, rawjson.Quote)
	}
	for i, piece := range pieces {
		pieces[i] = rawjson.Quote(keys[i]) + ":" + rawjson.Quote(piece)
	}
	return "{" + strings.Join(pieces, ",") + "}"
}

func (t *resultTable) csv() []byte {
	lines := [][]string{t.columns}
	for _, row := range t.rows {
		line := make([]string, len(t.columns))
		for i, column := range t.columns {
			line[i] = rawjson.Text(row, column)
		}
		lines = append(lines, line)
	}
	var body bytes.Buffer
	writer := csv.NewWriter(&body)
	writer.UseCRLF = true
	_ = writer.WriteAll(lines) // a buffer cannot fail
	return body.Bytes()
}
