package main

import (
	"context"
	"errors"
	"fmt"
	"runtime"
	"slices"
	"time"

	"github.com/spf13/cobra"

	"harvester/internal/dump"
	"harvester/internal/job"
	"harvester/internal/pipeline"
	"harvester/internal/pipeline/crossref"
	tables "harvester/internal/transform/crossref"
)

func importCommand(a *app) *cobra.Command {
	return group("import", "Load dump files",
		importCrossrefCommand(a),
		importOpenCitationsMetaCommand(a),
		importOpenCitationsIndexCommand(a),
	)
}

// importFlags is the flags of every import.
type importFlags struct {
	harvestFlags
	noRaw bool
	jobs  int
}

const maxImportJobs = 64

// newImportCommand makes a command that takes paths, and calls load with their files inside a job.
func newImportCommand(a *app, cmd *cobra.Command, check func() error, load func(context.Context, *job.Job, []dump.File, importFlags) error) *cobra.Command {
	var flags importFlags
	flags.addLong(cmd, "read files again even if they were imported before")
	flags.addDistributed(cmd)
	cmd.Flags().BoolVar(&flags.noRaw, "no-raw", false, "keep no raw copies: faster and smaller, but replay cannot rebuild these records")
	cmd.Flags().IntVar(&flags.jobs, "jobs", min(runtime.NumCPU(), 4), "files to load at a time")
	cmd.Args = cobra.MinimumNArgs(1)
	cmd.RunE = a.action(func(ctx context.Context, paths []string) error {
		if flags.jobs < 1 || flags.jobs > maxImportJobs {
			return usagef("--jobs must be between 1 and %d", maxImportJobs)
		}
		files, err := dump.List(paths)
		if err == nil && check != nil {
			err = check()
		}
		if err != nil {
			return usage(err)
		}
		if flags.distributed && slices.ContainsFunc(files, func(file dump.File) bool { return file.Stream }) {
			return usagef("workers cannot read standard input or a pipe: name files that they all have, or leave out --distributed")
		}
		return a.writeShared(ctx, "import", &flags.harvestFlags, func(j *job.Job) error { return load(ctx, j, files, flags) })
	})
	return cmd
}

func importCrossrefCommand(a *app) *cobra.Command {
	var filters []string
	var options crossref.ImportOptions
	var keepIndexes bool
	cmd := &cobra.Command{
		Use:   "crossref PATH...",
		Short: "Load works from Crossref's data file, a snapshot or saved API responses",
		Long: `Import streams works from files, folders, tar archives or standard input (-): {"items":[...]} files, JSON lines and
saved API responses, plain, gzip or zstd. It resumes inside a file, skips finished files, and never replaces a newer
record. A damaged file is named, and the others load.`,
		Example: `  harvester import crossref public-data-file/ --filter ukri --filter retractions
  harvester import crossref all.tar --no-raw --filter type:journal-article,from-pub-date:2020`,
	}
	cmd.Flags().StringArrayVar(&filters, "filter", nil,
		"keep only works under a preset or terms (funder, issn, prefix, type, update-type, from-pub-date, until-pub-date); may be repeated")
	cmd.Flags().BoolVar(&keepIndexes, "keep-indexes", false, "do not put indexes and foreign keys aside during a first load")
	check := func() (err error) {
		if options.Filters, err = crossref.ParseFilters(filters); err == nil {
			err = options.Check()
		}
		if err != nil {
			return fmt.Errorf("--filter: %w", err)
		}
		return nil
	}
	return newImportCommand(a, cmd, check, func(ctx context.Context, j *job.Job, files []dump.File, flags importFlags) error {
		options.KeepRaw, options.References = a.cfg.Crossref.KeepRaw && !flags.noRaw, a.cfg.Crossref.References
		if !keepIndexes {
			if err := j.DeferIndexes(ctx, tables.Works); err != nil {
				return err
			}
		}
		works := crossref.NewImport(j.DB, files, options)
		results, err := a.harvest(ctx, j, []pipeline.Stream{works.Stream(flags.jobs)}, flags.harvestFlags)
		if errors.Is(err, pipeline.ErrInterrupted) {
			a.warn("Any indexes that were put aside come back when the import ends, or with `harvester migrate up`.")
		}
		if err != nil || !results[0].Complete() {
			return err
		}
		from, newest, err := works.TakeOverFrom(ctx)
		if !from.IsZero() {
			a.remark("The newest work in these files was indexed on %s. For the nightly job to take over without a gap, set\n"+
				"crossref.from: %s\nbefore its first run. If it has already run with a later one, backfill the days between.",
				newest.Format(time.DateOnly), from.Format(time.DateOnly))
		}
		return err
	})
}
