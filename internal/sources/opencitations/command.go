package opencitations

import (
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/spf13/pflag"

	"harvester/internal/config"
	"harvester/internal/extract"
	api "harvester/internal/extract/opencitations"
	"harvester/internal/idlist"
	"harvester/internal/registry"
	"harvester/internal/render"
	"harvester/internal/usage"
)

// bareJSON is what --json holds when no = follows it.
const bareJSON = "true"

var fetchCommand = registry.Command[registry.Fetch]{
	Use:   "opencitations [DOI]...",
	Short: "Load the citations, references and metadata of works by DOI, or print one answer",
	Example: `  harvester fetch opencitations 10.1162/qss_a_00292
  harvester fetch opencitations 10.1162/qss_a_00292 --print citations --filter 'creation:>2024' --sort 'desc(creation)' --format csv
  harvester fetch opencitations 10.1162/qss_a_00292 --print metadata --json 'array("; ", author)'`,
	Define: defineFetch,
}

func defineFetch(flags *pflag.FlagSet) registry.Action[registry.Fetch] {
	var given api.QueryParams
	operation := flags.String("print", "", "print `WHAT` (citations, references or metadata) and load nothing")
	flags.StringArrayVar(&given.Require, "require", nil, "with --print, drop rows in which this `FIELD` is empty")
	flags.StringArrayVar(&given.Filter, "filter", nil, "with --print, keep rows that pass this `TEST`: field:pattern, field:=value, field:<value or field:>value")
	flags.StringArrayVar(&given.Sort, "sort", nil, "with --print, the `ORDER`: asc(field) or desc(field)")
	flags.StringVar(&given.Format, "format", "", "with --print, json (the default) or csv")
	flags.StringArrayVar(&given.JSON, "json", nil, `print the result as JSON; with --print, split a field: array("; ", author) or dict(", ", author, family, given)`)
	flags.Lookup("json").NoOptDefVal = bareJSON
	return func(ctx context.Context, shell registry.Fetch, args []string) error {
		args, asJSON := takeSplits(&given, args)
		switch {
		case flags.Changed("print") && asJSON:
			return usage.Errorf(`with --print, --json takes array("separator", field) or dict("separator", field, key, key)`)
		case flags.Changed("print"):
			return printAnswers(ctx, shell, *operation, given, args)
		case len(given.JSON) > 0 || slices.ContainsFunc([]string{"require", "filter", "sort", "format"}, flags.Changed):
			return usage.Errorf("query parameters as flags need --print; what is loaded follows the opencitations.params setting")
		case asJSON:
			shell.AnswerInJSON()
		}
		return shell.ByID(ctx, shell.Source().Fetch, args)
	}
}

// takeSplits lets --json be both OpenCitations' parameter, which takes a value, and every fetch's switch, which takes
// none. A value after a space arrives among the arguments, where no DOI looks like it.
func takeSplits(given *api.QueryParams, args []string) (rest []string, bare bool) {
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

func printAnswers(ctx context.Context, shell registry.Shell, what string, given api.QueryParams, args []string) error {
	chosen, err := config.Choose("--print", []string{what}, []string{string(api.Citations), string(api.References), string(api.Metadata)})
	if err != nil {
		return usage.Mistake(err)
	}
	operation := api.Operation(chosen[0])
	params, err := api.ParseParams(given, operation)
	if err != nil {
		return usage.Mistake(err)
	}
	client, err := api.New(config.Of[Settings](shell.Env().Config).Settings, shell.Env().HTTP)
	if err != nil {
		return usage.Mistake(err)
	}
	list, err := shell.ReadIDs(ctx, idlist.DOIs, args)
	if err != nil {
		return err
	}
	out, err := newAnswerPrinter(shell.Stdout(), operation, params.Format)
	if err != nil {
		return err
	}
	failures := []error{list.Err()}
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

func newAnswerPrinter(out io.Writer, operation api.Operation, format api.Format) (p answerPrinter, err error) {
	p = answerPrinter{fields: operation.Fields(), csv: format == api.CSV}
	name, kind := "json", render.JSON
	if p.csv {
		name, kind = "csv", render.Text
	}
	var columns []render.Column
	for _, field := range p.fields {
		columns = append(columns, render.Column{Name: field, Kind: kind})
	}
	p.Writer, err = render.New(out, name, columns)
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
