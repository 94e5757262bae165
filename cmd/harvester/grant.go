package main

import (
	"context"

	"github.com/spf13/cobra"

	"harvester/internal/warehouse"
)

const embeddedIsPrivate = "The embedded server admits only the account that owns it. To share a warehouse, set database_url to a server that analysts can reach."

func grantCommand(a *app) *cobra.Command {
	return &cobra.Command{
		Use:   "grant USER",
		Short: "Let a PostgreSQL user read the warehouse, and nothing more",
		Long: "Grant makes USER a member of the role " + warehouse.AnalystRole + `, which can read every table, including those of later
migrations. It creates the role if need be. Repeating it does no harm.

` + embeddedIsPrivate,
		Args: cobra.ExactArgs(1),
		RunE: a.action(func(ctx context.Context, args []string) error {
			if a.cfg.DatabaseURL == "" {
				a.warn(embeddedIsPrivate)
			}
			return a.read(ctx, func(db *warehouse.DB) error {
				err := db.GrantAnalyst(ctx, args[0])
				if err == nil {
					a.printf("%q can read the warehouse, as a member of %s.", args[0], warehouse.AnalystRole)
				}
				return err
			})
		}),
	}
}
