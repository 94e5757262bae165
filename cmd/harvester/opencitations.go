package main

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"harvester/internal/config"
	"harvester/internal/dump"
	"harvester/internal/extract"
	api "harvester/internal/extract/opencitations"
	"harvester/internal/job"
	"harvester/internal/pipeline"
	"harvester/internal/pipeline/opencitations"
	"harvester/internal/render"
	"harvester/internal/sources"
	"harvester/internal/warehouse"
)

// bareJSON is what --json holds when no = follows it.
const bareJSON = "true"

func fetchOpenCitationsCommand(a *app) *cobra.Command {
	const short = "Load the citations, references and metadata of works by DOI, or print one answer"
	f := &fetch{app: a, Command: &cobra.Command{
		Use: "opencitations [DOI]...", Short: short, Long: short + ".\n\n" + idsHelp,
		Example: `  harvester fetch opencitations 10.1162/qss_a_00292
  harvester fetch opencitations 10.1162/qss_a_00292 --print citations --filter 'creation:>2024' --sort 'desc(creation)' --format csv
  harvester fetch opencitations 10.1162/qss_a_00292 --print metadata --json 'array("; ", author)'`,
	}}
	f.ids.add(f.Command)
	var given config.QueryParams
	flags := f.Flags()
	operation := flags.String("print", "", "print `WHAT` (citations, references or metadata) and load nothing")
	flags.StringArrayVar(&given.Require, "require", nil, "with --print, drop rows in which this `FIELD` is empty")
	flags.StringArrayVar(&given.Filter, "filter", nil, "with --print, keep rows that pass this `TEST`: field:pattern, field:=value, field:<value or field:>value")
	flags.StringArrayVar(&given.Sort, "sort", nil, "with --print, the `ORDER`: asc(field) or desc(field)")
	flags.StringVar(&given.Format, "format", "", "with --print, json (the default) or csv")
	flags.StringArrayVar(&given.JSON, "json", nil, `print the result as JSON; with --print, split a field: array("; ", author) or dict(", ", author, family, given)`)
	flags.Lookup("json").NoOptDefVal = bareJSON
	f.RunE = a.action(func(ctx context.Context, args []string) error {
		args, f.flags.json = takeSplits(&given, args)
		switch {
		case flags.Changed("print") && f.flags.json:
			return usagef(`with --print, --json takes array("separator", field) or dict("separator", field, key, key)`)
		case flags.Changed("print"):
			return f.printOpenCitations(ctx, *operation, given, args)
		case len(given.JSON) > 0 || slices.ContainsFunc([]string{"require", "filter", "sort", "format"}, flags.Changed):
			return usagef("query parameters as flags need --print; what is loaded follows the opencitations.params setting")
		}
		return f.byID(ctx, a.sources.Named(f.Name()).Fetch, args)
	})
	return f.Command
}

// takeSplits lets --json be both OpenCitations' parameter, which takes a value, and every fetch's switch, which takes
// none. A value after a space arrives among the arguments, where no DOI looks like it.
func takeSplits(given *config.QueryParams, args []string) (rest []string, bare bool) {
	var splits []string
	for _, value := range given.JSON {
		if value == bareJSON {
			i := slices.IndexFunc(args, func(arg string) bool { return strings.HasPrefix(arg, "array(") || strings.HasPrefix(arg, "dict(") })
			if i < 0 {
				bare = true
				continue
			}
			value, args = args[i], slices.Concat(args[:i], args[i+1:])
		}
		splits = append(splits, value)
	}
	given.JSON = splits
	return args, bare
}

