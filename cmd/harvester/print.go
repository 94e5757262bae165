package main

import (
	"encoding/json"
	"fmt"
	"io"
	"os"
	"strings"
	"time"

	"harvester/internal/checkpoint"
	"harvester/internal/plural"
	"harvester/internal/render"
	"harvester/internal/runner"
	"harvester/internal/wholefile"
)

func (a *app) printJSON(value any) error {
	encoder := json.NewEncoder(a.stdout)
	encoder.SetIndent("", "  ")
	return encoder.Encode(value)
}

// printTable prints rows under a header whose names are parted by commas. A name that begins with # is of numbers.
func (a *app) printTable(header string, rows [][]any) error {
	var columns []render.Column
	for name := range strings.SplitSeq(header, ",") {
		column := render.Column{Name: strings.TrimPrefix(name, "#")}
		if column.Name != name {
			column.Kind = render.Number
		}
		columns = append(columns, column)
	}
	cells := make([][]string, len(rows))
	for i, row := range rows {
		for _, value := range row {
			cells[i] = append(cells[i], render.Printable(cell(value)))
		}
	}
	return render.Fit(a.stdout, columns, cells)
}

// printText prints a result in words, behind a lead such as an indent. Its further lines are indented by hang.
func (a *app) printText(lead string, hang int, text string) {
	for paragraph := range strings.SplitSeq(text, "\n") {
		for _, line := range render.Wrap(render.Printable(strings.TrimLeft(paragraph, "\t")), render.Width-max(hang, len(lead))) {
			fmt.Fprintln(a.stdout, strings.TrimRight(lead+line, " "))
			lead = strings.Repeat(" ", hang)
		}
	}
}

// printf prints a result that is a sentence or two.
func (a *app) printf(format string, args ...any) { a.printText("", 0, fmt.Sprintf(format, args...)) }

func cell(value any) string {
	switch v := value.(type) {
	case nil:
	case *time.Time:
		if v != nil {
			return v.UTC().Format("2006-01-02 15:04")
		}
	case *int64:
		if v != nil {
			return fmt.Sprint(*v)
		}
	default:
		return fmt.Sprint(v)
	}
	return ""
}

func (a *app) printResults(results []runner.Result, asJSON bool) error {
	var messages streamMessages
	var rows [][]any
	var rejected int64
	for _, r := range results {
		rows = append(rows, []any{r.Stream, r.New, r.Changed, r.Unchanged, r.Removed, r.Rejected, statusOf(r)})
		messages.add(r.Stream, r.Status, r.Message)
		rejected += r.Rejected
	}
	var err error
	if asJSON {
		err = a.printJSON(struct {
			Streams []runner.Result `json:"streams"`
		}{results})
	} else {
		err = a.printTable("stream,#new,#changed,#unchanged,#removed,#rejected,status", rows)
	}
	for _, m := range messages {
		if m.failed {
			a.warn("%s", m)
		} else {
			a.remark("%s", m)
		}
	}
	a.warnOfGaps(results)
	if rejected > 0 {
		a.warn("%d records were rejected: `harvester status` has the reasons, and harvest.rejects the records", rejected)
	}
	return err
}

func statusOf(r runner.Result) string {
	if r.OpenGaps > 0 {
		return r.Status + ", " + plural.Of(r.OpenGaps, "gap")
	}
	return r.Status
}

// warnOfGaps names the first open gaps. Accepted ones are only counted.
func (a *app) warnOfGaps(results []runner.Result) {
	var open, accepted, named int64
	for _, r := range results {
		open, accepted = open+r.OpenGaps, accepted+r.AcceptedGaps
		for _, gap := range r.Gaps {
			if gap.Status == checkpoint.GapOpen && named < maxListed {
				named++
				a.warn("%s", describeGap(gap))
			}
		}
	}
	if open > named {
		a.warn("and %d more: `harvester gaps` lists them", open-named)
	}
	if accepted > 0 {
		a.remark("%s: see `harvester gaps`", plural.Of(accepted, "accepted gap"))
	}
}

// streamMessages gathers the streams that have the same thing to say, as all of a source's do when it is down.
type streamMessages []streamMessage

type streamMessage struct {
	streams []string
	text    string
	failed  bool
}

func (all *streamMessages) add(stream, status, text string) {
	for i, m := range *all {
		if m.text == text {
			(*all)[i].streams = append((*all)[i].streams, stream)
			return
		}
	}
	if text != "" {
		*all = append(*all, streamMessage{[]string{stream}, text, status == checkpoint.Failed})
	}
}

func (m streamMessage) String() string {
	if len(m.streams) > 3 {
		return fmt.Sprintf("%s and %d more: %s", m.streams[0], len(m.streams)-1, m.text)
	}
	return strings.Join(m.streams, ", ") + ": " + m.text
}

// save writes a result to a file, whole or not at all, and says what it holds. The name - is standard output.
func (a *app) save(path string, write func(io.Writer) (holds string, _ error)) (err error) {
	if path == "-" {
		_, err = write(a.stdout)
		return err
	}
	var holds string
	err = wholefile.Save(path, 0o666, func(file *os.File) (err error) {
		holds, err = write(file)
		return err
	})
	if err == nil {
		a.remark("Wrote %s (%s).", path, holds)
	}
	return err
}
