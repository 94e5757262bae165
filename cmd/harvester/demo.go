package main

import (
	"cmp"
	"context"
	"fmt"
	"os"
	"path/filepath"
	"slices"

	"github.com/spf13/cobra"

	"harvester/internal/config"
	"harvester/internal/demo"
	"harvester/internal/embedded"
	"harvester/internal/job"
	"harvester/internal/load"
	"harvester/internal/progress"
	"harvester/internal/runner"
	"harvester/internal/usage"
	"harvester/internal/warehouse"
)

func demoCommand(a *app) *cobra.Command {
	var dir string
	cmd := &cobra.Command{
		Use:   "demo",
		Short: "Harvest made-up data from built-in stand-in services; needs no network and no key",
		Long: `Demo starts a PostgreSQL of its own, runs the real pipeline against stand-ins of the services, changes some records
upstream, runs again, and queries the result. It never touches your own warehouse, and starts afresh each time.`,
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			a.started = true
			// Of the user's settings only data_dir counts, so that no real service or warehouse can be reached.
			own, err := config.Load(a.configPath, a.environ, a.registry.Defaults())
			if dir == "" && err == nil {
				dir = own.DataDir
			}
			return a.demo(cmd.Context(), filepath.Join(cmp.Or(dir, embedded.DefaultDir()), "demo"))
		},
	}
	cmd.Flags().StringVar(&dir, "data-dir", "", "keep the demo's warehouse in a folder called demo under `DIR` (default: data_dir)")
	return cmd
}

func (a *app) demo(ctx context.Context, dir string) error {
	world, err := demo.Start(a.registry, dir)
	if err != nil {
		return err
	}
	defer world.Close()
	if err := usage.Mistake(a.configure(world.Config)); err != nil {
		return err
	}
	step := func(text string) { fmt.Fprintf(a.stdout, "\n== %s\n\n", text) }
	fmt.Fprintln(a.stdout, "All data in this demo is made up, and comes from stand-in services on this machine.")
	if err := a.read(ctx, func(db *warehouse.DB) error { return demo.Reset(ctx, db) }); err != nil {
		return err
	}

	step("1. A first harvest")
	if err := a.demoHarvest(ctx); err != nil {
		return err
	}
	step("2. Some records change upstream")
	fmt.Fprintln(a.stdout, world.Change())
	step("3. A second harvest: only those move")
	if err := a.demoHarvest(ctx); err != nil {
		return err
	}
	step("4. " + demo.QuestionTitle)
	fmt.Fprintf(a.stdout, "%s\n\n", demo.Question)
	if err := a.printQuery(ctx, demo.Question); err != nil {
		return err
	}

	step("5. The warehouse stays up. To keep querying it:")
	fmt.Fprintf(a.stdout, `  export HARVESTER_DATA_DIR=%s
  %[2]s sql "SELECT type, count(*) FROM crossref.works GROUP BY 1 ORDER BY 2 DESC"
  %[2]s sql --list
  psql "$(%[2]s db url)"
  %[2]s db stop && unset HARVESTER_DATA_DIR    # before a live harvest
`, demo.ShellQuote(world.Config.DataDir), demo.ShellQuote(os.Args[0]))
	return nil
}

// demoHarvest is `run`, showing only the streams in which something moved.
func (a *app) demoHarvest(ctx context.Context) error {
	return a.write(ctx, "run", func(j *job.Job) error {
		stop := progress.Watch(a.screen, a.log, j.Activities)
		results := j.Harvest(ctx, j.Sources.Streams(), runner.Options{})
		stop()
		moved := slices.DeleteFunc(slices.Clone(results), func(r runner.Result) bool {
			return r.OK() && r.Counts == load.Counts{Unchanged: r.Unchanged}
		})
		err := a.printResults(moved, false)
		fmt.Fprintf(a.stdout, "Nothing moved in the other %d streams.\n", len(results)-len(moved))
		return cmp.Or(runner.Failure(results), err)
	})
}
