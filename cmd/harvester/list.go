package main

import (
	"cmp"
	"context"
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"harvester/internal/idlist"
	"harvester/internal/job"
	"harvester/internal/ours"
	"harvester/internal/plural"
	"harvester/internal/usage"
	"harvester/internal/warehouse"
)

func listCommand(a *app) *cobra.Command {
	var asJSON bool
	show := &cobra.Command{
		Use:   "show",
		Short: "Show the lists; ours.list_dois has their DOIs",
		Args:  cobra.NoArgs,
		RunE:  a.action(func(ctx context.Context, _ []string) error { return a.showLists(ctx, asJSON) }),
	}
	show.Flags().BoolVar(&asJSON, "json", false, "print JSON")
	return group("list", "Keep lists of our DOIs", show, &cobra.Command{
		Use:   "add NAME FILE",
		Short: "Keep a file's DOIs as ours",
		Long: `Add keeps the DOIs of a file in the warehouse, in place of any that the list had. They count as ours at once, and runs
fetch their records and keep them current. The file may be anything that fetch reads (- for standard input). An entry
that cannot be used is named, and makes the exit status 1.`,
		Example: "  harvester list add pure research-outputs.xlsx",
		Args:    cobra.ExactArgs(2),
		RunE: a.action(func(ctx context.Context, args []string) error {
			return a.addList(ctx, strings.TrimSpace(args[0]), args[1])
		}),
	}, &cobra.Command{
		Use:   "remove NAME",
		Short: "Forget a list; the records of its DOIs stay",
		Args:  cobra.ExactArgs(1),
		RunE:  a.action(func(ctx context.Context, args []string) error { return a.removeList(ctx, strings.TrimSpace(args[0])) }),
	})
}

func (a *app) addList(ctx context.Context, name, path string) error {
	if err := ours.CheckName(name); err != nil {
		return usage.Mistake(err)
	}
	list, err := a.readIDFile(idlist.DOIs, path)
	if err != nil {
		return usage.Mistake(err)
	}
	list.Settle(ctx, knowsOf(a.catalogue()))
	a.tellOf(list)
	if len(list.IDs) == 0 {
		return usage.Errorf("%s has no DOI that can be used, so the list %s is left as it was", path, name)
	}
	if err := a.saveList(ctx, name, list.IDs); err != nil {
		return err
	}
	return list.Err()
}

func (a *app) saveList(ctx context.Context, name string, dois []string) error {
	return a.maintain(ctx, "list", func(j *job.Job) error {
		change, err := ours.SaveList(ctx, j.DB, name, dois)
		if err == nil {
			a.printf("The list %s has %s: %d added, %d removed. The next run fetches any record that the warehouse lacks.",
				name, plural.Of(len(dois), "DOI"), change.Added, change.Removed)
		}
		return err
	})
}

func (a *app) removeList(ctx context.Context, name string) error {
	lists, err := a.readLists(ctx)
	if err != nil {
		return err
	}
	var names []string
	for _, list := range lists {
		names = append(names, fmt.Sprintf("%q", list.Name))
		if !strings.EqualFold(list.Name, name) {
			continue
		}
		return a.maintain(ctx, "list", func(j *job.Job) error {
			if err := ours.RemoveList(ctx, j.DB, list.Name); err != nil {
				return err
			}
			a.printf("Removed the list %s. The records of its DOIs stay.", list.Name)
			return nil
		})
	}
	return usage.Errorf("there is no list %q; the warehouse has %s", name, cmp.Or(strings.Join(names, ", "), "none"))
}

func (a *app) readLists(ctx context.Context) ([]ours.List, error) {
	lists := []ours.List{}
	err := a.readIfAny(ctx, func(db *warehouse.DB) (err error) {
		lists, err = ours.Lists(ctx, db)
		return err
	})
	return lists, err
}

func (a *app) showLists(ctx context.Context, asJSON bool) error {
	lists, err := a.readLists(ctx)
	switch {
	case err != nil:
		return err
	case asJSON:
		return a.printJSON(struct {
			Lists []ours.List `json:"lists"`
		}{lists})
	case len(lists) == 0:
		a.printf("There is no list. Make one with `harvester list add NAME FILE`.")
		return nil
	}
	var rows [][]any
	for _, list := range lists {
		rows = append(rows, []any{list.Name, list.DOIs, list.InCrossref, &list.SavedAt})
	}
	return a.printTable("list,#DOIs,#with a record,saved (UTC)", rows)
}
