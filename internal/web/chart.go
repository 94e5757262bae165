package web

import (
	"context"
	"fmt"
	"math"
	"time"

	"harvester/internal/checkpoint"
	"harvester/internal/htmlpage"
)

const chartDays = 30

// chart is the records that scheduled streams added or changed on each day. Each source has a row and a scale of its
// own, as one GtR release would flatten a month of Sherpa. Lengths are percentages, so that the chart fits any width.
type chart struct {
	Rows        []chartRow
	First, Last string
}

type chartRow struct {
	Source      string
	Peak, Total int64
	Bars        []bar
}

// bar is a day on which the source ran.
type bar struct {
	X, Y, Width, Height float64
	Failed              bool
	Title               string
}

func (s *Site) readChart(ctx context.Context, now time.Time) (chart, error) {
	first := now.UTC().Truncate(24*time.Hour).AddDate(0, 0, 1-chartDays)
	date := func(day int) string { return first.AddDate(0, 0, day).Format("2 Jan") }
	days, err := checkpoint.SourceDays(ctx, s.DB, first)
	c := chart{First: date(0), Last: date(chartDays - 1)}
	for _, source := range s.Sources {
		row := chartRow{Source: source.Name}
		for _, day := range days {
			if day.Source == source.Name {
				row.Peak, row.Total, row.Bars = day.Peak, row.Total+day.Records, append(row.Bars, barOf(day, date(day.Day)))
			}
		}
		if len(row.Bars) > 0 {
			c.Rows = append(c.Rows, row)
		}
	}
	return c, err
}

func barOf(d checkpoint.SourceDay, date string) bar {
	const (
		pitch = 100.0 / chartDays
		stub  = 5 // tells a run that found nothing from a day with no run
	)
	height := math.Round(stub + (100-stub)*float64(d.Records)/float64(max(d.Peak, 1)))
	b := bar{
		X: pitch * (float64(d.Day) + 0.1), Y: 100 - height, Width: pitch * 0.8, Height: height,
		Failed: d.Failed, Title: fmt.Sprintf("%s: %s", date, htmlpage.Plural(d.Records, "record")),
	}
	if d.Failed {
		b.Title += ", and a stream failed"
	}
	return b
}
