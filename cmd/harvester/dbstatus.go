package main

import (
	"cmp"
	"context"
	"fmt"

	"github.com/spf13/cobra"

	"harvester/internal/embedded"
	"harvester/internal/secret"
	"harvester/internal/warehouse"
)

// dbStatus is the JSON of `db status --json`, so the names never change.
type dbStatus struct {
	// URL is database_url, without its password.
	URL string `json:"url,omitempty"`
	// Embedded is nil if database_url is set, or no server has been made.
	Embedded *embedded.State `json:"embedded"`
	// Database is nil unless a server is running.
	Database *warehouse.Size `json:"database"`
}

func dbStatusCommand(a *app) *cobra.Command {
	var asJSON bool
	cmd := &cobra.Command{
		Use:   "status",
		Short: "Show the warehouse's server and size; it starts nothing",
		Args:  cobra.NoArgs,
		RunE: a.action(func(ctx context.Context, _ []string) error {
			status, err := a.readDBStatus(ctx)
			switch {
			case err != nil:
				return err
			case asJSON:
				return a.printJSON(status)
			case status.Embedded == nil && status.Database == nil:
				a.printf("There is no warehouse yet. Begin with `harvester run --limit 1000`.")
				return nil
			}
			return a.printDBStatus(status)
		}),
	}
	cmd.Flags().BoolVar(&asJSON, "json", false, "print JSON")
	return cmd
}

func (a *app) readDBStatus(ctx context.Context) (status dbStatus, err error) {
	status.URL = secret.WithoutPassword(a.cfg.DatabaseURL)
	if a.cfg.DatabaseURL == "" && a.server().Exists() {
		status.Embedded = new(a.server().State(ctx))
		if !status.Embedded.Running {
			return status, nil
		}
	}
	err = a.readIfAny(ctx, func(db *warehouse.DB) error {
		size, err := db.Size(ctx)
		status.Database = &size
		return err
	})
	return status, err
}

func (a *app) printDBStatus(status dbStatus) error {
	line := func(label, format string, args ...any) {
		lead := fmt.Sprintf("%-10s", label)
		a.printText(lead, len(lead), fmt.Sprintf(format, args...))
	}
	server, database := status.Embedded, status.Database
	switch {
	case server == nil:
		line("server", "PostgreSQL %s at %s", database.Version, status.URL)
	case database == nil:
		line("server", "embedded PostgreSQL %d, stopped; any command that needs it starts it", server.Major)
	default:
		line("server", "embedded PostgreSQL %s, running", database.Version)
	}
	if server != nil {
		line("programs", "%s", cmp.Or(server.Programs, "not installed; the next start obtains them"))
		line("folder", "%s", server.Folder)
		line("disk", "%s with the write-ahead log, %s free", server.Used, server.Free)
		for _, kept := range server.Kept {
			line("kept", "%s from before an upgrade, yours to delete: %s", kept.Used, kept.Folder)
		}
	}
	if database == nil {
		return nil
	}
	line("database", "%s (%s), as %s", database.Database, database.Encoding, database.Role)
	line("size", "%s", database.Total)
	var rows [][]any
	for _, schema := range database.Schemas {
		rows = append(rows, []any{schema.Name, schema.Size})
	}
	if rows == nil {
		return nil
	}
	fmt.Fprintln(a.stdout)
	return a.printTable("schema,#size", rows)
}
