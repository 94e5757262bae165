package transform

import (
	"strings"
	"time"
)

// PartialDate is a date known to the year, the month or the day.
type PartialDate struct {
	First     time.Time // the first day it covers
	Precision string    // year, month or day
}

var precisions = [...]string{"year", "month", "day"}

// NewPartialDate makes a date from a year and, if given, a month and a day. It keeps the leading parts that can be
// true, so 30 February is February, and reports in whole whether that was all of them. With no usable year it is zero.
func NewPartialDate(parts ...int64) (date PartialDate, whole bool) {
	ymd := [...]int{1, 1, 1}
	for i, part := range parts {
		if i == len(ymd) || part < 1 || part > 9999 {
			return date, false
		}
		ymd[i] = int(part)
		first := time.Date(ymd[0], time.Month(ymd[1]), ymd[2], 0, 0, 0, 0, time.UTC)
		if int(first.Month()) != ymd[1] || first.Day() != ymd[2] {
			return date, false
		}
		date = PartialDate{first, precisions[i]}
	}
	return date, true
}

// ISODate reads 2020, 2020-07 or 2020-07-05.
func (n Node) ISODate() (PartialDate, bool) {
	text, ok := n.Text()
	if !ok {
		return PartialDate{}, false
	}
	var parts []int64
	for _, part := range strings.SplitN(text, "-", 3) {
		number, ok := parseInt(part)
		if !ok {
			number = 0
		}
		parts = append(parts, number)
	}
	date, whole := NewPartialDate(parts...)
	if !whole {
		n.Unusable()
	}
	return date, date.Precision != ""
}

// UnixMilli reads an instant given in milliseconds since 1970.
func (n Node) UnixMilli() (time.Time, bool) {
	return Parse(n, func(text string) (time.Time, bool) {
		millis, ok := parseInt(text)
		instant := time.UnixMilli(millis).UTC()
		return instant, ok && inCalendar(instant)
	})
}

// ParseTime reads text in the first of the layouts that fits it.
func ParseTime(text string, layouts ...string) (time.Time, bool) {
	for _, layout := range layouts {
		if instant, err := time.Parse(layout, text); err == nil {
			return instant, true
		}
	}
	return time.Time{}, false
}

// PartialDateColumns stores a partial date as its first day, in name, and its precision, in name_precision.
func PartialDateColumns(name, path string, read func(Node) (PartialDate, bool)) []Column {
	return []Column{
		Field(name, DateType, path, func(n Node) (time.Time, bool) {
			date, ok := read(n)
			return date.First, ok
		}),
		Field(name+"_precision", TextType, path, func(n Node) (string, bool) {
			date, ok := read(n)
			return date.Precision, ok
		}),
	}
}
