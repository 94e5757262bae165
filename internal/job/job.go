// Package job is the frame round every command that writes: migrate, record the run, and afterwards leave the warehouse
// whole and its analyses current.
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
	"harvester/internal/pipeline"
	"harvester/internal/sources"
	"harvester/internal/version"
	"harvester/internal/warehouse"
	"harvester/migrations"
)

// Job is one run, with its engine and sources.
type Job struct {
	*pipeline.Engine
	Sources sources.Set
	log     *zap.Logger
}

// Spec describes a job.
type Spec struct {
	Command string // for harvest.runs
	Config  *config.Config
	Log     *zap.Logger
	Stdin   io.Reader
	// SkipTidying is for a worker: the run that it works for tidies up.
	SkipTidying bool
}

// Do opens the warehouse, calls work, tidies up and records how it all ended.
func Do(ctx context.Context, spec Spec, work func(*Job) error) error {
	db, err := warehouse.Open(ctx, spec.Config, spec.Log)
	if err != nil {
		return err
	}
	defer db.Close()
	if err := db.Retry(ctx, func() error { return migrations.Up(ctx, db.URL) }); err != nil {
		return err
	}
	run, err := checkpoint.StartRun(ctx, db, spec.Command, version.String())
	if err != nil {
		return err
	}
	env := sources.NewEnv(spec.Config, spec.Log)
	env.DB, env.Stdin, env.HTTP.Shared = db, spec.Stdin, warehouse.Gate{Session: run.Session}
	all, err := sources.All(env)
	if err == nil {
		j := &Job{Engine: pipeline.NewEngine(env, run, all), Sources: all, log: spec.Log}
		// Also after a failure: what was loaded is there to be queried. After an interruption the next job does it.
		if err = work(j); ctx.Err() == nil && !spec.SkipTidying {
			err = errors.Join(err, j.tidy(ctx))
		}
	}

	status, message := checkpoint.Succeeded, ""
	switch {
	case err != nil && ctx.Err() != nil:
		status, err = checkpoint.Interrupted, pipeline.ErrInterrupted
	case err != nil:
		status, message = checkpoint.Failed, env.HTTP.Secrets.Hide(err.Error())
	}
	books, done := pipeline.Grace(ctx)
	defer done()
	return errors.Join(err, run.Finish(books, status, message))
}

func (j *Job) tidy(ctx context.Context) error {
	failures := []error{j.prune(ctx)}
	for _, source := range j.Sources {
		if source.Tidy != nil {
			failures = append(failures, source.Tidy(ctx))
		}
	}
	whole, err := j.restoreDeferred(ctx)
	failures = append(failures, err)
	if whole { // otherwise another process's import has the indexes down, and will do this at its end
		failures = append(failures, analysis.SetSearchIndex(ctx, j.DB, j.Config.SearchIndex), j.refreshAnalyses(ctx))
	}
	return errors.Join(failures...)
}

// lockPatience is how long a job that is out of time waits for a table.
const lockPatience = 5 * time.Second

// refreshAnalyses does not let whatever held the harvest up until --max-duration hold the command up after it.
func (j *Job) refreshAnalyses(ctx context.Context) error {
	if j.OutOfTime {
		return analysis.RefreshUnlessLocked(ctx, j.DB, lockPatience)
	}
	return analysis.Refresh(ctx, j.DB)
}
