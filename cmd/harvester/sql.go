package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"golang.org/x/term"

	"harvester/internal/checkpoint"
	"harvester/internal/homepath"
	"harvester/internal/query"
	"harvester/internal/render"
	"harvester/internal/usage"
	"harvester/internal/warehouse"
	"harvester/questions"
)

type sqlFlags struct {
	file, format, output string
	list, show           bool
	params               []string
}

func sqlCommand(a *app) *cobra.Command {
	var flags sqlFlags
	cmd := &cobra.Command{
		Use:   "sql [QUERY | QUESTION | -]",
		Short: "Run a read-only query, or one of the worked questions",
		Long: `Sql runs one statement in a read-only transaction, and streams its rows. The query comes from the argument, from
--file or from standard input. The argument may also be the name or number of a worked question. --param
sets a value in its params block, which --show prints. A question about an organisation is about ours, if one is set.`,
		Example: `  harvester sql "SELECT type, count(*) FROM crossref.works GROUP BY 1"
  harvester sql --list
  harvester sql retractions --output retractions.xlsx
  harvester sql 5 --param days=60 --param organisation=all
  harvester sql --show 6 > mine.sql
  harvester sql --file mine.sql --format csv`,
		Args: func(_ *cobra.Command, args []string) error {
			if len(args) > 1 {
				return errors.New("give one query, in quotes")
			}
			return nil
		},
		ValidArgsFunction: completeQuestion,
		RunE:              a.action(func(ctx context.Context, args []string) error { return a.sql(ctx, args, flags) }),
	}
	cmd.Flags().StringVar(&flags.file, "file", "", "read the query from `FILE` (- for standard input)")
	cmd.Flags().StringVar(&flags.format, "format", "", "table, csv, json or xlsx (default: by the extension of --output, or table)")
	cmd.Flags().StringVarP(&flags.output, "output", "o", "", "write the result to `FILE`, whole or not at all")
	cmd.Flags().BoolVar(&flags.list, "list", false, "list the worked questions")
	cmd.Flags().BoolVar(&flags.show, "show", false, "print a question's SQL instead of running it")
	cmd.Flags().StringArrayVar(&flags.params, "param", nil, "set a parameter of the query, as `NAME=VALUE`; may be repeated")
	for _, other := range []string{"file", "format", "output", "param"} {
		cmd.MarkFlagsMutuallyExclusive("list", "show", other)
	}
	return cmd
}

func (a *app) sql(ctx context.Context, args []string, flags sqlFlags) error {
	switch {
	case flags.list:
		return a.listQuestions(args)
	case flags.show:
		return a.showQuestion(args)
	}
	flags.file, flags.output = homepath.Expand(flags.file), homepath.Expand(flags.output)
	format, err := flags.chooseFormat()
	if err != nil {
		return usage.Mistake(err)
	}
	sql, err := a.readQuery(ctx, args, flags.file)
	if err != nil {
		return usage.Mistake(err)
	}
	statement, err := query.Bind(sql, flags.params)
	if err != nil {
		return usage.Mistake(err)
	}
	return a.read(ctx, func(db *warehouse.DB) (err error) {
		err = a.save(cmp.Or(flags.output, "-"), func(out io.Writer) (string, error) {
			rows, err := query.Write(ctx, db, statement, out, format)
			return fmt.Sprint("rows: ", rows), err
		})
		if err == nil && checkpoint.Unharvested(ctx, db) {
			a.remark("Nothing has been harvested yet. Begin with `harvester run --limit 1000`.")
		}
		return err
	})
}

func (f sqlFlags) toStdout() bool { return f.output == "" || f.output == "-" }

func (f sqlFlags) chooseFormat() (string, error) {
	extension := strings.ToLower(strings.TrimPrefix(filepath.Ext(f.output), "."))
	if f.toStdout() || extension == "txt" {
		extension = "table"
	}
	format, choices := cmp.Or(f.format, extension), strings.Join(render.Formats, ", ")
	switch {
	case slices.Contains(render.Formats, format):
		return format, nil
	case f.format == "":
		return "", fmt.Errorf("the name %q does not tell the format: add --format with one of %s", f.output, choices)
	}
	return "", fmt.Errorf("--format is one of %s, not %q", choices, f.format)
}

// oneWord matches an argument that was meant as a question or a file, since no query is so short.
var oneWord = regexp.MustCompile(`^[\w./\\:-]+$`)

func (a *app) readQuery(ctx context.Context, args []string, path string) (string, error) {
	switch {
	case len(args) > 0 && path != "":
		return "", errors.New("give a query or --file, not both")
	case len(args) > 0 && args[0] != "-":
		question, ok := questions.Find(args[0])
		if ok {
			return question.SQL, nil
		}
		if oneWord.MatchString(args[0]) {
			return "", fmt.Errorf("%q is neither a query nor a question: see `harvester sql --list`, or name a file with --file", args[0])
		}
		return query.Read(strings.NewReader(args[0]), "the argument")
	case path != "" && path != "-":
		file, err := os.Open(path)
		if err != nil {
			return "", fmt.Errorf("read the query: %w", err)
		}
		defer file.Close()
		return query.Read(file, path)
	}
	if file, ok := a.stdin.(*os.File); ok && len(args) == 0 && path == "" && term.IsTerminal(int(file.Fd())) {
		return "", errors.New("give a query, a question from `harvester sql --list`, or --file")
	}
	// Ctrl-C has to end the wait for input, and a read of standard input cannot be interrupted.
	in, out := io.Pipe()
	defer context.AfterFunc(ctx, func() { out.CloseWithError(context.Cause(ctx)) })()
	go func() {
		_, err := io.Copy(out, a.stdin)
		out.CloseWithError(err)
	}()
	return query.Read(in, "standard input")
}

func (a *app) listQuestions(args []string) error {
	if len(args) > 0 {
		return usage.Errorf("--list takes no argument")
	}
	var rows [][]any
	for _, question := range questions.List() {
		rows = append(rows, []any{question.Name, question.Title})
	}
	return a.printTable("name,question", rows)
}

func (a *app) showQuestion(args []string) error {
	question, ok := questions.Find(strings.Join(args, ""))
	if !ok {
		return usage.Errorf("--show takes the name or number of a question from `harvester sql --list`")
	}
	_, err := io.WriteString(a.stdout, question.SQL)
	return err
}

// printQuery prints the result of a query as a table.
func (a *app) printQuery(ctx context.Context, sql string) error {
	return a.read(ctx, func(db *warehouse.DB) error {
		_, err := query.Write(ctx, db, query.Statement{SQL: sql}, a.stdout, "table")
		return err
	})
}
