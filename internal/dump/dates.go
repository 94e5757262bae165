package dump

import (
	"errors"
	"fmt"
	"regexp"
	"strconv"
	"time"
)

// How far to read ahead for a date that shows the order of day and month. Among real dates, most do.
const (
	aheadRows  = 100_000
	aheadBytes = 64 << 20
)

const timeOfDay = `(?:[ T]\d{1,2}:\d\d(?::\d\d(?:\.\d+)?)?(?: ?[AP]M)?Z?)?$`

var (
	yearFirst = regexp.MustCompile(`^(\d{4})[-/.](\d{1,2})[-/.](\d{1,2})` + timeOfDay)
	yearLast  = regexp.MustCompile(`^(\d{1,2})[-/.] ?(\d{1,2})[-/.] ?(\d{4})` + timeOfDay)
	dayCount  = regexp.MustCompile(`^\d{5}(?:[.,]\d+)?$`)
	noCentury = regexp.MustCompile(`^(?:\d{1,2}[-/.]\d{1,2}[-/.]\d\d|(?:\d{1,2}[- ])?[A-Za-z]{3}[- ]\d\d)` + timeOfDay)
	// withMonthNames has the layouts that spell a month out, and how much of a date each gives.
	withMonthNames = map[string]string{
		"2-Jan-2006": time.DateOnly, "2 Jan 2006": time.DateOnly, "2 January 2006": time.DateOnly,
		"Jan 2, 2006": time.DateOnly, "January 2, 2006": time.DateOnly,
		"Jan-2006": "2006-01", "Jan 2006": "2006-01", "January 2006": "2006-01", "1/2006": "2006-01", "2006/1": "2006-01",
	}
)

type dateOrder int

const (
	eitherOrder dateOrder = iota
	dayFirst
	monthFirst
)

// dateColumn is a column of dates, and the order that its rows have shown so far.
type dateColumn struct {
	index int
	name  string
	order dateOrder
	// untouched is set by a date that a spreadsheet would have rewritten. Five digits are then a mistyped year.
	untouched bool
}

func newDateColumns(columns []Column) (dates []*dateColumn) {
	for i, column := range columns {
		if column.Date {
			dates = append(dates, &dateColumn{index: i, name: column.Name})
		}
	}
	return dates
}

// numbers returns the three of a date that pattern matches.
func numbers(pattern *regexp.Regexp, cell string) (parts [3]int, ok bool) {
	match := pattern.FindStringSubmatch(cell)
	for i := range min(len(match), len(parts)) {
		parts[i], _ = strconv.Atoi(match[i+1]) // the pattern has checked it
	}
	return parts, match != nil
}

func orderOf(cell string) dateOrder {
	parts, _ := numbers(yearLast, cell)
	switch {
	case parts[0] > 12 && parts[1] <= 12:
		return dayFirst
	case parts[1] > 12 && parts[0] <= 12:
		return monthFirst
	}
	return eitherOrder
}

// isISO is quick, as it is true of every row of a file that no spreadsheet has saved.
func isISO(cell string) bool {
	return len(cell) <= len("2006") || (len(cell) == len("2006-01") || len(cell) == len(time.DateOnly)) && cell[4] == '-' && cell[1] != '-'
}

func (c *dateColumn) noteISO(cell string) {
	c.untouched = c.untouched || len(cell) == len(time.DateOnly) && cell >= "1900"
}

// rewriteDate leaves what is no date in any known form for the transformer, which counts it as unusable.
func (r *Rows) rewriteDate(column *dateColumn, row readRow) (err error) {
	cell := &row.cells[column.index]
	if isISO(*cell) {
		column.noteISO(*cell)
		return nil
	}
	if parts, ok := numbers(yearFirst, *cell); ok {
		*cell = fmt.Sprintf("%04d-%02d-%02d", parts[0], parts[1], parts[2])
		return nil
	}
	if parts, ok := numbers(yearLast, *cell); ok {
		*cell, err = r.orderedDate(column, *cell, parts)
		return err
	}
	if noCentury.MatchString(*cell) || !column.untouched && dayCount.MatchString(*cell) {
		return fmt.Errorf("%q does not say its year in full", *cell)
	}
	for layout, precision := range withMonthNames {
		if date, err := time.Parse(layout, *cell); err == nil {
			*cell = date.Format(precision)
			break
		}
	}
	return nil
}

func (r *Rows) orderedDate(column *dateColumn, cell string, parts [3]int) (string, error) {
	own, day, month := orderOf(cell), parts[0], parts[1]
	if column.order == eitherOrder {
		column.order = own
	}
	if column.order == eitherOrder && day != month {
		column.order = r.orderAhead(column)
	}
	switch {
	case column.order == eitherOrder && day != month:
		return "", fmt.Errorf("%q may have the day or the month first, and no other date in the file shows which", cell)
	case own != eitherOrder && own != column.order:
		return "", fmt.Errorf("%q has its day and month in another order than the dates above it", cell)
	case column.order == monthFirst:
		day, month = month, day
	}
	return fmt.Sprintf("%04d-%02d-%02d", parts[2], month, day), nil
}

// orderAhead reads on until a date shows the order. The rows wait in r.ahead.
func (r *Rows) orderAhead(column *dateColumn) dateOrder {
	start := r.csv.InputOffset()
	for i := 0; i < aheadRows && r.csv.InputOffset()-start < aheadBytes; i++ {
		if i == len(r.ahead) {
			r.ahead = append(r.ahead, r.read())
		}
		row := r.ahead[i]
		if _, malformed := errors.AsType[*RowError](row.err); malformed {
			continue
		}
		if row.err != nil {
			break
		}
		if order := orderOf(row.cells[column.index]); order != eitherOrder {
			return order
		}
	}
	return eitherOrder
}
