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
				return a.maintain(ctx, "migrate", func(j *job.Job) error {
					all, err := migrations.Status(ctx, j.DB.URL)
					if err != nil {
						return err
					}
					return a.printMigrations(all)
				})
			}),
		},
		&cobra.Command{
			Use:   "status",
			Short: "List the migrations and when each was applied",
			Args:  cobra.NoArgs,
			RunE: a.action(func(ctx context.Context, _ []string) error {
				all := migrations.Known()
				err := a.readIfAny(ctx, func(db *warehouse.DB) (err error) {
					all, err = migrations.Status(ctx, db.URL)
					return err
				})
				if err != nil {
					return err
				}
				return a.printMigrations(all)
			}),
		},
	)
}

func (a *app) printMigrations(all []migrations.Migration) error {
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
