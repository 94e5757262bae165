package main

import (
	"context"
	"fmt"

	"github.com/spf13/cobra"

	"harvester/internal/embedded"
	"harvester/internal/secret"
	"harvester/internal/usage"
)

func dbCommand(a *app) *cobra.Command {
	subcommand := func(use, short string, do func(context.Context, embedded.Server) error) *cobra.Command {
		return &cobra.Command{Use: use, Short: short, Args: cobra.NoArgs, RunE: a.action(func(ctx context.Context, _ []string) error {
			return do(ctx, embedded.Server{Dir: a.cfg.DataDir, Log: a.log})
		})}
	}
	printURL := func(ctx context.Context, server embedded.Server) error {
		url, err := server.Start(ctx)
		if err == nil {
			fmt.Fprintln(a.stdout, url)
		}
		return err
	}
	return group("db", "Control the embedded PostgreSQL, and who may read the warehouse",
		subcommand("start", "Start the embedded server, and print its URL", func(ctx context.Context, server embedded.Server) error {
			if a.cfg.DatabaseURL != "" {
				return usage.Errorf("database_url is set, so the embedded server is not used: unset it to start one")
			}
			return printURL(ctx, server)
		}),
		subcommand("stop", "Stop the embedded server", func(ctx context.Context, server embedded.Server) error {
			if !server.Running() {
				a.remark("The embedded server is not running.")
			}
			return server.Stop(ctx)
		}),
		subcommand("url", `Print the warehouse's URL, as in: psql "$(harvester db url)"`, func(ctx context.Context, server embedded.Server) error {
			if a.cfg.DatabaseURL == "" {
				return printURL(ctx, server)
			}
			fmt.Fprintln(a.stdout, secret.WithoutPassword(a.cfg.DatabaseURL))
			return nil
		}),
		grantCommand(a),
	)
}
