package main

import (
	"context"

	"github.com/spf13/cobra"

	"harvester/internal/job"
	"harvester/internal/warehouse"
	"harvester/migrations"
)

func migrateCommand(a *app) *cobra.Command {
	return group("migrate", "Update or show the warehouse's schema",
		&cobra.Command{
			Use:   "up",
			Short: "Apply pending migrations, and bring back any indexes that an import left aside",
			Args:  cobra.NoArgs,
			RunE: a.action(func(ctx context.Context, _ []string) error {
				return a.write(ctx, "migrate", func(j *job.Job) error { return a.printMigrations(ctx, j.DB) })
			}),
		},
		&cobra.Command{
			Use:   "status",
			Short: "List the migrations and when each was applied",
			Args:  cobra.NoArgs,
			RunE: a.action(func(ctx context.Context, _ []string) error {
				return a.read(ctx, func(db *warehouse.DB) error { return a.printMigrations(ctx, db) })
			}),
		},
	)
}

func (a *app) printMigrations(ctx context.Context, db *warehouse.DB) error {
	all, err := migrations.Status(ctx, db.URL)
	if err != nil {
		return err
	}
	var rows [][]any
	for _, m := range all {
		state := "applied"
		if m.AppliedAt == nil {
			state = "pending"
		}
		rows = append(rows, []any{m.Version, m.Name, state, m.AppliedAt})
	}
	return a.printTable("#version,file,state,at (UTC)", rows)
}
