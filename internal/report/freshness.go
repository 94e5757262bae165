package report

import (
	"context"
	"errors"
	"time"

	"github.com/jackc/pgx/v5"

	"harvester/internal/checkpoint"
	"harvester/internal/htmlpage"
	"harvester/internal/secret"
	"harvester/internal/warehouse"
)

// freshness is how current and how complete the sources of the figures are.
type freshness struct {
	Sources   []sourceState
	DataDates []dataDate
	Gaps      htmlpage.Excerpt[checkpoint.Gap]
	// Unasked counts our DOIs whose copies OpenAlex has never been asked for.
	Unasked int64
}

type sourceState struct {
	Name, Gives string
	// Streams counts those that runs keep current.
	Streams int64
	// CompleteAt is the oldest of its streams' last successes, and is nil if one has had none.
	CompleteAt *time.Time
	// OneOffAt is its latest import or fetch.
	OneOffAt      *time.Time
	Failed        bool
	Gaps, Rejects int64
}

type dataDate struct {
	Name     string
	Date     time.Time
	IsBehind bool
}

func (f *freshness) read(ctx context.Context, db *warehouse.DB, secrets secret.Set) error {
	var errs [4]error
	f.Sources, errs[0] = warehouse.Rows(ctx, db, pgx.RowToStructByPos[sourceState], `
		SELECT name, gives, count(stream), CASE WHEN count(last_success_at) = count(stream) THEN min(last_success_at) END,
			(SELECT max(last_success_at) FROM analysis.freshness o WHERE o.source = used.source AND o.one_off),
			coalesce(bool_or(last_status = 'failed'), false), coalesce(sum(open_gaps + accepted_gaps), 0)::bigint, coalesce(max(source_rejects), 0)
		FROM (VALUES (1, 'crossref', 'Crossref', 'papers, licences and retractions'), (2, 'gtr', 'Gateway to Research', 'grants and their reported papers'),
			(3, 'sherpa', 'Open Policy Finder', 'journals'' policies'), (4, 'openalex', 'OpenAlex', 'copies in repositories and more of our papers'),
			(5, 'ror', 'ROR', 'our names and sub-units')) used (position, source, name, gives)
		LEFT JOIN analysis.freshness f ON f.source = used.source AND NOT f.one_off
		GROUP BY position, used.source, name, gives ORDER BY position`)
	f.DataDates, errs[1] = warehouse.Rows(ctx, db, pgx.RowToStructByPos[dataDate], `
		SELECT name, data_date, is_behind FROM analysis.data_dates ORDER BY stream`)
	f.Unasked, errs[2] = warehouse.Value[int64](ctx, db, `
		SELECT count(*) FROM analysis.our_dois o WHERE NOT EXISTS (SELECT FROM openalex.doi_lookups l WHERE l.doi = o.doi AND l.outcome <> 'failed')`)
	gaps, err := checkpoint.Gaps(ctx, db)
	for i := range gaps {
		gaps[i].Reason = secrets.Hide(gaps[i].Reason)
	}
	f.Gaps, errs[3] = htmlpage.ExcerptOf(gaps, maxListed), err
	return errors.Join(errs[:]...)
}
