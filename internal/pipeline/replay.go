package pipeline

import (
	"context"
	"fmt"
	"time"

	"github.com/jackc/pgx/v5"

	"harvester/internal/checkpoint"
	"harvester/internal/load"
	"harvester/internal/transform"
	"harvester/internal/warehouse"
)

const (
	replayKind Kind[replaySpec] = "replay"
	// A replayed batch ends at whichever of these it reaches first.
	replayRecords = 1000
	replayBytes   = 16 << 20
)

type replaySpec struct {
	Entity  string `json:"entity"`
	Rejects bool   `json:"rejects"`
}

// replayCursor is the last record, or reject, that was replayed.
type replayCursor struct {
	Key string `json:"key,omitempty"`
	ID  int64  `json:"id,omitempty"`
}

// Replay makes a stream that transforms a source's stored raw records again, or with rejects its rejected ones. It
// uses no network.
func Replay(db *warehouse.DB, source *Source, rejects bool) Stream {
	stream := Stream{Name: source.Name + "/replay", Mode: Resumable, Concurrency: 2}
	if rejects {
		stream.Name, stream.Mode = source.Name+"/replay-rejects", Fresh
	}
	stream.Plan = func(ctx context.Context, pass *Pass) (step checkpoint.Step, err error) {
		if pass.Planned() {
			return step, finishReplay(ctx, db, source, pass, rejects)
		}
		for _, entity := range source.Entities {
			sql := `SELECT count(raw) FROM harvest.records WHERE entity = $1`
			if rejects {
				sql = `SELECT count(*) FROM harvest.rejects WHERE source || '/' || entity = $1`
			}
			count, err := warehouse.Value[int64](ctx, db, sql, entity.String())
			if err != nil {
				return step, err
			}
			if count > 0 {
				task := replayKind.Task(entity.Name, replaySpec{entity.String(), rejects})
				task.Expected = &count
				step.Tasks = append(step.Tasks, task)
			}
		}
		switch {
		case len(step.Tasks) == 0:
			err = finishReplay(ctx, db, source, pass, rejects)
		case !rejects:
			err = onFieldCounts(ctx, db, `UPDATE %s SET count = 0 WHERE source = $1`, source.Name)
		}
		return step, err
	}
	return stream
}

func finishReplay(ctx context.Context, db *warehouse.DB, source *Source, pass *Pass, rejects bool) error {
	if rejects {
		return nil
	}
	var entities []string
	for _, entity := range source.Entities {
		entities = append(entities, entity.String())
	}
	without, err := warehouse.Value[int64](ctx, db, `SELECT count(*) FROM harvest.records WHERE entity = ANY($1) AND raw IS NULL`, entities)
	if err != nil {
		return err
	}
	if without > 0 {
		pass.Note("%d records have no raw copy and were left as they are; harvest or import them again to rebuild them", without)
	}
	// A path that the replay did not count again now has a column.
	return onFieldCounts(ctx, db, `DELETE FROM %s WHERE source = $1 AND count = 0`, source.Name)
}

func onFieldCounts(ctx context.Context, db *warehouse.DB, sql, source string) error {
	for _, table := range []string{"harvest.unknown_fields", "harvest.unusable_fields"} {
		if err := db.Do(ctx, fmt.Sprintf(sql, table), source); err != nil {
			return err
		}
	}
	return nil
}

func (e *Engine) replay(ctx context.Context, w *Work, spec replaySpec) error {
	entity, err := e.entity(spec.Entity)
	if err != nil {
		return err
	}
	var cursor replayCursor
	if err := w.ReadCursor(&cursor); err != nil {
		return err
	}
	for {
		var page Page
		err := e.DB.Retry(ctx, func() (err error) {
			page, err = e.readStored(ctx, entity, spec.Rejects, cursor)
			return err
		})
		if err != nil || len(page.Raws) == 0 {
			return err
		}
		cursor = page.Cursor.(replayCursor)
		if err := w.Emit(ctx, page); err != nil {
			return err
		}
	}
}

// readStored reads the batch of raw records, or rejects, that follows the cursor.
func (e *Engine) readStored(ctx context.Context, entity *transform.Entity, rejects bool, cursor replayCursor) (Page, error) {
	from, args := `
		SELECT key, 0::bigint AS id, raw, context, nested, version FROM harvest.records
		WHERE entity = $3 AND key > $4 AND raw IS NOT NULL ORDER BY key LIMIT $1`, []any{entity.String(), cursor.Key}
	if rejects {
		from, args = `
			SELECT '' AS key, id, raw, context, false AS nested, version FROM harvest.rejects
			WHERE source = $3 AND entity = $4 AND id > $5 ORDER BY id LIMIT $1`, []any{entity.Source, entity.Name, cursor.ID}
	}
	rows, _ := e.DB.Query(ctx, `
		SELECT key, id, raw, coalesce(context, ''), nested, version, now()
		FROM (SELECT *, sum(length(raw)) OVER (ORDER BY key, id) - length(raw) AS before FROM (`+from+`) AS next) AS sized
		WHERE before < $2 ORDER BY key, id`, append([]any{replayRecords, replayBytes}, args...)...)
	page := Page{Options: load.Options{Replay: !rejects}, KnownBad: rejects}
	raw := transform.Raw{Entity: entity}
	var ids []int64
	var readAt time.Time
	_, err := pgx.ForEachRow(rows, []any{&cursor.Key, &cursor.ID, &raw.Data, &raw.Context, &raw.Nested, &raw.NestedVersion, &readAt}, func() error {
		page.Raws, ids = append(page.Raws, raw), append(ids, cursor.ID)
		return nil
	})
	page.Cursor = cursor
	if rejects {
		// Those that were rejected again have just had last_seen_at moved.
		page.Also = func(ctx context.Context, tx pgx.Tx) error {
			_, err := tx.Exec(ctx, `DELETE FROM harvest.rejects WHERE id = ANY($1) AND last_seen_at < $2`, ids, readAt)
			return err
		}
	}
	return page, err
}
