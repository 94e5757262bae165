package crossref

import (
	"math/rand/v2"
	"strings"
	"time"

	"harvester/internal/standin/madeup"
	"harvester/internal/standin/rawjson"
)

// habits are how a publisher deposits dates and licences. Each made-up publisher has those of some real ones.
type habits struct {
	// coverDate is that of the issue, given to so many of year, month and day.
	coverDate  func(appeared time.Time) time.Time
	coverParts int
	online     bool   // it deposits the day on which an article went online
	version    string // that its open licences are for
	dateLayout string // of its assertions; empty if it makes none
}

func habitsOf(w madeup.Paper) habits {
	monthsLater := func(months int) func(time.Time) time.Time {
		return func(at time.Time) time.Time {
			return time.Date(at.Year(), at.Month()+time.Month(months), 1, 0, 0, 0, 0, time.UTC)
		}
	}
	newYear := func(at time.Time) time.Time { return time.Date(at.Year(), 1, 1, 0, 0, 0, 0, time.UTC) }
	return madeup.Nth(madeup.PublisherOf(w.Journal),
		habits{coverDate: monthsLater(1), coverParts: 2, online: true, version: "unspecified"},
		habits{coverDate: monthsLater(4), coverParts: 2, version: "vor"},
		habits{coverDate: newYear, coverParts: 3, online: true, version: "vor", dateLayout: time.DateOnly},
		habits{coverDate: newYear, coverParts: 1, online: true, version: "unspecified", dateLayout: "2 January 2006"},
	)
}

func (h habits) cover(w madeup.Paper) string {
	return partialDate(h.coverDate(w.Published), h.coverParts)
}

// issuedOn is the earliest date that the publisher deposits.
func (h habits) issuedOn(w madeup.Paper) (at time.Time, parts int) {
	cover := h.coverDate(w.Published)
	if !w.InJournal() || h.online && w.Published.Before(cover) {
		return w.Published, 3
	}
	return cover, h.coverParts
}

func (h habits) issued(w madeup.Paper) string { return partialDate(h.issuedOn(w)) }

func (h habits) dates(w madeup.Paper) string {
	dates := `"published-print":` + h.cover(w)
	if h.online {
		dates += `,"published-online":` + partialDate(w.Published, 3)
	}
	return dates
}

func assertions(w madeup.Paper) string {
	layout := habitsOf(w).dateLayout
	if layout == "" || !w.InJournal() {
		return ""
	}
	entry := func(label string, monthsBefore int) string {
		return rawjson.Fill(`{"name":%q,"label":%q,"value":%q,"order":%d,"URL":"https://journals.example.org/history",
			"group":{"name":"publication_history","label":"Publication History"},"explanation":{"URL":"https://journals.example.org/about"}}`,
			strings.ToLower(label), label, w.Published.AddDate(0, -monthsBefore, 0).Format(layout), 5-monthsBefore)
	}
	return `"assertion":` + rawjson.Array(entry("Received", 5), entry("Accepted", 1))
}

const miningLicence = "https://journals.example.org/text-mining-licence"

func licences(rng *rand.Rand, w madeup.Paper) string {
	h := habitsOf(w)
	issued, _ := h.issuedOn(w)
	entry := func(url, version string, daysLate int) string {
		start := w.Published.AddDate(0, 0, daysLate)
		delay := max(0, int(start.Sub(issued).Hours()/24)) // Crossref counts from the cover date
		return rawjson.Fill(`{"URL":%q,"content-version":%q,"delay-in-days":%d,"start":%s}`, url, version, delay, fullDate(start))
	}
	variant := rng.IntN(12)
	switch {
	case w.Licence == "" && variant < 3:
		return ""
	case w.Licence == "" && variant < 8:
		return `"license":` + rawjson.Array(entry(miningLicence, "tdm", 0))
	case w.Licence == "":
		return `"license":` + rawjson.Array(entry("https://journals.example.org/terms", h.version, 0))
	case variant == 0:
		return `"license":` + rawjson.Array(entry(typedLicence(rng, w.Licence), h.version, 0))
	case variant == 1:
		return `"license":` + rawjson.Array(entry(madeup.CreativeCommons(w.Licence), "vor", 365))
	default:
		return `"license":` + rawjson.Array(entry(miningLicence, "tdm", 0), entry(madeup.CreativeCommons(w.Licence), h.version, 0))
	}
}

// typedLicence is an address as it may be typed by hand.
func typedLicence(rng *rand.Rand, code string) string {
	return madeup.Pick(rng,
		"https://creativecommons.org/licences/"+code+"/4.0/",
		"http://creativecommons.org/licenses/CC-"+strings.ToUpper(code)+"/4.0",
		"https://creativecommons.org/licenses/"+strings.ReplaceAll(code, "-", "/")+"/3.0/)",
		"https://creativecommons.org/licenses/",
		"https://creativecommons.org/publicdomain/zero/1.0/",
	)
}

func depositedTitle(w madeup.Paper) string {
	switch {
	case !w.InJournal() || w.N%madeup.NoticeCycle == madeup.NoticeSlot:
		return w.Title
	case w.N%100 == 19:
		return "Editorial Board"
	case w.N%200 == 34:
		return "RETRACTED ARTICLE: " + w.Title
	case w.N%100 == 93:
		return "Corrigendum to “" + w.Title + "”"
	case w.N%20 == 8:
		return w.Title + " &amp; CO<sub>2</sub>"
	}
	return w.Title
}
