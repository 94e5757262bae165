package main

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"harvester/internal/job"
	"harvester/internal/ours"
	"harvester/internal/plural"
	"harvester/internal/usage"
	"harvester/internal/warehouse"
)

func organisationCommand(a *app) *cobra.Command {
	return group("organisation", "Say whose papers are ours", organisationSetCommand(a), organisationShowCommand(a), &cobra.Command{
		Use:   "remove",
		Short: "Forget the organisation; the lists and all records stay",
		Args:  cobra.NoArgs,
		RunE: a.action(func(ctx context.Context, _ []string) error {
			return a.maintain(ctx, "organisation", func(j *job.Job) error { return ours.RemoveOrganisation(ctx, j.DB) })
		}),
	})
}

// organisationFlags are nil where they are not given.
type organisationFlags struct {
	names           []string
	rightsRetention *string
}

func organisationSetCommand(a *app) *cobra.Command {
	var flags organisationFlags
	cmd := &cobra.Command{
		Use:   "set ROR",
		Short: "Set the organisation, by its ROR id or its name",
		Long: `Set names the organisation whose papers analysis.our_papers and the report are about. It loads ROR if the warehouse
lacks the organisation, and turns on the sources ror and openalex unless the settings switch them off. With ROR switched
off, an id is taken as it is given, and --name supplies the names.

When the same organisation is set again, a flag that is left out keeps its value. To clear one, give it as "".`,
		Example: `  harvester organisation set "University of Leeds"
  harvester organisation set 024mrxd33 --name "Leeds University" --rights-retention-from 2023-01-01`,
		Args: cobra.MinimumNArgs(1),
		RunE: a.action(func(ctx context.Context, args []string) error {
			if err := a.setOrganisation(ctx, strings.Join(args, " "), flags); err != nil {
				return err
			}
			if err := a.showOrganisation(ctx, false); err != nil {
				return err
			}
			a.remark("`harvester run` looks for more of its papers, and `harvester report` says where they stand.")
			return nil
		}),
	}
	cmd.Flags().Func("name", "a further spelling of its `NAME`, as in GtR or in affiliations; may be repeated", func(name string) error {
		flags.names = append(flags.names, strings.TrimSpace(name))
		if name == "" {
			return nil
		}
		return ours.CheckName(name)
	})
	cmd.Flags().Func("rights-retention-from", "the `DATE` from which its authors keep the right to share their manuscripts", func(day string) error {
		flags.rightsRetention = &day
		if day == "" {
			return nil
		}
		return ours.CheckDay(day)
	})
	return cmd
}

func (a *app) setOrganisation(ctx context.Context, text string, flags organisationFlags) error {
	if err := ours.CheckName(text); err != nil {
		return usage.Mistake(err)
	}
	return a.maintain(ctx, "organisation", func(j *job.Job) error {
		before, err := ours.ReadOrganisation(ctx, j.DB)
		if err != nil {
			return err
		}
		var organisation ours.Organisation
		organisation.ROR, err = a.identify(ctx, j, text, flags.names != nil)
		if err != nil {
			return err
		}
		if before != nil && before.ROR == organisation.ROR {
			organisation = *before
		} else if before != nil {
			a.remark("It takes the place of %s (%s), whose names and date of rights retention are not kept.", before.Name, before.ROR)
		}
		if flags.names != nil {
			organisation.Names = slices.DeleteFunc(flags.names, func(name string) bool { return name == "" })
		}
		if flags.rightsRetention != nil {
			organisation.RightsRetentionFrom = *flags.rightsRetention
		}
		return organisation.Save(ctx, j.DB)
	})
}

var errRegistryOff = errors.New("ROR is switched off")

