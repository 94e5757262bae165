package main

import (
	"context"
	"fmt"
	"os"
	"strings"

	"github.com/spf13/cobra"

	"harvester/internal/backup"
	"harvester/internal/disk"
	"harvester/internal/homepath"
	"harvester/internal/usage"
	"harvester/internal/warehouse"
	"harvester/migrations"
)

func backupCommand(a *app) *cobra.Command {
	return &cobra.Command{
		Use:   "backup FILE",
		Short: "Copy the warehouse to a file",
		Long: `Backup has pg_dump copy the database as it is at one moment, so a harvest may go on. Your own tables and views in it
are copied too. The file is written whole or not at all, and replaces only an earlier backup.`,
		Args: cobra.ExactArgs(1),
		RunE: a.action(func(ctx context.Context, args []string) error {
			if args[0] == "-" || args[0] == "/dev/stdout" {
				return usage.Errorf("a backup is not written to standard output: name a file")
			}
			return inStep("back up to "+args[0], a.backUp(ctx, homepath.Expand(args[0])))
		}),
	}
}

func inStep(step string, err error) error {
	if err != nil {
		return fmt.Errorf("%s: %w", step, err)
	}
	return nil
}

func (a *app) backupTools(db *warehouse.DB) backup.Tools {
	return backup.Tools{DB: db, Programs: a.server().Finder()}
}

func (a *app) backUp(ctx context.Context, path string) error {
	if !warehouse.MayExist(a.cfg) {
		return backup.ErrNoWarehouse
	}
	return a.read(ctx, func(db *warehouse.DB) error {
		omitted, err := a.backupTools(db).Backup(ctx, path)
		if err != nil {
			return err
		}
		if len(omitted) > 0 {
			a.warn("Left out, as this role may not read them or what they rest on: %s", strings.Join(omitted, ", "))
		}
		if info, err := os.Stat(path); err == nil && info.Mode().IsRegular() {
			a.printf("Wrote %s (%s).", path, disk.Size(info.Size()))
		}
		return nil
	})
}

func restoreCommand(a *app) *cobra.Command {
	return &cobra.Command{
		Use:   "restore FILE",
		Short: "Load a backup into a database that holds no warehouse",
		Long: `Restore loads a backup, whole or not at all, into the database in database_url or else the embedded one. It never
overwrites a warehouse. Everything then belongs to the role that connects, and the next run carries on where the
backup left off.`,
		Args: cobra.ExactArgs(1),
		RunE: a.action(func(ctx context.Context, args []string) error {
			return inStep("restore "+args[0], a.restore(ctx, homepath.Expand(args[0])))
		}),
	}
}

func (a *app) restore(ctx context.Context, path string) error {
	archive, err := backup.Open(path)
	if err != nil {
		return usage.Mistake(err)
	}
	return a.read(ctx, func(db *warehouse.DB) error {
		if err := a.backupTools(db).Restore(ctx, archive); err != nil {
			return err
		}
		a.printf("Restored the warehouse. Rights are not carried over: run `harvester db grant USER` for each analyst.")
		if _, err := migrations.Status(ctx, db.URL); err != nil {
			a.warn("%v", err)
		}
		return nil
	})
}
