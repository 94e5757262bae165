package crossref

import (
	"fmt"
	"time"

	"github.com/tidwall/gjson"

	"harvester/internal/standin"
	"harvester/internal/standin/madeup"
	"harvester/internal/standin/rawjson"
)

// editWork edits a work that the ukri preset selects, so that a harvest with the default filters sees it.
func (s *Service) editWork(c *standin.Changer, path string, edit func(raw []byte) (edited []byte, description string)) {
	work := standin.Choose(c, s.Store, "works", `[@this].#(funder.0.DOI%"10.13039/50110000026?").`+path)
	if work == nil {
		work = standin.Choose(c, s.Store, "works", path)
	}
	if work == nil {
		return
	}
	raw, description := edit(work.Raw)
	s.Put("works", Reindexed(raw, time.UnixMilli(max(c.Now.UnixMilli(), work.Fields.indexed+1))))
	c.Note("crossref", "works", work.Key, standin.Edited, description)
}

func (s *Service) citeWork(c *standin.Changer) {
	const field = "is-referenced-by-count"
	s.editWork(c, field, func(raw []byte) ([]byte, string) {
		count := fmt.Sprint(gjson.GetBytes(raw, field).Int() + 1 + c.Rand.Int64N(5))
		return rawjson.With(raw, field, count), "citation count rose to " + count
	})
}

func (s *Service) addAuthor(c *standin.Changer) {
	s.editWork(c, "author.0", func(raw []byte) ([]byte, string) {
		return rawjson.With(rawjson.With(raw, "author.-1", contributor("Author", c.Rand.IntN(1000), false)), "deposited", fullDate(c.Now)), "gained an author"
	})
}

func (s *Service) addWork(c *standin.Changer) {
	p := plan{madeup.NewPlan(c.Rand.Uint64(), madeup.DemoSize)}
	w := p.Paper(p.Works - 1)
	w.DOI, w.Title, w.Acknowledged = fmt.Sprintf("10.5555/made-up.new.%x", p.Seed), "Made-up new study of "+madeup.Topic(c.Rand.IntN(99)), true
	if s.Get("works", w.DOI) != nil { // the caller's seed has been used before
		s.addWork(c)
		return
	}
	s.Put("works", Reindexed(rawjson.With([]byte(p.work(w)), "created", fullDate(c.Now)), c.Now))
	c.Note("crossref", "works", w.DOI, standin.Added, "newly registered")
}
