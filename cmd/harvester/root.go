package main

import (
	"context"
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"harvester/internal/render"
	"harvester/internal/sources"
	"harvester/internal/usage"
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
		Long: `Harvester loads research metadata into PostgreSQL: who was funded, what they published, what the journal allows, who
cites it and who can read it. Stop it at any moment: the next run carries on.

Sources: ` + strings.Join(a.registry.Names(), ", ") + `.

Try "harvester demo", which needs no key.

Exit status: 0 done, 1 failed or left incomplete, 2 wrong usage or configuration.`,
		Version:       version.String(),
		SilenceErrors: true,
		SilenceUsage:  true,
	}
	root.PersistentFlags().StringVar(&a.configPath, "config", "", "YAML settings `FILE` (default: $HARVESTER_CONFIG, or ./harvester.yaml or .yml)")
	root.PersistentFlags().StringVar(&a.logFormat, "log-format", "console", "console or json")
	root.AddCommand(
		runCommand(a),
		sqlCommand(a),
		organisationCommand(a),
		listCommand(a),
		annotateCommand(a),
		reportCommand(a),
		statusCommand(a),
		gapsCommand(a),
		forgetCommand(a),
		configCommand(a),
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
	root.AddCommand(sourceCommands(a)...)
	a.addCompletions(root)
	fitHelp(root)
	return root
}

func execute(ctx context.Context, a *app, args []string) int {
	var err error
	a.registry, err = sources.Registry()
	if err != nil {
		a.report(err)
		return exitFailed
	}
	root := rootCommand(a)
	root.SetArgs(args)
	root.SetOut(a.stdout)
	root.SetErr(a.stderr)
	command, err := root.ExecuteContextC(ctx)
	if err == nil {
		return exitDone
	}
	misuse := usage.IsMistake(err)
	if !a.started && !misuse { // cobra refused the command line
		misuse, err = true, fmt.Errorf("%w\nSee `%s --help`", err, command.CommandPath())
	}
	a.report(err)
	if misuse {
		return exitUsage
	}
	return exitFailed
}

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
