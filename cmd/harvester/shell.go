package main

import (
	"context"
	"errors"
	"io"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"harvester/internal/job"
	"harvester/internal/pipeline"
	"harvester/internal/registry"
	"harvester/internal/runner"
	"harvester/internal/transform"
	"harvester/internal/warehouse"
)

// sourceCommands builds the commands that the sources define.
func sourceCommands(a *app) []*cobra.Command {
	fetches := group("fetch", "Load particular records now")
	imports := group("import", "Load dump files")
	backfills := group("backfill", "Harvest a past range of dates")
	all := []*cobra.Command{fetches, imports, backfills}
	for _, source := range a.registry.Definitions {
		for _, command := range source.Fetches {
			fetches.AddCommand(fetchCommand(&shell{app: a, source: source}, command))
		}
		for _, command := range source.Imports {
			imports.AddCommand(importCommand(&shell{app: a, source: source}, command))
		}
		for _, command := range source.Backfills {
			backfills.AddCommand(backfillCommand(&shell{app: a, source: source}, command))
		}
		for _, command := range source.Commands {
			s := &shell{app: a, source: source}
			all = append(all, build(s, command, s.asItIs))
		}
	}
	return all
}

func backfillCommand(s *shell, command registry.Command[registry.Shell]) *cobra.Command {
	cmd := build(s, command, s.asItIs)
	cmd.Args = cobra.NoArgs
	s.flags.addLong(cmd, "walk the range again even if it is complete")
	s.flags.addDistributed(cmd)
	s.flags.addAcceptDeletes(cmd)
	return cmd
}

// build makes a source's command, with its own flags. prepare makes the shell for its action from the arguments.
func build[S any](s *shell, command registry.Command[S], prepare func(args []string) (S, error)) *cobra.Command {
	s.cmd = &cobra.Command{Use: command.Use, Short: command.Short, Long: command.Long, Example: command.Example}
	if command.TakesIDs {
		s.cmd.Flags().StringArrayVar(&s.idFiles, "file", nil, "read ids from this list, spreadsheet or export `FILE` (- for standard input)")
	}
	act := command.Define(s.cmd.Flags())
	s.cmd.RunE = s.app.action(func(ctx context.Context, args []string) error {
		prepared, err := prepare(args)
		if err != nil {
			return err
		}
		return act(ctx, prepared, args)
	})
	return s.cmd
}

// shell implements [registry.Shell] for one command.
type shell struct {
	app     *app
	source  registry.Definition
	cmd     *cobra.Command
	flags   harvestFlags
	idFiles []string
}

func (s *shell) asItIs([]string) (registry.Shell, error) { return s, nil }

func (s *shell) Env() pipeline.Env {
	return s.app.registry.EnvOf(s.source, registry.NewEnv(s.app.cfg, s.app.log))
}

func (s *shell) Source() *pipeline.Source          { return s.app.sources.Named(s.source.Name) }
func (s *shell) Stdout() io.Writer                 { return s.app.stdout }
func (s *shell) Remark(format string, args ...any) { s.app.remark(format, args...) }
func (s *shell) Warn(format string, args ...any)   { s.app.warn(format, args...) }
func (s *shell) GaveIDs(args []string) bool        { return len(args)+len(s.idFiles) > 0 }

func (s *shell) Read(ctx context.Context, do func(*warehouse.DB) error) error {
	return s.app.read(ctx, do)
}

// Write records the run under the first word of the command, such as import.
func (s *shell) Write(ctx context.Context, do func(registry.Job) error) error {
	name := strings.Fields(s.cmd.CommandPath())[1]
	return s.app.writeShared(ctx, name, &s.flags, func(j *job.Job) error { return do(&shellJob{shell: s, job: j}) })
}

// shellJob implements [registry.Job].
type shellJob struct {
	shell    *shell
	job      *job.Job
	deferred bool
}

func (j *shellJob) Env() pipeline.Env { return j.shell.app.registry.EnvOf(j.shell.source, j.job.Env) }

func (j *shellJob) DeferIndexes(ctx context.Context, entity *transform.Entity) error {
	j.deferred = true
	return j.job.Indexes().Defer(ctx, entity)
}

func (j *shellJob) Harvest(ctx context.Context, streams ...pipeline.Stream) (complete bool, _ error) {
	results, err := j.shell.app.harvest(ctx, j.job, streams, j.shell.flags)
	if j.deferred && errors.Is(err, runner.ErrInterrupted) {
		j.shell.Warn("Any indexes that were put aside come back when the import ends, or with `harvester migrate up`.")
	}
	unfinished := slices.ContainsFunc(results, func(r runner.Result) bool { return !r.Complete() })
	return !unfinished, err
}
