// Package job is the frame round every command that writes: migrate, record the run, and afterwards leave the warehouse
// whole and its analyses current.
//
//	err := job.Do(ctx, job.Spec{Command: "run", Registry: reg, Config: cfg, Log: log}, func(j *job.Job) error {
//		return runner.Failure(j.Harvest(ctx, j.Sources.Streams(), runner.Options{}))
//	})
package job

import (
	"context"
	"errors"
	"io"
	"time"

	"go.uber.org/zap"

	"harvester/internal/analysis"
	"harvester/internal/checkpoint"
	"harvester/internal/config"
	"harvester/internal/load"
	"harvester/internal/ours"
	"harvester/internal/pipeline"
	"harvester/internal/registry"
	"harvester/internal/runner"
	"harvester/internal/version"
	"harvester/internal/warehouse"
)

// Job is one run, with its engine and its sources.
type Job struct {
	*runner.Engine
	Sources registry.Set
}

// Spec describes a job.
type Spec struct {
	// Command is what the books call the run.
	Command  string
	Registry *registry.Registry
	Config   *config.Config
	Log      *zap.Logger
	Stdin    io.Reader
	// Admit, if set, may refuse the warehouse before anything is written to it.
	Admit func(context.Context, *warehouse.DB) error
	// SkipTidying is for a worker: the run that it works for tidies up.
	SkipTidying bool
}

// Do opens the warehouse, calls work, tidies up and records how it all ended. If ctx ends first, its error is
// [runner.ErrInterrupted].
func Do(ctx context.Context, spec Spec, work func(*Job) error) error {
	db, err := warehouse.Open(ctx, spec.Config, spec.Log)
	if err != nil {
		return err
	}
	defer db.Close()
	if spec.Admit != nil {
		if err := spec.Admit(ctx, db); err != nil {
			return err
		}
	}
	if err := db.Migrate(ctx); err != nil {
		return err
	}
	run, err := checkpoint.StartRun(ctx, db, spec.Command, version.String())
	if err != nil {
		return err
	}
	env := registry.NewEnv(spec.Config, spec.Log)
	env.DB = db
	env.Stdin = spec.Stdin
	env.HTTP.Shared = runner.Gate{Run: run, Log: spec.Log}
	err = warehouse.Blame(workAndTidy(ctx, spec, env, run, work))

	status, message := checkpoint.Succeeded, ""
	switch {
	case err != nil && ctx.Err() != nil:
		status, err = checkpoint.Interrupted, runner.ErrInterrupted
	case err != nil:
		status, message = checkpoint.Failed, env.Storable(err.Error())
	}
	books, done := runner.Grace(ctx)
	defer done()
	return warehouse.Blame(errors.Join(err, run.Finish(books, status, message)))
}

func workAndTidy(ctx context.Context, spec Spec, env pipeline.Env, run *checkpoint.Run, work func(*Job) error) error {
	j := new(Job)
	env.RefreshAnalyses = j.refreshMidway
	sources, err := spec.Registry.Open(env)
	if err == nil {
		sources, err = SourcesOf(ctx, env.DB, sources)
	}
	if err != nil {
		return err
	}
	j.Engine, j.Sources = runner.New(env, run, sources), sources
	err = work(j)
	if ctx.Err() != nil || spec.SkipTidying {
		return err // after an interruption the next job tidies up
	}
	// Also after a failure: what was loaded is there to be queried.
	return errors.Join(err, j.tidy(ctx))
}

// SourcesOf turns on the sources that await an organisation, if the warehouse has one.
func SourcesOf(ctx context.Context, db *warehouse.DB, sources registry.Set) (registry.Set, error) {
	organisation, err := ours.ReadOrganisation(ctx, db)
	if organisation == nil {
		return sources, err
	}
	return sources.WithOrganisation(), nil
}

// Indexes is for a first import to put aside. The job's end brings them back.
func (j *Job) Indexes() load.Indexes {
	return load.Indexes{DB: j.DB, Session: j.Run.Session, Log: j.Log}
}

// tidy goes on past a failure, as no step depends on another's success.
func (j *Job) tidy(ctx context.Context) error {
	failures := []error{checkpoint.Prune(ctx, j.DB, j.Config.Retention)}
	if j.Config.HistoryRetention > 0 {
		failures = append(failures, load.PruneHistory(ctx, j.DB, j.Config.HistoryRetention))
	}
	for _, source := range j.Sources {
		if source.Tidy != nil {
			failures = append(failures, source.Tidy(ctx))
		}
	}
	whole, err := j.Indexes().Restore(ctx)
	failures = append(failures, err)
	if whole { // otherwise another process's import has the indexes down, and will do this at its end
		failures = append(failures, analysis.SetSearchIndex(ctx, j.DB, j.Config.SearchIndex))
		failures = append(failures, j.refreshAnalyses(ctx))
	}
	return errors.Join(failures...)
}

// lockPatience is how long a job that is out of time waits for a table.
const lockPatience = 5 * time.Second

// refreshAnalyses does not let whatever held the harvest up until --max-duration hold the command up after it.
func (j *Job) refreshAnalyses(ctx context.Context) error {
	if j.OutOfTime() {
		return analysis.RefreshUnlessLocked(ctx, j.DB, lockPatience)
	}
	return analysis.Refresh(ctx, j.DB)
}

// refreshMidway leaves the analyses alone while an import has the indexes down.
func (j *Job) refreshMidway(ctx context.Context) error {
	deferred, err := load.CountDeferred(ctx, j.DB)
	if err != nil || deferred > 0 {
		return err
	}
	return analysis.Refresh(ctx, j.DB)
}
