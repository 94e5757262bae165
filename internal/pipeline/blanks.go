package pipeline

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/jackc/pgx/v5"

	"harvester/internal/checkpoint"
	"harvester/internal/transform"
	"harvester/internal/warehouse"
)

const (
	releaseKind Kind[Keys] = "release held back"
	// Fewer records than fewBlanks that lose a column are edits, whatever their share. From manyBlanks on, a column that
	// no record of the pass has is taken to have vanished, however many other records are stored.
	fewBlanks  = 10
	manyBlanks = 100
	// vanishedTopic remembers the columns that an operator has let vanish.
	vanishedTopic = "vanished columns"
)

// blank is a column that a pass's held-back records would empty.
type blank struct {
	Column  string
	Records int64
}

// settleHeld decides on the records that the pass has held back. It plans their loading, or gives the pass up if so
// many would lose a column that the source must have changed shape.
func (s *streamRunner) settleHeld(ctx context.Context, pass *Pass) ([]checkpoint.NewTask, error) {
	held, err := warehouse.Rows(ctx, s.DB, pgx.RowToStructByPos[Keys], `
		SELECT entity, array_agg(key ORDER BY key) FROM harvest.held_back WHERE pass_id = $1 GROUP BY entity ORDER BY entity`, pass.ID)
	if err != nil || len(held) == 0 {
		return nil, err
	}
	if err := s.guardBlanks(ctx, pass); err != nil {
		return nil, err
	}
	var tasks []checkpoint.NewTask
	for _, keys := range held {
		tasks = append(tasks, KeyTasks(releaseKind, "held back", keys, 10_000)...)
	}
	return ExpectingNothing(tasks), nil
}

func (s *streamRunner) guardBlanks(ctx context.Context, pass *Pass) error {
	blanks, err := warehouse.Rows(ctx, s.DB, pgx.RowToStructByPos[blank], `
		SELECT blank, count(*) FROM harvest.held_back, unnest(blanks) AS blank WHERE pass_id = $1
		GROUP BY 1 HAVING count(*) >= $2 ORDER BY 2 DESC, 1`, pass.ID, fewBlanks)
	if err != nil || len(blanks) == 0 {
		return err
	}
	filled, err := pass.Filled(ctx, s.DB)
	if err != nil {
		return err
	}
	var columns []string
	var most int64
	for _, b := range blanks {
		refused, err := s.refusesBlank(ctx, b, !slices.Contains(filled, b.Column))
		if err != nil {
			return fmt.Errorf("count the values of %s: %w", b.Column, err)
		}
		if refused {
			columns, most = append(columns, b.Column), max(most, b.Records)
		}
	}
	if len(columns) == 0 {
		return nil
	}
	return AbandonPass.Of(fmt.Errorf("a field has vanished from %d records: %s. The source may have renamed it, so the stored "+
		"records were left as they are. %s", most, s.describeColumns(columns), ifReal(s.stream.Source())))
}

// refusesBlank is true if too many records lose the column. everywhere means that no record of the pass has it.
func (s *streamRunner) refusesBlank(ctx context.Context, b blank, everywhere bool) (bool, error) {
	if everywhere {
		// Once let go, it would otherwise fail every night for as long as any stored record has it.
		if s.options.AcceptDeletes {
			accepted := []checkpoint.Lookup{{Topic: vanishedTopic, Key: b.Column, Outcome: "accepted"}}
			return false, s.DB.Tx(ctx, func(tx pgx.Tx) error { return checkpoint.SaveLookups(ctx, tx, accepted) })
		}
		accepted, err := checkpoint.ReadLookups(ctx, s.DB, vanishedTopic, []string{b.Column})
		if err != nil || len(accepted) > 0 || b.Records >= manyBlanks {
			return len(accepted) == 0, err
		}
	}
	table, column := s.column(b.Column)
	if table == nil || s.options.AcceptDeletes {
		return false, nil
	}
	// It counts no further than it must, as the table may be all of Crossref.
	enough := int64(float64(b.Records)/max(s.Config.MaxDeleteShare, 1e-6)) + 1
	holders, err := warehouse.Value[int64](ctx, s.DB, fmt.Sprintf(
		`SELECT count(*) FROM (SELECT DISTINCT %s FROM %s WHERE %s IS NOT NULL LIMIT $1) AS holders`,
		pgx.Identifier{table.Owner}.Sanitize(), table.Name, pgx.Identifier{column.Name}.Sanitize()), enough)
	return holders > 0 && float64(b.Records)/float64(holders) > s.Config.MaxDeleteShare, err
}

func (e *Engine) column(name string) (*transform.Table, transform.Column) {
	for _, entity := range e.entities {
		if table, column := entity.Column(name); table != nil {
			return table, column
		}
	}
	return nil, transform.Column{}
}

// describeColumns names columns for a message, with where they are read from. A table that loses many is named once.
func (e *Engine) describeColumns(names []string) string {
	byTable := map[string][]string{}
	for _, name := range slices.Sorted(slices.Values(names)) {
		table, column := e.column(name)
		if table == nil {
			continue
		}
		if column.From != "" {
			name += " (from " + column.From + ")"
		}
		byTable[table.Name] = append(byTable[table.Name], name)
	}
	var parts []string
	for _, table := range slices.Sorted(maps.Keys(byTable)) {
		if columns := byTable[table]; len(columns) > 3 {
			parts = append(parts, fmt.Sprintf("%d columns of %s", len(columns), table))
		} else {
			parts = append(parts, columns...)
		}
	}
	if len(parts) > 6 {
		parts = append(parts[:6], "and more")
	}
	return strings.Join(parts, ", ")
}

// release loads held-back records.
func (e *Engine) release(ctx context.Context, w *Work, spec Keys) error {
	entity, err := e.entity(spec.Entity)
	if err != nil {
		return err
	}
	const chosen = `FROM harvest.held_back WHERE pass_id = $1 AND entity = $2 AND key = ANY($3)`
	return w.EachBatch(ctx, spec.Keys, 200, func(keys []string) (Page, error) {
		page := Page{Unguarded: true, KnownBad: true, Also: func(ctx context.Context, tx pgx.Tx) error {
			_, err := tx.Exec(ctx, `DELETE `+chosen, w.PassID(), spec.Entity, keys)
			return err
		}}
		if page.Raws, err = warehouse.Rows(ctx, e.DB, rawOf(entity), `SELECT raw, context `+chosen, w.PassID(), spec.Entity, keys); err != nil {
			return page, err
		}
		page.Lookups, err = checkpoint.HeldLookups(ctx, e.DB, w.PassID(), keys)
		return page, err
	})
}
