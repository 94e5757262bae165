package opencitations

import (
	"cmp"
	"errors"
	"fmt"
	"net/url"
	"regexp"
	"regexp/syntax"
	"slices"
	"strings"
	"time"

	"github.com/zeebo/xxh3"

	"harvester/internal/config"
)

// maxQueryLength keeps a request, with its ids, inside the 4 KB that servers commonly allow a request line.
const maxQueryLength = 2000

// Params is the query parameters of a call. The server applies them in the order of these fields.
type Params struct {
	// Require drops the rows in which one of these fields is empty.
	Require []string
	Filters []Filter
	// Sorts go by their spelling and not their order: the server makes the alphabetically first the main key.
	Sorts  []Sort
	Format Format // empty: JSON
	Splits []Split
}

// Filter keeps the rows whose field passes a test.
type Filter struct {
	Field    string
	Operator Operator
	Value    string
}

// Operator is how a Filter tests its field.
type Operator string

// The operators. The server has no others.
const (
	Matches Operator = "" // a Python regular expression, unanchored and in any letter case
	Equals  Operator = "="
	Below   Operator = "<"
	Above   Operator = ">"
)

// Sort orders the rows by a field.
type Sort struct {
	Field      string
	Descending bool
}

// Format is the form of an answer.
type Format string

// The formats.
const (
	JSON Format = "json"
	CSV  Format = "csv"
)

// Split is a json= parameter. It cuts a field of a JSON answer into an array or, given Keys, into an object.
type Split struct {
	Separator string
	Path      string // a field, or a dotted path into what an earlier Split made
	Keys      []string
}

func (f Filter) String() string { return f.Field + ":" + string(f.Operator) + f.Value }

func (s Sort) String() string {
	if s.Descending {
		return "desc(" + s.Field + ")"
	}
	return "asc(" + s.Field + ")"
}

func (s Split) String() string {
	if len(s.Keys) == 0 {
		return fmt.Sprintf(`array("%s",%s)`, s.Separator, s.Path)
	}
	return fmt.Sprintf(`dict("%s",%s,%s)`, s.Separator, s.Path, strings.Join(s.Keys, ","))
}

var (
	sortPattern  = regexp.MustCompile(`^(?:(?i:(asc|desc))\(\s*(\w+)\s*\)|(\w+))$`)
	splitPattern = regexp.MustCompile(`^(array|dict)\(\s*"([^"]+)"\s*,\s*([\w.]+)((?:\s*,\s*\w+)*)\s*\)$`)
)

// ParseParams reads parameters in OpenCitations' own spelling, and checks them against the operation.
func ParseParams(given QueryParams, operation Operation) (Params, error) {
	p := Params{Require: given.Require, Format: Format(strings.ToLower(given.Format))}
	for _, text := range given.Filter {
		field, test, _ := strings.Cut(text, ":")
		filter := Filter{Field: strings.TrimSpace(field), Value: test}
		if strings.IndexAny(test, "=<>") == 0 {
			filter.Operator, filter.Value = Operator(test[:1]), test[1:]
		}
		if test == "" {
			return p, fmt.Errorf("filter %q: write field:pattern, field:=value, field:<value or field:>value", text)
		}
		p.Filters = append(p.Filters, filter)
	}
	for _, text := range given.Sort {
		parts := sortPattern.FindStringSubmatch(strings.TrimSpace(text))
		if parts == nil {
			return p, fmt.Errorf("sort %q: write asc(field) or desc(field)", text)
		}
		p.Sorts = append(p.Sorts, Sort{parts[2] + parts[3], strings.EqualFold(parts[1], "desc")})
	}
	for _, text := range given.JSON {
		parts := splitPattern.FindStringSubmatch(strings.TrimSpace(text))
		if parts == nil || (parts[1] == "dict") != (parts[4] != "") {
			return p, fmt.Errorf(`json %q: write array("separator", field) or dict("separator", field, key, key)`, text)
		}
		p.Splits = append(p.Splits, Split{parts[2], parts[3], strings.Fields(strings.ReplaceAll(parts[4], ",", " "))})
	}
	return p, p.Check(operation)
}

