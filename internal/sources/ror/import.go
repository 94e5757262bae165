package ror

import (
	"context"
	"errors"
	"fmt"
	"io"
	"iter"
	"regexp"

	"github.com/spf13/pflag"

	api "harvester/internal/extract/ror"
	"harvester/internal/load"
	"harvester/internal/pipeline"
	"harvester/internal/pipeline/fileimport"
	"harvester/internal/registry"
	tables "harvester/internal/transform/ror"
)

const fileKind pipeline.Kind[fileimport.File[importOptions]] = "ror file"

type importOptions struct {
	KeepRaw bool `json:"keep_raw"`
}

var importCommand = registry.Command[registry.Import]{
	Use:   "ror PATH...",
	Short: "Load organisations from a ROR release",
	Long: `Import streams organisations from a release's zip as it is downloaded, from the JSON in it, or from JSON lines. The records
must be in schema 2, which releases have had since v1.45 of April 2024. It resumes inside a file, skips finished files, and never
replaces a newer record. It removes nothing.`,
	Example: "  harvester import ror v2.9-2026-06-23-ror-data.zip",
	Define:  func(*pflag.FlagSet) registry.Action[registry.Import] { return runImport },
}

func runImport(ctx context.Context, shell registry.Import, _ []string) error {
	return shell.Write(ctx, func(job registry.Job) error {
		files := fileimport.New(job.Env().DB, "ror/import", fileKind, shell.Files, importOptions{KeepRaw: shell.KeepRaw})
		_, err := job.Harvest(ctx, files.Stream(shell.Jobs))
		return err
	})
}

func importFile(ctx context.Context, w *pipeline.Work, file fileimport.File[importOptions]) error {
	return fileimport.Read(ctx, w, file, formatOf(pipeline.Page{Options: load.Options{DropRaw: !file.Options.KeepRaw}}))
}

var namedLikeJSON = regexp.MustCompile(`(?i)\.(jsonl?|ndjson)(\.\w+)?$`)

// formatOf reads a release's files into pages like this empty one.
func formatOf(empty pipeline.Page) fileimport.Format {
	return fileimport.Format{Named: namedLikeJSON, Records: records, Page: func(records [][]byte) (pipeline.Page, error) {
		page := empty
		for _, record := range records {
			page.Add(tables.Organisations, record)
		}
		return page, nil
	}}
}

func records(r io.Reader) iter.Seq2[[]byte, error] {
	return func(yield func([]byte, error) bool) {
		for record, err := range api.ReadDump(r) {
			if !yield(record, explain(err)) {
				return
			}
		}
	}
}

// explain tells the other forms that a release holds from damage.
func explain(err error) error {
	switch {
	case errors.Is(err, api.ErrSchema1):
		return fileimport.Unsuitable("is in ROR's schema 1, and harvester reads schema 2: import the zip of release v1.45 (April 2024) " +
			"or a later one. Up to v1.74, its JSON in schema 2 is the file that ends in _schema_v2.json")
	case errors.Is(err, api.ErrTable):
		return fileimport.Unsuitable("is a table, like a release's CSV, which has only part of each record: import the zip, or the JSON in it")
	case errors.Is(err, api.ErrNotRecords):
		return fmt.Errorf("it %w", fileimport.ErrNotData)
	}
	return err
}
