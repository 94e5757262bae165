package main

import (
	"context"
	"fmt"
	"time"

	"github.com/spf13/cobra"

	"harvester/internal/embedded"
	"harvester/internal/plural"
	"harvester/internal/secret"
	"harvester/internal/usage"
)

func dbCommand(a *app) *cobra.Command {
	subcommand := func(use, short string, do func(context.Context) error) *cobra.Command {
		return &cobra.Command{Use: use, Short: short, Args: cobra.NoArgs, RunE: a.action(func(ctx context.Context, _ []string) error {
			return do(ctx)
		})}
	}
	return group("db", "Back up, restore and share the warehouse, and control the embedded PostgreSQL",
		subcommand("start", "Start the embedded server, and print its URL", a.startServer),
		subcommand("stop", "Stop the embedded server", a.stopServer),
		subcommand("url", `Print the warehouse's URL, as in: psql "$(harvester db url)"`, a.printURL),
		dbStatusCommand(a),
		backupCommand(a),
		restoreCommand(a),
		upgradeCommand(a),
		grantCommand(a),
	)
}

func (a *app) server() embedded.Server { return embedded.Of(a.cfg, a.log) }

func (a *app) startServer(ctx context.Context) error {
	if a.cfg.DatabaseURL != "" {
		return usage.Errorf("database_url is set, so the embedded server is not used: unset it to start one")
	}
	return a.printURL(ctx)
}

func (a *app) stopServer(ctx context.Context) error {
	server := a.server()
	if !server.Running() {
		a.remark("The embedded server is not running.")
		return server.Stop(ctx) // it may be starting
	}
	asking, cancel := context.WithTimeout(ctx, 2*time.Second)
	defer cancel()
	users, _ := server.Users(asking) // a server that does not answer is stopped all the same
	if users > 0 {
		a.warn("Another harvester is using the server, and will start it again: stop that one first.")
	}
	return server.Stop(ctx)
}

func (a *app) printURL(ctx context.Context) error {
	if a.cfg.DatabaseURL != "" {
		fmt.Fprintln(a.stdout, secret.WithoutPassword(a.cfg.DatabaseURL))
		return nil
	}
	url, err := a.server().Start(ctx)
	if err == nil {
		fmt.Fprintln(a.stdout, url)
	}
	return err
}

func upgradeCommand(a *app) *cobra.Command {
	var major int
	cmd := &cobra.Command{
		Use:   "upgrade",
		Short: "Move the embedded server to a newer PostgreSQL",
		Long: `Upgrade copies every database of the embedded server to a new cluster, and compares the two. Only then does the new
one take over, and the old one is kept until you delete it. It takes the newest PostgreSQL that is installed, or else
obtains one. It needs as much free disk as the warehouse takes, and no other harvester may be running.`,
		Args: cobra.NoArgs,
		RunE: a.action(func(ctx context.Context, _ []string) error { return a.upgrade(ctx, major) }),
	}
	cmd.Flags().IntVar(&major, "to", 0, "the major `VERSION` to move to, such as 18")
	return cmd
}

func (a *app) upgrade(ctx context.Context, major int) error {
	switch {
	case a.cfg.DatabaseURL != "":
		return usage.Errorf("database_url is set, and that server is its administrator's to upgrade. " +
			"To move to another, use `harvester db backup` and `harvester db restore`")
	case !a.server().Exists():
		return fmt.Errorf("there is no embedded server to upgrade: check data_dir with `harvester config`")
	}
	done, err := a.server().Upgrade(ctx, major)
	if err != nil {
		return err
	}
	if done.From == done.To {
		a.printf("The embedded server is PostgreSQL %d already.", done.To)
		return nil
	}
	for _, name := range done.LostSettings {
		a.warn("PostgreSQL %d refuses the old server's setting %s, so that is back at its default.", done.To, name)
	}
	if _, err := a.server().Start(ctx); err != nil {
		return err
	}
	a.printf("Upgraded from PostgreSQL %d to %d. Both have the same %s and %s.", done.From, done.To,
		plural.Of(done.Tables, "table"), plural.Of(done.Rows, "row"))
	a.printf("The old cluster is kept. When you are content, delete %s", done.Kept)
	return nil
}