// Check finds what the server would refuse, ignore or misread.
func (p Params) Check(operation Operation) error {
	var problems []error
	check := func(name string, param any, field string, problem error) {
		text := fmt.Sprint(param)
		if strings.ContainsAny(text, "&#") {
			problem = errors.New("the server cannot take & or # in a value")
		}
		if fields := operation.Fields(); !slices.Contains(fields, field) {
			problem = fmt.Errorf("rows of %s have no field %q; the nearest is %s, out of %s",
				operation, field, config.Nearest(field, fields), strings.Join(fields, ", "))
		}
		if problem != nil {
			problems = append(problems, fmt.Errorf("%s %q: %w", name, text, problem))
		}
	}
	if length := len(p.Encode()); length > maxQueryLength {
		return fmt.Errorf("the parameters come to %d characters, over the limit of %d", length, maxQueryLength)
	}
	for _, field := range p.Require {
		check("require", field, field, nil)
	}
	for _, filter := range p.Filters {
		check("filter", filter, filter.Field, filter.check())
	}
	for _, sort := range p.Sorts {
		check("sort", sort, sort.Field, nil)
	}
	if !slices.Contains([]Format{"", JSON, CSV}, p.Format) {
		problems = append(problems, fmt.Errorf("format %q: write json or csv", p.Format))
	}
	for _, split := range p.Splits {
		field, _, _ := strings.Cut(split.Path, ".")
		var problem error
		if len(slices.Compact(slices.Sorted(slices.Values(split.Keys)))) < len(split.Keys) {
			problem = errors.New("a key is given twice, which would lose a part")
		}
		check("json", split, field, problem)
	}
	return errors.Join(problems...)
}

func (f Filter) check() error {
	switch {
	case f.Operator == Matches && strings.HasPrefix(f.Value, "!="), f.Operator != Matches && strings.IndexAny(f.Value, "=<>") == 0:
		return errors.New("the server compares only with =, < and >")
	case f.Operator == Matches:
		return checkPattern(f.Value)
	case f.Field == "timespan":
		return errors.New("the server cannot compare timespans; use a pattern, such as timespan:^- for negative ones")
	case (f.Field == "creation" || f.Field == "pub_date") && !isDate(f.Value):
		return errors.New("compare with a date written as 2020, 2020-07 or 2020-07-05")
	}
	return nil
}

func isDate(text string) bool {
	return slices.ContainsFunc([]string{"2006", "2006-01", time.DateOnly}, func(layout string) bool {
		_, err := time.Parse(layout, text)
		return err == nil
	})
}

var (
	escapePattern = regexp.MustCompile(`\\.`)
	// Go refuses more than Python does, such as look-ahead. These are the faults that they agree on.
	sharedFaults = []syntax.ErrorCode{
		syntax.ErrMissingParen, syntax.ErrUnexpectedParen, syntax.ErrMissingBracket,
		syntax.ErrMissingRepeatArgument, syntax.ErrTrailingBackslash, syntax.ErrInvalidCharRange,
	}
)

func checkPattern(pattern string) error {
	for _, escape := range escapePattern.FindAllString(pattern, -1) {
		if lower := strings.ToLower(escape); lower != escape {
			return fmt.Errorf("the server would read %s as %s; use a class such as [^0-9]", escape, lower)
		}
	}
	_, err := syntax.Parse(strings.ToLower(pattern), syntax.Perl)
	if fault, ok := errors.AsType[*syntax.Error](err); ok && slices.Contains(sharedFaults, fault.Code) {
		return fmt.Errorf("not a regular expression: %s", fault.Code)
	}
	return nil
}

// Encode writes the query string. It always names the format, as the service's cache takes no notice of Accept.
func (p Params) Encode() string {
	return strings.Join(slices.Concat(
		pairs("require", p.Require), pairs("filter", p.Filters), pairs("sort", p.Sorts),
		pairs("format", []Format{cmp.Or(p.Format, JSON)}), pairs("json", p.Splits)), "&")
}

func pairs[T any](name string, values []T) []string {
	encoded := make([]string, len(values))
	for i, value := range values {
		encoded[i] = name + "=" + escape(fmt.Sprint(value))
	}
	return encoded
}

// escape percent-encodes text. The server takes a plus for a plus, never for a space.
func escape(text string) string { return strings.ReplaceAll(url.QueryEscape(text), "+", "%20") }

// Fingerprint differs between parameters that make different requests. It is empty for none.
func (p Params) Fingerprint() string {
	if query := p.Encode(); query != (Params{}).Encode() {
		return fmt.Sprintf("%016x", xxh3.HashString(query))
	}
	return ""
}
