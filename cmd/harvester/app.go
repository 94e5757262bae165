package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"time"

	"github.com/spf13/cobra"
	"go.uber.org/zap"
	"go.uber.org/zap/zapcore"

	"harvester/internal/checkpoint"
	"harvester/internal/config"
	"harvester/internal/demo"
	"harvester/internal/job"
	"harvester/internal/pipeline"
	"harvester/internal/progress"
	"harvester/internal/registry"
	"harvester/internal/runner"
	"harvester/internal/usage"
	"harvester/internal/warehouse"
	"harvester/migrations"
)

// app is what the commands share. Results go to stdout; logs, progress and errors to stderr.
type app struct {
	stdin          io.Reader
	stdout, stderr io.Writer
	environ        []string
	registry       *registry.Registry

	configPath, logFormat string
	// started is set once cobra has accepted the command line.
	started bool
	// inDemo is set while the sources are the demo's stand-ins.
	inDemo bool

	screen *progress.Screen
	log    *zap.Logger
	cfg    *config.Config
	// sources are built without a warehouse. A job has its own.
	sources registry.Set
}

// action adapts a command's function for cobra, and reads the configuration first.
func (a *app) action(do func(ctx context.Context, args []string) error) func(*cobra.Command, []string) error {
	return func(cmd *cobra.Command, args []string) error {
		a.started = true
		cfg, err := config.Load(a.configPath, a.environ, a.registry.Defaults())
		if err == nil {
			err = a.configure(cfg)
		}
		if err != nil {
			return usage.Mistake(err)
		}
		for _, warning := range cfg.Warnings() {
			a.warn("%s", warning)
		}
		return do(cmd.Context(), args)
	}
}

// configure sets the log up, and has every source check its settings.
func (a *app) configure(cfg *config.Config) (err error) {
	encoding := zap.NewProductionEncoderConfig()
	encoding.TimeKey, encoding.EncodeTime, encoding.EncodeDuration = "time", zapcore.RFC3339TimeEncoder, zapcore.StringDurationEncoder
	var encoder zapcore.Encoder
	switch a.logFormat {
	case "console":
		encoding.ConsoleSeparator = " "
		encoder = zapcore.NewConsoleEncoder(encoding)
	case "json":
		encoder = zapcore.NewJSONEncoder(encoding)
	default:
		return fmt.Errorf("--log-format is console or json, not %q", a.logFormat)
	}
	a.cfg, a.screen = cfg, progress.NewScreen(a.stderr, a.logFormat == "console")
	a.log = zap.New(zapcore.NewCore(encoder, zapcore.AddSync(cfg.Secrets().Writer(a.screen)), zap.InfoLevel))
	a.sources, err = a.registry.Open(registry.NewEnv(cfg, a.log))
	return err
}

// say tells the user something on stderr: as a sentence, or as a log entry where the log is read by machines.
func (a *app) say(level zapcore.Level, text string) {
	if a.log != nil && a.logFormat == "json" {
		a.log.Log(level, text)
		return
	}
	out := a.stderr
	if a.cfg != nil {
		out = a.cfg.Secrets().Writer(a.screen)
	}
	fmt.Fprintln(out, printable(text))
}

func (a *app) remark(format string, args ...any) { a.say(zap.InfoLevel, fmt.Sprintf(format, args...)) }

func (a *app) warn(format string, args ...any) { a.say(zap.WarnLevel, fmt.Sprintf(format, args...)) }

func (a *app) report(err error) { a.say(zap.ErrorLevel, "harvester: "+err.Error()) }

// read runs a command that only reads the warehouse.
func (a *app) read(ctx context.Context, do func(*warehouse.DB) error) error {
	db, err := warehouse.Open(ctx, a.cfg, a.log)
	if err != nil {
		return err
	}
	defer db.Close()
	return do(db)
}

// readIfAny is read, but does nothing on a machine that has no warehouse, and so makes none.
func (a *app) readIfAny(ctx context.Context, do func(*warehouse.DB) error) error {
	if !warehouse.MayExist(a.cfg) {
		return nil
	}
	return a.read(ctx, do)
}

// migrateToRead is for a command that needs the latest schema, and may be run by someone who can only read it.
func (a *app) migrateToRead(ctx context.Context, db *warehouse.DB) error {
	all, err := migrations.Status(ctx, db.URL)
	if err != nil || all[len(all)-1].AppliedAt != nil {
		return err
	}
	return a.maintain(ctx, "migrate", func(*job.Job) error { return nil })
}

