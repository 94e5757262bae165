package crossref

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"iter"
	"regexp"
	"time"

	"github.com/spf13/pflag"

	"harvester/internal/config"
	api "harvester/internal/extract/crossref"
	"harvester/internal/load"
	"harvester/internal/pipeline"
	"harvester/internal/pipeline/fileimport"
	"harvester/internal/registry"
	tables "harvester/internal/transform/crossref"
	"harvester/internal/usage"
)

const fileKind pipeline.Kind[fileimport.File[importOptions]] = "crossref file"

// takeOverMargin allows for a data file being written over several days, during which works already written change.
const takeOverMargin = 7 * 24 * time.Hour

// importOptions says what an import keeps. A file counts as finished only under the same options.
type importOptions struct {
	Filters    []Filter `json:"filters"` // empty: every work
	KeepRaw    bool     `json:"keep_raw"`
	References bool     `json:"references"`
}

var importCommand = registry.Command[registry.Import]{
	Use:   "crossref PATH...",
	Short: "Load works from Crossref's data file, a snapshot or saved API responses",
	Long: `Import streams works from files, folders, tar archives or standard input (-): {"items":[...]} files, JSON lines and
saved API responses, plain, gzip or zstd. It resumes inside a file, skips finished files, and never replaces a newer
record. A damaged file is named, and the others load.`,
	Example: `  harvester import crossref public-data-file/ --filter ukri --filter retractions
  harvester import crossref all.tar --no-raw --filter type:journal-article,from-pub-date:2020`,
	Define: func(flags *pflag.FlagSet) registry.Action[registry.Import] {
		var f importFlags
		flags.StringArrayVar(&f.filters, "filter", nil,
			"keep only works under a preset or terms (funder, issn, prefix, type, update-type, from-pub-date, until-pub-date); may be repeated")
		flags.BoolVar(&f.keepIndexes, "keep-indexes", false, "do not put indexes and foreign keys aside during a first load")
		return f.run
	},
}

type importFlags struct {
	filters     []string
	keepIndexes bool
}

func (f *importFlags) run(ctx context.Context, shell registry.Import, _ []string) error {
	filters, err := parseFilters(f.filters)
	if err == nil {
		_, err = newMatcher(filters) // which refuses what cannot be applied to a file
	}
	if err != nil {
		return usage.Errorf("--filter: %w", err)
	}
	settings := config.Of[Settings](shell.Env().Config)
	options := importOptions{Filters: filters, KeepRaw: settings.KeepRaw && shell.KeepRaw, References: settings.References}
	return shell.Write(ctx, func(job registry.Job) error {
		if !f.keepIndexes {
			if err := job.DeferIndexes(ctx, tables.Works); err != nil {
				return err
			}
		}
		works := fileimport.New(job.Env().DB, "crossref/import", fileKind, shell.Files, options)
		stream := works.Stream(shell.Jobs)
		if len(filters) == 0 { // nothing tells how much a filter will keep
			stream.Growth = works.Growth(float64(workSize(options.KeepRaw, options.References)) / workJSON)
		}
		complete, err := job.Harvest(ctx, stream)
		if err != nil || !complete {
			return err
		}
		newest, err := works.Newest(ctx)
		if newest > 0 {
			shell.Remark("%s", takeOverAdvice(time.UnixMilli(newest)))
		}
		return err
	})
}

// takeOverAdvice gives the crossref.from with which the nightly job follows the files without a gap.
func takeOverAdvice(newest time.Time) string {
	newest = earlier(newest, time.Now()).UTC()
	return fmt.Sprintf("The newest work in these files was indexed on %s. For the nightly job to take over without a gap, set\n"+
		"crossref.from: %s\nbefore its first run. If it has already run with a later one, backfill the days between.",
		newest.Format(time.DateOnly), newest.Add(-takeOverMargin).Format(time.DateOnly))
}

var namedLikeWorks = regexp.MustCompile(`(?i)\.(jsonl?|ndjson)(\.\w+)?$`)

func (h *harvester) importFile(ctx context.Context, w *pipeline.Work, file fileimport.File[importOptions]) error {
	wanted, err := newMatcher(file.Options.Filters)
	if err != nil {
		return err
	}
	entity := worksEntity(file.Options.References)
	return fileimport.Read(ctx, w, file, fileimport.Format{
		Named:   namedLikeWorks,
		Records: func(r io.Reader) iter.Seq2[[]byte, error] { return dumpRecords(r, wanted) },
		Page: func(records [][]byte) (pipeline.Page, error) {
			page := pipeline.Page{Options: load.Options{DropRaw: !file.Options.KeepRaw}}
			if wanted != nil {
				page.LookupsFor = foundUnder(h.filterOf) // as for the works of a filtered stream
			}
			for _, record := range records {
				page.Add(entity, record)
			}
			return page, nil
		},
	})
}

// dumpRecords yields nil for a work that is not wanted.
func dumpRecords(r io.Reader, wanted matcher) iter.Seq2[[]byte, error] {
	return func(yield func([]byte, error) bool) {
		for record, err := range api.ReadDump(r) {
			if errors.Is(err, api.ErrNotWorks) {
				err = fmt.Errorf("it %w: %w", fileimport.ErrNotData, err)
			}
			if err != nil || !wanted.keeps(record) {
				record = nil
			}
			if !yield(bytes.Clone(record), err) {
				return
			}
		}
	}
}
