// Package report writes one self-contained page on where our papers stand.
package report

import (
	"bytes"
	"context"
	_ "embed" // the template and its style sheet
	"errors"
	"fmt"
	"html/template"
	"io"
	"net/url"
	"time"

	"github.com/jackc/pgx/v5"

	"harvester/internal/htmlpage"
	"harvester/internal/ours"
	"harvester/internal/secret"
	"harvester/internal/warehouse"
)

// ErrNoPapers means that there is nothing to report on.
var ErrNoPapers = errors.New("no papers are ours yet: name your organisation with `harvester organisation set`, or give a list with `harvester list add`")

var (
	//go:embed report.html
	source string
	//go:embed report.css
	style string

	// ContentPolicy is also in the page, for when it is opened as a file.
	ContentPolicy = htmlpage.ContentPolicy(style)

	page = template.Must(htmlpage.New(style).Funcs(template.FuncMap{
		"policy":   func() string { return ContentPolicy },
		"statuses": func() []status { return statuses },
		"day":      func(t time.Time) string { return t.UTC().Format("2 Jan 2006") },
		"link":     func(doi string) string { return (&url.URL{Scheme: "https", Host: "doi.org", Path: "/" + doi}).String() },
		"short":    shorten,
	}).Parse(source))
)

// Report is what the page shows.
type Report struct {
	// Organisation is nil where only lists say what is ours.
	Organisation *ours.Organisation
	Lists        []ours.List
	Today        time.Time
	standing
	Unreported htmlpage.Excerpt[unreportedGrant]
	freshness
}

// Read gathers it. secrets are hidden in what a service has said.
func Read(ctx context.Context, db *warehouse.DB, secrets secret.Set) (*Report, error) {
	organisation, err := ours.ReadOrganisation(ctx, db)
	if err != nil {
		return nil, err
	}
	lists, err := ours.Lists(ctx, db)
	if err != nil {
		return nil, err
	}
	if organisation == nil && len(lists) == 0 {
		return nil, ErrNoPapers
	}
	var r *Report
	err = db.Tx(ctx, func(tx pgx.Tx) error {
		r = &Report{Organisation: organisation, Lists: lists, Today: time.Now().UTC().Truncate(24 * time.Hour)}
		if _, err := tx.Exec(ctx, `SET TRANSACTION ISOLATION LEVEL REPEATABLE READ, READ ONLY; SET LOCAL jit = off`); err != nil {
			return err
		}
		if err := r.standing.read(ctx, tx, r.Today); err != nil {
			return err
		}
		return r.readUnreported(ctx, tx)
	})
	if err == nil {
		err = r.freshness.read(ctx, db, secrets)
	}
	if err != nil {
		return nil, fmt.Errorf("read our papers for the report: %w", err)
	}
	return r, nil
}

// Write writes the page, or nothing.
func (r *Report) Write(out io.Writer) error {
	var whole bytes.Buffer
	if err := page.Execute(&whole, r); err != nil {
		return err
	}
	_, err := whole.WriteTo(out)
	return err
}

// maxListed is how many papers, grants or gaps a list shows, and maxText how many characters of a title or a reason.
const (
	maxListed = 25
	maxText   = 400
)

func shorten(text string) string {
	if short := fmt.Sprintf("%.*s", maxText, text); short != text {
		return short + "…"
	}
	return text
}

// unreportedGrant is one that we lead, with papers that GtR should have by now.
type unreportedGrant struct {
	Reference, Title string
	Papers           int64
	// DOIs is the latest few.
	DOIs []string
}

func (r *Report) readUnreported(ctx context.Context, tx pgx.Tx) error {
	rows, _ := tx.Query(ctx, `
		SELECT grant_reference, coalesce(min(g.title), ''), count(*), (array_agg(u.doi ORDER BY u.published_on DESC, u.doi))[1:3]
		FROM analysis.our_grants JOIN analysis.grants g USING (grant_reference) JOIN analysis.unreported_publications u USING (grant_reference)
		WHERE we_lead AND u.status = 'missing'
		GROUP BY grant_reference ORDER BY count(*) DESC, grant_reference`)
	grants, err := pgx.CollectRows(rows, pgx.RowToStructByPos[unreportedGrant])
	r.Unreported = htmlpage.ExcerptOf(grants, maxListed)
	return err
}
