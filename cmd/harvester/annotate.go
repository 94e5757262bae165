package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"harvester/internal/annotate"
	"harvester/internal/homepath"
	"harvester/internal/idlist"
	"harvester/internal/job"
	"harvester/internal/ours"
	"harvester/internal/pipeline"
	"harvester/internal/plural"
	"harvester/internal/runner"
	"harvester/internal/usage"
	"harvester/internal/warehouse"
)

func annotateCommand(a *app) *cobra.Command {
	var output string
	var noFetch bool
	cmd := &cobra.Command{
		Use:   "annotate FILE --output OUT",
		Short: "Add each paper's open-access status to your own spreadsheet",
		Long: `Annotate writes a copy of a CSV or xlsx file that has DOIs, with every row and cell as it was, and these further
columns: ukri_status, reason, licence, grants, retraction, ref_status, next_step and deadline. DOIs that the warehouse
lacks are first fetched from Crossref. If that cannot be done, their rows say so.`,
		Example: "  harvester annotate papers.xlsx --output checked.xlsx",
		Args:    cobra.ExactArgs(1),
		RunE: a.action(func(ctx context.Context, args []string) error {
			catalogue := a.catalogue()
			if noFetch {
				catalogue = nil
			}
			return a.annotate(ctx, homepath.Expand(args[0]), homepath.Expand(output), catalogue)
		}),
	}
	cmd.Flags().StringVarP(&output, "output", "o", "", "write the copy to `FILE`, whole or not at all (- for standard output)")
	cmd.Flags().BoolVar(&noFetch, "no-fetch", false, "answer from the warehouse alone")
	_ = cmd.MarkFlagRequired("output") // it is declared above
	return cmd
}

// catalogue is the source of papers' records, or nil if that is switched off.
func (a *app) catalogue() *pipeline.Source {
	if source := a.sources.Named(ours.Catalogue); source.Settings.Enabled {
		return source
	}
	return nil
}

func knowsOf(source *pipeline.Source) idlist.Knows {
	if source == nil {
		return nil
	}
	return source.Knows
}

func (a *app) annotate(ctx context.Context, path, output string, catalogue *pipeline.Source) error {
	tables, err := readTables(ctx, path, output, knowsOf(catalogue))
	if err != nil {
		return usage.Mistake(err)
	}
	a.tellOf(tables.List)
	return a.read(ctx, func(db *warehouse.DB) error {
		if err := a.migrateToRead(ctx, db); err != nil {
			return err
		}
		if err := a.fetchUnknown(ctx, db, tables.IDs, catalogue); err != nil {
			return err
		}
		answers, err := annotate.Answer(ctx, db, tables.IDs)
		if err != nil {
			return err
		}
		if slices.ContainsFunc(tables.Sheets, annotate.LacksHeader) {
			a.remark("%s has no header, so a row that names the new columns is put above its first.", path)
		}
		return a.save(output, func(out io.Writer) (string, error) {
			return plural.Of(len(tables.IDs), "DOI"), annotate.Write(out, tables, answers)
		})
	})
}

func readTables(ctx context.Context, path, output string, knows idlist.Knows) (tables idlist.Tables, _ error) {
	file, err := os.Open(path)
	if err != nil {
		return tables, fmt.Errorf("read the spreadsheet: %w", err)
	}
	defer file.Close()
	own, _ := file.Stat()
	if other, err := os.Stat(output); err == nil && os.SameFile(own, other) {
		return tables, fmt.Errorf("--output would replace %s itself: name another file", path)
	}
	tables, err = idlist.ReadTables(ctx, file, path, knows)
	extension := strings.ToLower(filepath.Ext(output))
	switch {
	case err != nil:
		return tables, err
	case len(tables.IDs) == 0:
		return tables, fmt.Errorf("%s has no DOI that can be used: give a table with a column of them", path)
	case annotate.IsWorkbook(tables) && slices.Contains([]string{".csv", ".tsv", ".txt"}, extension):
		return tables, fmt.Errorf("%s is a workbook, and so is its copy: give --output a name that ends in .xlsx", path)
	case !annotate.IsWorkbook(tables) && strings.HasPrefix(extension, ".xls"):
		return tables, fmt.Errorf("%s is text, and so is its copy: give --output a name that ends in .csv", path)
	}
	if err := annotate.CheckSize(tables); err != nil {
		return tables, fmt.Errorf("%s is too large: %w", path, err)
	}
	return tables, nil
}

// fetchUnknown only warns if the DOIs cannot be fetched, as their rows will say that they were not.
func (a *app) fetchUnknown(ctx context.Context, db *warehouse.DB, dois []string, catalogue *pipeline.Source) error {
	unknown, err := annotate.Unknown(ctx, db, dois)
	if err != nil || len(unknown) == 0 {
		return err
	}
	err = errors.New("fetching is switched off")
	if catalogue != nil {
		_, err = catalogue.Knows(ctx, unknown[:1]) // unlike a fetch, this does not wait out an outage
	}
	if err == nil {
		err = a.write(ctx, "fetch", func(j *job.Job) error {
			return a.harvestQuietly(ctx, j, fetchStream(catalogue, catalogue.Fetch.Tasks(unknown)))
		})
	}
	if err != nil && !errors.Is(err, runner.ErrInterrupted) {
		a.warn("The warehouse lacked %s. Those that could not be fetched are marked as unknown: %v", plural.Of(len(unknown), "DOI"), err)
		return nil
	}
	return err
}