func (a *app) jobSpec(command string) job.Spec {
	return job.Spec{Command: command, Registry: a.registry, Config: a.cfg, Log: a.log, Stdin: a.stdin, Admit: a.admitRecords}
}

// admitRecords keeps real records out of the demo's warehouse.
func (a *app) admitRecords(ctx context.Context, db *warehouse.DB) error {
	if a.inDemo {
		return nil
	}
	return demo.RefuseOwn(ctx, db)
}

// write runs a command that brings records into the warehouse.
func (a *app) write(ctx context.Context, command string, work func(*job.Job) error) error {
	return job.Do(ctx, a.jobSpec(command), work)
}

// maintain runs a command that changes the warehouse, and brings nothing in.
func (a *app) maintain(ctx context.Context, command string, work func(*job.Job) error) error {
	spec := a.jobSpec(command)
	spec.Admit = nil
	return job.Do(ctx, spec, work)
}

// warnOfRoom says so if the streams may fill the disk. A run with a limit on its records takes little.
func (a *app) warnOfRoom(ctx context.Context, j *job.Job, streams []pipeline.Stream, flags harvestFlags) {
	if flags.Limit > 0 || a.inDemo {
		streams = nil
	}
	if warning := j.LacksRoom(ctx, streams); warning != "" {
		a.warn("%s", warning)
	}
}

// harvestFlags is the flags of the commands that run streams.
type harvestFlags struct {
	runner.Options
	json, distributed bool
	// workerPatience is how long a distributed harvest waits for a first worker.
	workerPatience time.Duration
}

func (f *harvestFlags) addDistributed(cmd *cobra.Command) {
	cmd.Flags().BoolVar(&f.distributed, "distributed", false, "hand the tasks to \"harvester worker\" processes on the same database")
}

func (f *harvestFlags) addAcceptDeletes(cmd *cobra.Command) {
	cmd.Flags().BoolVar(&f.AcceptDeletes, "accept-deletes", false, "remove records, or blank a column, even in more than max_delete_share of them")
}

func (f *harvestFlags) addJSON(cmd *cobra.Command) {
	cmd.Flags().BoolVar(&f.json, "json", false, "print the result as JSON")
}

// addLong adds the flags of a harvest that may take hours.
func (f *harvestFlags) addLong(cmd *cobra.Command, full string) {
	f.addJSON(cmd)
	cmd.Flags().BoolVar(&f.Full, "full", false, full)
	cmd.Flags().Int64Var(&f.Limit, "limit", 0, "stop each stream at the batch that reaches `N` records")
	cmd.Flags().Func("max-duration", "stop after this `TIME`, such as 90m, 6h or 1d", func(text string) (err error) {
		f.MaxDuration, err = config.ParseDuration(text)
		return err
	})
	cmd.PreRunE = func(*cobra.Command, []string) error {
		if f.Limit < 0 || f.MaxDuration < 0 {
			return usage.Errorf("--limit and --max-duration must not be negative")
		}
		if f.Limit > 0 && f.distributed {
			return usage.Errorf("--limit cannot be counted across workers: leave out --distributed, or use --max-duration")
		}
		return nil
	}
}

// harvest runs streams with progress on show, and prints what became of each.
func (a *app) harvest(ctx context.Context, j *job.Job, streams []pipeline.Stream, flags harvestFlags) ([]runner.Result, error) {
	a.warnOfRoom(ctx, j, streams, flags)
	results := a.watchHarvest(ctx, j, streams, flags.Options)
	if err := a.printResults(results, flags.json); err != nil {
		return results, err
	}
	return results, runner.Failure(results)
}

// harvestQuietly is for a command that harvests on the way to its own result. Its error has the first stream's reason.
func (a *app) harvestQuietly(ctx context.Context, j *job.Job, streams ...pipeline.Stream) error {
	results := a.watchHarvest(ctx, j, streams, runner.Options{})
	for _, result := range results {
		if result.Status == checkpoint.Failed {
			return errors.New(result.Message)
		}
	}
	return runner.Failure(results)
}

func (a *app) watchHarvest(ctx context.Context, j *job.Job, streams []pipeline.Stream, options runner.Options) []runner.Result {
	defer progress.Watch(a.screen, a.log, j.Activities)()
	return j.Harvest(ctx, streams, options)
}
