package crossref

import (
	"context"
	"errors"
	"fmt"
	"io"
	"iter"
	"regexp"
	"time"

	"harvester/internal/dump"
	api "harvester/internal/extract/crossref"
	"harvester/internal/load"
	"harvester/internal/pipeline"
	tables "harvester/internal/transform/crossref"
	"harvester/internal/warehouse"
)

const fileKind pipeline.Kind[pipeline.File[ImportOptions]] = "crossref file"

// takeOverMargin allows for a data file being written over several days, during which works already written change.
const takeOverMargin = 7 * 24 * time.Hour

// ImportOptions says what an import keeps. A file counts as finished only under the same options.
type ImportOptions struct {
	Filters    []Filter `json:"filters"` // empty: every work
	KeepRaw    bool     `json:"keep_raw"`
	References bool     `json:"references"`
}

// Check reports a filter that cannot be applied to a file.
func (o ImportOptions) Check() error {
	_, err := matcher(o.Filters)
	return err
}

// Import is an import of works.
type Import struct {
	*pipeline.Import[ImportOptions]
}

// NewImport prepares the import of these files.
func NewImport(db *warehouse.DB, files []dump.File, options ImportOptions) Import {
	return Import{pipeline.NewImport(db, "crossref/import", fileKind, files, options)}
}

// TakeOverFrom is the crossref.from with which the nightly job follows the files without a gap. It is zero if they gave
// no work with an index time.
func (im Import) TakeOverFrom(ctx context.Context) (from, newest time.Time, err error) {
	version, err := im.Newest(ctx)
	if err != nil || version == 0 {
		return from, newest, err
	}
	newest = time.UnixMilli(version).UTC()
	if now := time.Now().UTC(); newest.After(now) {
		newest = now
	}
	return newest.Add(-takeOverMargin).Truncate(24 * time.Hour), newest, nil
}

var namedLikeWorks = regexp.MustCompile(`(?i)\.(jsonl?|ndjson)(\.\w+)?$`)

func (h *Harvester) importFile(ctx context.Context, w *pipeline.Work, file pipeline.File[ImportOptions]) error {
	wanted, err := matcher(file.Options.Filters)
	if err != nil {
		return err
	}
	entity := worksEntity(file.Options.References)
	return pipeline.ImportFile(ctx, w, file, pipeline.Format{
		Named:   namedLikeWorks,
		Records: dumpRecords,
		Page: func(records [][]byte) (pipeline.Page, error) {
			page := pipeline.Page{Options: load.Options{DropRaw: !file.Options.KeepRaw}}
			if wanted != nil {
				page.LookupsFor = foundUnder(h.filterOf) // as for the works of a filtered stream
			}
			for _, record := range records {
				if wanted != nil {
					// What cannot be read is let through, to be reported as a reject.
					if summary, err := tables.Summarise(record); err == nil && !wanted(&summary) {
						continue
					}
				}
				page.Add(entity, record)
			}
			return page, nil
		},
	})
}

func dumpRecords(r io.Reader) iter.Seq2[[]byte, error] {
	return func(yield func([]byte, error) bool) {
		for record, err := range api.ReadDump(r) {
			if errors.Is(err, api.ErrNotWorks) {
				err = fmt.Errorf("it %w: %w", pipeline.ErrNotData, err)
			}
			if !yield(record, err) {
				return
			}
		}
	}
}