func (f *fetch) printOpenCitations(ctx context.Context, what string, given config.QueryParams, args []string) error {
	a := f.app
	chosen, err := config.Choose("--print", []string{what}, []string{string(api.Citations), string(api.References), string(api.Metadata)})
	if err != nil {
		return usage(err)
	}
	operation := api.Operation(chosen[0])
	params, err := api.ParseParams(given, operation)
	if err != nil {
		return usage(err)
	}
	client, err := api.New(a.cfg.OpenCitations, sources.NewEnv(a.cfg, a.log).HTTP)
	if err != nil {
		return usage(err)
	}
	list, err := a.readIDs(a.sources.Named(f.Name()).Fetch.IDs, args, f.ids)
	if err != nil {
		return err
	}
	out, err := newAnswerPrinter(a, operation, params.Format)
	if err != nil {
		return err
	}
	failures := []error{unusableError(list)}
	for answer := range client.Ask(ctx, operation, list.IDs, params) {
		if answer.Err != nil {
			failures = append(failures, fmt.Errorf("%s: %w", answer.DOIs[0], answer.Err))
		}
		if err := out.print(answer.Rows); err != nil {
			return err
		}
		if ctx.Err() != nil || api.IsGeneral(answer.Err) {
			break
		}
	}
	return errors.Join(append(failures, out.Close())...)
}

// answerPrinter makes one document of any number of answers.
type answerPrinter struct {
	render.Writer
	fields []string
	csv    bool
}

func newAnswerPrinter(a *app, operation api.Operation, format api.Format) (p answerPrinter, err error) {
	p = answerPrinter{fields: operation.Fields(), csv: format == api.CSV}
	name, kind := "json", render.JSON
	if p.csv {
		name, kind = "csv", render.Text
	}
	var columns []render.Column
	for _, field := range p.fields {
		columns = append(columns, render.Column{Name: field, Kind: kind})
	}
	p.Writer, err = render.New(a.stdout, name, columns)
	return p, err
}

func (p answerPrinter) print(rows []extract.Record) error {
	for _, row := range rows {
		var values map[string]extract.Record
		if err := extract.Decode(row, &values); err != nil {
			return err
		}
		cells := make([]*string, len(p.fields))
		for i, field := range p.fields {
			if value, ok := values[field]; ok && (!p.csv || extract.Decode(value, &cells[i]) != nil) {
				cells[i] = new(string(value))
			}
		}
		if err := p.Write(cells); err != nil {
			return err
		}
	}
	return nil
}

const openCitationsImportHelp = `

Files may be CSV, gzip, zstd, zip or tar, or folders of them; unpack a 7z first. Columns are found by their headers. An
import resumes inside a file, skips finished files, and never replaces what the API gave.

The Index dump names works by OMID only. So import opencitations-meta (to match the warehouse's DOIs), then
opencitations-index, then opencitations-meta again (to give DOIs to the works at the other ends).`

func importOpenCitationsMetaCommand(a *app) *cobra.Command {
	return importOpenCitations(a, "opencitations-meta", "Load works from the CSV dump of OpenCitations Meta", opencitations.ImportMeta)
}

func importOpenCitationsIndexCommand(a *app) *cobra.Command {
	return importOpenCitations(a, "opencitations-index", "Load citations from the CSV dump of OpenCitations Index", opencitations.ImportIndex)
}

func importOpenCitations(a *app, name, short string,
	prepare func(context.Context, *warehouse.DB, []dump.File, opencitations.ImportOptions, int) (pipeline.Stream, error),
) *cobra.Command {
	cmd := &cobra.Command{Use: name + " PATH...", Short: short, Long: short + "." + openCitationsImportHelp}
	all := cmd.Flags().Bool("all", false, "keep every row, and not only those that touch the warehouse's DOIs")
	return newImportCommand(a, cmd, nil, func(ctx context.Context, j *job.Job, files []dump.File, flags importFlags) error {
		stream, err := prepare(ctx, j.DB, files, opencitations.ImportOptions{All: *all, KeepRaw: !flags.noRaw}, flags.jobs)
		if err == nil {
			_, err = a.harvest(ctx, j, []pipeline.Stream{stream}, flags.harvestFlags)
		}
		return err
	})
}
