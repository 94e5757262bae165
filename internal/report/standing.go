package report

import (
	"cmp"
	"context"
	"slices"
	"strconv"
	"time"

	"github.com/jackc/pgx/v5"

	"harvester/internal/htmlpage"
)

// maxPublishers is how many have a bar of their own.
const maxPublishers = 10

// paper is a row of analysis.our_papers.
type paper struct {
	DOI, Title, Journal, Publisher string
	PublishedOn                    *time.Time
	Councils                       []string
	WhyOurs                        string
	UKRI, REF, REFPanelsCD         string
	NextStep                       string
	Deadline                       *time.Time
	DeadlineIsEstimate             bool
	IsRetracted, HasRecord         bool
}

// standing is our papers, counted and chosen.
type standing struct {
	// Papers counts them all, and Unjudged those that Crossref has no record of, which are in no other figure.
	Papers, Unjudged int64
	UKRI, REF        bar
	REFPanelsCD      bar
	// The charts by council and by publisher are of UKRI's policy.
	UKRIByYear, REFByYear, ByCouncil, ByPublisher []bar
	// Due has a deadline to come, the nearest first. Chase is UKRI's papers that are not open as it asks, the latest first.
	Due, Chase, Retracted htmlpage.Excerpt[paper]
	// Overdue counts those whose deadline has passed, with no copy known.
	Overdue int64
}

func (s *standing) read(ctx context.Context, tx pgx.Tx, today time.Time) error {
	rows, _ := tx.Query(ctx, `
		SELECT doi, coalesce(title, ''), coalesce(journal, ''), coalesce(publisher, ''), published_on, councils, why_ours,
			ukri_status, ref_status, ref_cd_status, coalesce(next_step, ''), deadline, deadline_is_estimate IS TRUE, is_retracted, work_id IS NOT NULL
		FROM analysis.our_papers WHERE NOT is_other_version`)
	papers, err := pgx.CollectRows(rows, pgx.RowToStructByPos[paper])
	if err != nil {
		return err
	}
	slices.SortFunc(papers, func(a, b paper) int { return cmp.Or(b.published().Compare(a.published()), cmp.Compare(a.DOI, b.DOI)) })
	s.count(papers)
	s.choose(papers, today)
	return nil
}

func (p paper) published() time.Time {
	if p.PublishedOn == nil {
		return time.Time{}
	}
	return *p.PublishedOn
}

func (s *standing) count(papers []paper) {
	ukriByYear, refByYear, byCouncil, byPublisher := chart{}, chart{}, chart{}, chart{}
	for _, p := range papers {
		s.Papers++
		if !p.HasRecord {
			s.Unjudged++
			continue
		}
		s.UKRI.add(p.UKRI)
		s.REF.add(p.REF)
		s.REFPanelsCD.add(p.REFPanelsCD)
		year := "No date"
		if p.PublishedOn != nil {
			year = strconv.Itoa(p.PublishedOn.Year())
		}
		ukriByYear.add(year, p.UKRI)
		refByYear.add(year, p.REF)
		byPublisher.add(cmp.Or(p.Publisher, "No publisher given"), p.UKRI)
		for _, council := range p.Councils {
			byCouncil.add(council, p.UKRI)
		}
	}
	s.UKRIByYear, s.REFByYear, s.ByCouncil = ukriByYear.byLabel(), refByYear.byLabel(), byCouncil.bySize()
	s.ByPublisher = withRest(byPublisher.bySize(), maxPublishers, "other publishers")
}

func (s *standing) choose(papers []paper, today time.Time) {
	var due, chase, retracted []paper
	for _, p := range papers {
		if p.IsRetracted {
			retracted = append(retracted, p)
			continue
		}
		if p.UKRI == canComply || p.UKRI == noRoute {
			chase = append(chase, p)
		}
		if p.Deadline != nil && p.Deadline.Before(today) {
			s.Overdue++
		} else if p.Deadline != nil {
			due = append(due, p)
		}
	}
	slices.SortStableFunc(due, func(a, b paper) int { return a.Deadline.Compare(*b.Deadline) })
	s.Due, s.Chase, s.Retracted = htmlpage.ExcerptOf(due, maxListed), htmlpage.ExcerptOf(chase, maxListed), htmlpage.ExcerptOf(retracted, maxListed)
}