// identify gives the ROR id that a text means.
func (a *app) identify(ctx context.Context, j *job.Job, text string, hasNames bool) (string, error) {
	found, err := ours.Find(ctx, j.DB, text)
	var unloaded error
	if err == nil && len(found.Exact) == 0 {
		unloaded = a.loadRegistry(ctx, j)
		found, err = ours.Find(ctx, j.DB, text)
	}
	id, isID := ours.ParseID(text)
	switch {
	case err != nil:
		return "", err
	case len(found.Exact) > 0 || unloaded == nil || len(found.Near) > 0:
		entry, err := found.One(text)
		if err == nil && entry.Status != "active" {
			a.warn("ROR has %s as %s. %s", entry.Name, entry.Status, entry.DescribeSuccessors())
		}
		return entry.ROR, usage.Mistake(err)
	case isID && (hasNames || errors.Is(unloaded, errRegistryOff)):
		a.warn("%s is taken as given, with no sub-units and no names but those of --name: %v", id, unloaded)
		if !ours.HasCheckDigits(id) {
			a.warn("Its last two digits do not fit the rest, so it may be mistyped.")
		}
		return id, nil
	case errors.Is(unloaded, errRegistryOff):
		return "", usage.Errorf("%v, so %q cannot be looked up: give its ROR id, and its names with --name", unloaded, text)
	}
	return "", fmt.Errorf("look %q up in ROR: %w\nWithout the service, use `harvester import ror`, or give the ROR id with --name", text, unloaded)
}

func (a *app) loadRegistry(ctx context.Context, j *job.Job) error {
	registry := j.Sources.WithOrganisation().Named(ours.Registry)
	if !registry.Settings.Enabled {
		return errRegistryOff
	}
	if err := a.admitRecords(ctx, j.DB); err != nil {
		return err
	}
	return a.harvestQuietly(ctx, j, registry.Streams...)
}

func organisationShowCommand(a *app) *cobra.Command {
	var asJSON bool
	cmd := &cobra.Command{
		Use:   "show",
		Short: "Show the organisation, and how many papers are its own",
		Args:  cobra.NoArgs,
		RunE:  a.action(func(ctx context.Context, _ []string) error { return a.showOrganisation(ctx, asJSON) }),
	}
	cmd.Flags().BoolVar(&asJSON, "json", false, "print JSON")
	return cmd
}

func (a *app) showOrganisation(ctx context.Context, asJSON bool) error {
	var shown struct {
		Organisation *ours.Organisation `json:"organisation"`
		ours.Tally
	}
	err := a.readIfAny(ctx, func(db *warehouse.DB) (err error) {
		shown.Organisation, err = ours.ReadOrganisation(ctx, db)
		if shown.Organisation != nil {
			shown.Tally, err = ours.Count(ctx, db)
		}
		return err
	})
	o := shown.Organisation
	switch {
	case err != nil:
		return err
	case asJSON:
		return a.printJSON(shown)
	case o == nil:
		a.printf("No organisation is set. Name yours with `harvester organisation set`.")
		return nil
	}
	a.printf("%s (ROR %s), with %s", o.Name, o.ROR, plural.Of(shown.SubUnits, "sub-unit"))
	if len(o.Names) > 0 {
		a.printText("  Also called:       ", 21, strings.Join(o.Names, "; "))
	}
	if o.RightsRetentionFrom != "" {
		a.printText("  Rights retention:  ", 21, "from "+o.RightsRetentionFrom)
	}
	a.printText("  Grants:            ", 21, fmt.Sprint(shown.Grants))
	a.printText("  Papers:            ", 21, fmt.Sprintf("%d (%d by a grant, %d by an affiliation, %d by OpenAlex, %d by a list)",
		shown.Papers, shown.ByGrant, shown.ByAffiliation, shown.ByOpenAlex, shown.ByList))
	return nil
}

// heedOrganisation turns on the sources that await an organisation, if the warehouse has one.
func (a *app) heedOrganisation(ctx context.Context) error {
	if a.sources.AwaitingOrganisation() == nil {
		return nil
	}
	return a.readIfAny(ctx, func(db *warehouse.DB) (err error) {
		a.sources, err = job.SourcesOf(ctx, db, a.sources)
		return err
	})
}
