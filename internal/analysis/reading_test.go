package analysis_test

import (
	"html"
	"regexp"
	"slices"
	"strings"
	"time"
)

// This is a second reading of UKRI's policy, made from a raw Crossref record. It shares nothing with the SQL or the
// transformer, so that corpus_test.go can hold them to it.

type rawWork struct {
	DOI       string
	Type      string
	Title     []string
	ISSN      []string
	Issued    rawDate
	Online    rawDate `json:"published-online"`
	Accepted  rawDate
	Created   rawDate
	Assertion []struct{ Name, Value string }
	UpdateTo  []struct{ DOI, Type string } `json:"update-to"`
	License   []rawLicence
}

type rawLicence struct {
	URL     string
	Version string `json:"content-version"`
	Delay   int    `json:"delay-in-days"`
	Start   rawDate
}

type rawDate struct {
	Parts [][]int `json:"date-parts"`
}

// span is the days that a date may stand for. It is zero if there is no date.
type span struct{ first, last time.Time }

func (s span) known() bool { return !s.first.IsZero() }

func (d rawDate) span() span {
	if len(d.Parts) == 0 || len(d.Parts[0]) == 0 || d.Parts[0][0] == 0 {
		return span{}
	}
	parts := slices.Concat(d.Parts[0], []int{1, 1})
	first := time.Date(parts[0], time.Month(parts[1]), parts[2], 0, 0, 0, 0, time.UTC)
	switch len(d.Parts[0]) {
	case 1:
		return span{first, first.AddDate(1, 0, -1)}
	case 2:
		return span{first, first.AddDate(0, 1, -1)}
	}
	return span{first, first}
}

func withinAYear(later time.Time, of span) bool { return !later.After(of.last.AddDate(1, 0, 0)) }

func (w rawWork) firstAppearance() span {
	issued, online, created := w.Issued.span(), w.Online.span(), w.Created.span()
	if online.known() && (!issued.known() || withinAYear(online.first, issued)) {
		return online
	}
	if !online.known() && created.known() && created.first.Before(issued.first) {
		return created
	}
	return issued
}

// milestones are the dates of receipt and acceptance that the record gives.
func (w rawWork) milestones() []span {
	var written []string
	for _, a := range w.Assertion {
		switch strings.TrimPrefix(a.Name, "date_") {
		case "received", "accepted":
			date, _, _ := strings.Cut(a.Value, ",")
			written = append(written, date)
		case "history":
			for event := range strings.SplitSeq(a.Value, ";") {
				verb, date, _ := strings.Cut(strings.TrimSpace(event), " ")
				if verb == "Received" || verb == "Accepted" {
					written = append(written, date)
				}
			}
		}
	}
	dates := []span{w.Accepted.span()}
	for _, text := range written {
		for _, layout := range []string{time.DateOnly, "2 January 2006"} {
			day, _ := time.Parse(layout, text) // zero if it is not in this layout
			dates = append(dates, span{day, day})
		}
	}
	return slices.DeleteFunc(dates, func(s span) bool { return !s.known() })
}

var (
	anyTag        = regexp.MustCompile(`<[^>]+>`)
	wholeTitles   = []string{"editorial", "index", "contents", "table of contents", "preface", "foreword", "book review", "book reviews", "correction"}
	titleOpenings = []string{"corrigendum", "erratum", "correction:", "correction to ", "retracted:", "retraction:", "editorial board",
		"issue information", "front matter", "inside front cover", "cover picture", "acknowledgment to", "acknowledgement to"}
)

func (w rawWork) isResearch() bool {
	fromConference := w.Type == "proceedings-article"
	for _, a := range w.Assertion {
		fromConference = fromConference || w.Type == "book-chapter" && strings.HasPrefix(a.Name, "conference_")
	}
	if w.Type != "journal-article" && (!fromConference || len(w.ISSN) == 0) {
		return false
	}
	for _, update := range w.UpdateTo {
		if !strings.EqualFold(update.DOI, w.DOI) && !strings.HasPrefix(update.Type, "new_") {
			return false
		}
	}
	title := strings.ToLower(html.UnescapeString(anyTag.ReplaceAllString(strings.Join(w.Title, " "), "")))
	opensWith := func(opening string) bool { return strings.HasPrefix(title, opening) }
	return !slices.Contains(wholeTitles, title) && !slices.ContainsFunc(titleOpenings, opensWith)
}

func (w rawWork) inScope() string {
	start := time.Date(2022, 4, 1, 0, 0, 0, 0, time.UTC)
	appeared := w.firstAppearance()
	isBefore := func(s span) bool { return s.known() && s.last.Before(start) }
	isSince := func(s span) bool { return !s.first.Before(start) }
	registeredMeanwhile := !w.Created.span().first.After(appeared.last) && isSince(w.Created.span())
	switch {
	case !w.isResearch(), isBefore(appeared), isBefore(w.Created.span()), slices.ContainsFunc(w.milestones(), isBefore):
		return "no"
	case isSince(appeared), registeredMeanwhile, appeared.known() && slices.ContainsFunc(w.milestones(), isSince):
		return "yes"
	}
	return "unknown"
}

func (l rawLicence) isAccepted() string {
	address := strings.ToLower(l.URL)
	words := strings.FieldsFunc(address, func(r rune) bool { return r < 'a' || r > 'z' })
	has := func(word string) bool { return slices.Contains(words, word) }
	switch {
	case strings.Contains(address, "open-government-licen"), has("publicdomain"), has("ccby"):
		return "yes"
	case !has("creativecommons") && strings.Contains(address, "openaccess"):
		return "unknown"
	case !has("creativecommons"), has("nc"), has("sa"):
		return "no"
	case has("by") && !has("nd"):
		return "yes"
	}
	return "unknown"
}

func (w rawWork) isImmediate(l rawLicence) string {
	start, appeared, created := l.Start.span().first, w.firstAppearance(), w.Created.span().first
	switch {
	case l.Delay == 0, !start.After(appeared.first), !start.After(created) && withinAYear(created, appeared):
		return "yes"
	case !appeared.known(), !start.After(appeared.last):
		return "unknown"
	}
	return "no"
}

func (w rawWork) route1() string {
	vorInForce := slices.ContainsFunc(w.License, func(l rawLicence) bool { return l.Version == "vor" && w.isImmediate(l) == "yes" })
	var verdicts []string
	for _, l := range w.License {
		if l.Version != "vor" && (l.Version != "unspecified" || vorInForce) {
			continue
		}
		tests := []string{l.isAccepted(), w.isImmediate(l)}
		verdicts = append(verdicts, firstAmong(tests, "no", "unknown", "yes"))
	}
	return firstAmong(verdicts, "yes", "unknown", "no")
}

func firstAmong(verdicts []string, order ...string) string {
	for _, verdict := range order {
		if slices.Contains(verdicts, verdict) {
			return verdict
		}
	}
	return "unknown"
}
