package main

import (
	"cmp"
	"context"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"harvester/internal/config"
	"harvester/internal/demo"
	"harvester/internal/embedded"
	"harvester/internal/homepath"
	"harvester/internal/job"
	"harvester/internal/load"
	"harvester/internal/runner"
	"harvester/internal/usage"
	"harvester/internal/warehouse"
)

func demoCommand(a *app) *cobra.Command {
	var dir string
	var serve bool
	cmd := &cobra.Command{
		Use:   "demo",
		Short: "Harvest made-up data from built-in stand-in services, with no key",
		Long: `Demo starts a PostgreSQL of its own, runs the real pipeline against stand-ins of the services, changes some records
upstream, runs again, queries the result, and writes a made-up university's report. It never touches your own
warehouse, and starts afresh each time. It needs no network, unless PostgreSQL has to be obtained.`,
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			a.started, a.inDemo = true, true
			own, err := config.Load(a.configPath, a.environ, a.registry.Defaults())
			if err != nil {
				own = &config.Config{} // the demo is for trying things before the settings are right
			}
			own.DataDir = filepath.Join(cmp.Or(homepath.Meant(dir), own.DataDir, embedded.DefaultDir()), "demo")
			world, err := demo.Start(a.registry, own)
			if err != nil {
				return err
			}
			defer world.Close()
			if err := usage.Mistake(a.configure(world.Config)); err != nil {
				return err
			}
			if serve {
				return a.demoAndServe(cmd.Context(), world)
			}
			return a.demo(cmd.Context(), world)
		},
	}
	cmd.Flags().StringVar(&dir, "data-dir", "", "keep the demo's warehouse in a folder called demo under `DIR` (default: data_dir)")
	cmd.Flags().BoolVar(&serve, "serve", false, "then serve its status page, on the address in listen, until stopped")
	return cmd
}

func (a *app) demoAndServe(ctx context.Context, world *demo.World) error {
	listener, err := a.listen()
	if err != nil {
		return err
	}
	defer listener.Close()
	if err := a.demo(ctx, world); err != nil {
		return err
	}
	a.printf("\n== 8. The status page is at http://%s, and the report at /report, until Ctrl-C\n", listener.Addr())
	return unlessStopped(ctx, a.serveOn(ctx, listener, harvestFlags{}))
}

func (a *app) demo(ctx context.Context, world *demo.World) error {
	step := func(text string) { a.printText("\n== ", 3, text+"\n") }
	a.printf("All data in this demo is made up, and comes from stand-ins on this machine.")
	if err := a.read(ctx, func(db *warehouse.DB) error { return demo.Reset(ctx, db) }); err != nil {
		return err
	}

	step("1. A made-up university, found by its name in ROR, and a list of its papers")
	if err := a.demoUniversity(ctx); err != nil {
		return err
	}
	step("2. A first harvest")
	if err := a.demoHarvest(ctx); err != nil {
		return err
	}
	step("3. Some records change upstream")
	for change := range strings.Lines(world.Change()) {
		a.printText("", 2, strings.TrimSpace(change))
	}
	step("4. A second harvest: only those move")
	if err := a.demoHarvest(ctx); err != nil {
		return err
	}
	step("5. " + demo.QuestionTitle)
	fmt.Fprintf(a.stdout, "%s\n\n", demo.Question)
	if err := a.printQuery(ctx, demo.Question); err != nil {
		return err
	}

	step("6. The warehouse stays up. To keep querying it:")
	fmt.Fprintf(a.stdout, `  export HARVESTER_DATA_DIR=%s
  %[2]s sql "SELECT count(*) FROM crossref.works"
  %[2]s sql --list
  psql "$(%[2]s db url)"
  %[2]s db stop && unset HARVESTER_DATA_DIR  # before a live harvest
`, demo.ShellQuote(world.Config.DataDir), demo.ShellQuote(os.Args[0]))

	step("7. " + demo.StandingTitle)
	if err := a.printQuery(ctx, demo.Standing); err != nil {
		return err
	}
	page := filepath.Join(world.Config.DataDir, "report.html")
	fmt.Fprintf(a.stdout, "\nIts report, to open in a browser:\n  %s\n", page)
	return a.writeReport(ctx, page)
}

func (a *app) demoUniversity(ctx context.Context) error {
	fmt.Fprintf(a.stdout, "harvester organisation set %q \\\n  --rights-retention-from %s\n", demo.University, demo.RightsRetentionFrom)
	if err := a.setOrganisation(ctx, demo.University, organisationFlags{rightsRetention: new(demo.RightsRetentionFrom)}); err != nil {
		return err
	}
	return a.saveList(ctx, "outputs", demo.ListedDOIs())
}

// demoHarvest is `run`, showing only the streams in which something moved.
func (a *app) demoHarvest(ctx context.Context) error {
	return a.write(ctx, "run", func(j *job.Job) error {
		results := a.watchHarvest(ctx, j, j.Sources.Streams(), runner.Options{})
		moved := slices.DeleteFunc(slices.Clone(results), func(r runner.Result) bool {
			return r.OK() && r.Counts == load.Counts{Unchanged: r.Unchanged}
		})
		err := a.printResults(moved, false)
		fmt.Fprintf(a.stdout, "Nothing moved in the other %d streams.\n", len(results)-len(moved))
		return cmp.Or(runner.Failure(results), err)
	})
}
