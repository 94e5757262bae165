package main

import (
	"context"
	"errors"
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"harvester/internal/render"
	"harvester/internal/version"
)

// The exit statuses.
const (
	exitDone   = 0
	exitFailed = 1 // or left incomplete
	exitUsage  = 2 // or a mistake in the configuration
)

func rootCommand(a *app) *cobra.Command {
	root := &cobra.Command{
		Use:   "harvester",
		Short: "Keep a PostgreSQL warehouse of research metadata current",
		Long: `Harvester loads Crossref, Sherpa (Open Policy Finder), UKRI's Gateway to Research and OpenCitations into
PostgreSQL, and asks GetFTR who can read what. Stop it at any moment: the next run carries on.

Try "harvester demo", which needs no network and no key.
Exit status: 0 done, 1 failed or left incomplete, 2 wrong usage or configuration.`,
		Version:       version.String(),
		SilenceErrors: true,
		SilenceUsage:  true,
	}
	root.PersistentFlags().StringVar(&a.configPath, "config", "", "YAML settings `FILE` (default: $HARVESTER_CONFIG, or ./harvester.yaml if there is one)")
	root.PersistentFlags().StringVar(&a.logFormat, "log-format", "console", "console or json")
	root.AddCommand(
		runCommand(a),
		backfillCommand(a),
		importCommand(a),
		fetchCommand(a),
		entitlementsCommand(a),
		sqlCommand(a),
		statusCommand(a),
		gapsCommand(a),
		checkCommand(a),
		verifyCommand(a),
		replayCommand(a),
		serveCommand(a),
		workerCommand(a),
		migrateCommand(a),
		dbCommand(a),
		demoCommand(a),
		versionCommand(a),
	)
	addCompletions(root)
	return root
}

func execute(ctx context.Context, a *app, args []string) int {
	root := rootCommand(a)
	root.SetArgs(args)
	root.SetOut(a.stdout)
	root.SetErr(a.stderr)
	command, err := root.ExecuteContextC(ctx)
	if err == nil {
		return exitDone
	}
	_, misuse := errors.AsType[usageError](err)
	if !a.started && !misuse { // cobra refused the command line
		misuse, err = true, fmt.Errorf("%w\nSee `%s --help`", err, command.CommandPath())
	}
	a.report(err)
	if misuse {
		return exitUsage
	}
	return exitFailed
}

// usageError is a mistake on the command line or in the configuration.
type usageError struct{ error }

func (e usageError) Unwrap() error { return e.error }

// usage marks err, unless it is nil, as the user's mistake.
func usage(err error) error {
	if err == nil {
		return nil
	}
	return usageError{err}
}

func usagef(format string, args ...any) error { return usageError{fmt.Errorf(format, args...)} }

// group makes a command that only holds others, and that is a mistake on its own.
func group(use, short string, commands ...*cobra.Command) *cobra.Command {
	parent := &cobra.Command{Use: use, Short: short, FParseErrWhitelist: cobra.FParseErrWhitelist{UnknownFlags: true}}
	parent.RunE = func(_ *cobra.Command, args []string) error {
		var names []string
		for _, command := range parent.Commands() {
			names = append(names, command.Name())
		}
		problem := "say which"
		if len(args) > 0 {
			problem = fmt.Sprintf("unknown command %q", args[0])
		}
		return fmt.Errorf("%s: `%s` takes %s", problem, parent.CommandPath(), strings.Join(names, ", "))
	}
	parent.AddCommand(commands...)
	return parent
}

// printable keeps line breaks, and shows any other control character as an escape.
func printable(text string) string {
	lines := strings.Split(text, "\n")
	for i, line := range lines {
		lines[i] = render.Printable(strings.TrimLeft(line, "\t"))
	}
	return strings.Join(lines, "\n  ")
}
