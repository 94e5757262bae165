package main

import (
	"context"
	"errors"
	"fmt"
	"sync"
	"time"

	"github.com/spf13/cobra"

	"harvester/internal/job"
	"harvester/internal/pipeline"
	"harvester/internal/registry"
	"harvester/internal/warehouse"
	"harvester/migrations"
)

// checkTimeout bounds each source's check.
const checkTimeout = 8 * time.Second

type checkResult struct {
	Subject string `json:"subject"`
	Status  string `json:"status"` // ok, skipped or failed
	Detail  string `json:"detail"`
}

func checkCommand(a *app) *cobra.Command {
	var asJSON bool
	cmd := &cobra.Command{
		Use:   "check",
		Short: "Test the configuration, the database and each source's address and key",
		Args:  cobra.NoArgs,
		RunE: a.action(func(ctx context.Context, _ []string) error {
			results, err := a.check(ctx)
			if err != nil {
				return err
			}
			for _, r := range results {
				if r.Status == "failed" {
					err = errors.New("a check failed")
				}
				if !asJSON {
					lead := fmt.Sprintf("%-8s %-14s ", r.Status, r.Subject)
					a.printText(lead, len(lead), r.Detail)
				}
			}
			if asJSON {
				return errors.Join(err, a.printJSON(struct {
					Checks []checkResult `json:"checks"`
				}{results}))
			}
			return err
		}),
	}
	cmd.Flags().BoolVar(&asJSON, "json", false, "print JSON")
	return cmd
}

func (a *app) check(ctx context.Context) ([]checkResult, error) {
	env := registry.NewEnv(a.cfg, a.log)
	env.HTTP.MaxTries = 1
	all, err := a.registry.Open(env)
	if err != nil {
		return nil, err
	}
	results := make([]checkResult, 2+len(all))
	results[0] = checkResult{"configuration", "ok", "valid"}
	for _, source := range all {
		if source.Settings.Enabled && source.Advice != "" {
			results[0].Detail += "; " + source.Advice
		}
	}
	outcome := func(subject, detail string, err error) checkResult {
		if err != nil {
			return checkResult{subject, "failed", env.HTTP.Secrets.Hide(err.Error())}
		}
		return checkResult{subject, "ok", detail}
	}
	detail, err := a.checkDatabase(ctx, &all)
	results[1] = outcome("database", detail, err)
	var group sync.WaitGroup
	for i, source := range all {
		switch {
		case !source.Settings.Enabled && source.Settings.AwaitsOrganisation():
			results[2+i] = checkResult{source.Name, "skipped", "not enabled until an organisation is set"}
		case !source.Settings.Enabled:
			results[2+i] = checkResult{source.Name, "skipped", "not enabled"}
		case source.Check == nil:
			results[2+i] = checkResult{source.Name, "skipped", source.Skip}
		default:
			group.Go(func() {
				detail, err := checkSource(ctx, source)
				results[2+i] = outcome(source.Name, detail, err)
			})
		}
	}
	group.Wait()
	return results, nil
}

func checkSource(ctx context.Context, source *pipeline.Source) (string, error) {
	ctx, cancel := context.WithTimeoutCause(ctx, checkTimeout,
		fmt.Errorf("no usable answer in %s: check the address in the %s settings, or try again later", checkTimeout, source.Name))
	defer cancel()
	return source.Check(ctx)
}

// checkDatabase also turns on the sources that await an organisation, if it finds one.
func (a *app) checkDatabase(ctx context.Context, sources *registry.Set) (detail string, err error) {
	err = a.read(ctx, func(db *warehouse.DB) error {
		*sources, _ = job.SourcesOf(ctx, db, *sources) // the checks below say more of what is wrong
		if _, err := db.CheckRights(ctx, false); err != nil {
			return err
		}
		warning, err := db.CheckEncoding(ctx)
		if err != nil {
			return err
		}
		all, err := migrations.Status(ctx, db.URL)
		if err != nil {
			return err
		}
		pending := all[len(all)-1].AppliedAt == nil
		detail, err = db.CheckRights(ctx, pending)
		if pending {
			detail += "; the next run will migrate it"
		}
		if warning != "" {
			detail += "; warning: " + warning
		}
		return err
	})
	return detail, err
}
