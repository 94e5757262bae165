package opencitations

import (
	"context"
	"errors"

	"harvester/internal/checkpoint"
	"harvester/internal/dump"
	"harvester/internal/pipeline"
	"harvester/internal/warehouse"
)

const (
	metaFileKind  pipeline.Kind[pipeline.File[ImportOptions]] = "opencitations meta file"
	indexFileKind pipeline.Kind[pipeline.File[ImportOptions]] = "opencitations index file"

	metaStream  = name + "/import-meta"
	indexStream = name + "/import-index"
)

// ImportOptions says what an import keeps. A file counts as finished only under the same options.
type ImportOptions struct {
	// All keeps every row, and not only those that touch the warehouse's DOIs.
	All     bool `json:"all"`
	KeepRaw bool `json:"keep_raw"`
	// OtherDump is how far the import of the other dump had come, as each decides which rows of the other are wanted.
	OtherDump int64 `json:"other_dump"`
}

// ImportMeta prepares the import of Meta's CSV files. It keeps the works that have one of the warehouse's DOIs, and
// those at either end of a stored citation.
func ImportMeta(ctx context.Context, db *warehouse.DB, files []dump.File, options ImportOptions, concurrency int) (stream pipeline.Stream, err error) {
	if !options.All {
		if options.OtherDump, err = finishedFiles(ctx, db, indexStream); err != nil {
			return stream, err
		}
		err = require(ctx, db, `SELECT EXISTS (SELECT FROM crossref.works) OR EXISTS (SELECT FROM gtr.publications WHERE doi IS NOT NULL)
			OR EXISTS (SELECT FROM opencitations.citations)`,
			"the warehouse holds no DOIs yet, so no row would be kept: harvest or import Crossref or GtR first, or give --all")
	}
	return pipeline.NewImport(db, metaStream, metaFileKind, files, options).Stream(concurrency), err
}

// ImportIndex prepares the import of Index's CSV files. It keeps the citations to and from the warehouse's DOIs.
func ImportIndex(ctx context.Context, db *warehouse.DB, files []dump.File, options ImportOptions, concurrency int) (stream pipeline.Stream, err error) {
	metaFiles, err := finishedFiles(ctx, db, metaStream)
	if err != nil {
		return stream, err
	}
	const why = "the Index dump names works by OMID only"
	advice := why + ", so run `harvester import opencitations-meta` now, to give DOIs to the works at the other ends"
	if !options.All {
		options.OtherDump = min(metaFiles, 1)
		err = require(ctx, db, `SELECT EXISTS (SELECT FROM opencitations.work_ids i WHERE scheme = 'doi' AND `+pipeline.InWarehouse("i.value")+`)`,
			why+", and none of the warehouse's DOIs has an OMID yet: run `harvester import opencitations-meta` first, or give --all")
		if metaFiles == 0 {
			advice = why + ", so only DOIs already looked up were matched: run `harvester import opencitations-meta` first to match them all"
		}
	}
	stream = pipeline.NewImport(db, indexStream, indexFileKind, files, options).Stream(concurrency)
	plan := stream.Plan
	stream.Plan = func(ctx context.Context, pass *pipeline.Pass) (checkpoint.Step, error) {
		if pass.Planned() {
			pass.Note("%s", advice)
		}
		return plan(ctx, pass)
	}
	return stream, err
}

func finishedFiles(ctx context.Context, db *warehouse.DB, stream string) (int64, error) {
	return warehouse.Value[int64](ctx, db, `SELECT count(*) FROM harvest.lookups WHERE topic = $1 AND outcome = 'finished'`, stream)
}

func require(ctx context.Context, db *warehouse.DB, condition, otherwise string) error {
	holds, err := warehouse.Value[bool](ctx, db, condition)
	if err == nil && !holds {
		return errors.New(otherwise)
	}
	return err
}
