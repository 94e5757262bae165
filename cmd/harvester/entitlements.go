package main

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"harvester/internal/config"
	api "harvester/internal/extract/getftr"
	"harvester/internal/idlist"
	"harvester/internal/job"
	"harvester/internal/pipeline/crossref"
	"harvester/internal/pipeline/getftr"
	"harvester/internal/query"
	"harvester/internal/render"
	"harvester/internal/sources"
	"harvester/internal/warehouse"
)

func entitlementsCommand(a *app) *cobra.Command {
	var ids idFlags
	var sql, format string
	cmd := &cobra.Command{
		Use:   "entitlements [DOI]...",
		Short: "Ask GetFTR whether your organisation can read these works",
		Long: `Entitlements asks GetFTR about each DOI for the organisation in getftr.org, and prints yes, no or maybe, with links to
the version of record (vor) or an alternative version (av). Nothing is stored unless getftr.store is set.

DOIs come from the arguments, from --file (text, CSV or xlsx), from standard input, or from --query. An entry that is
no DOI, or a check that keeps failing, makes the exit status 1. A DOI that GetFTR does not know does not.`,
		Example: `  harvester entitlements 10.1162/qss_a_00292
  harvester entitlements --query "SELECT doi FROM crossref.works WHERE issued_year = 2025" --format csv`,
	}
	ids.add(cmd)
	cmd.Flags().StringVar(&sql, "query", "", "take the DOIs from this read-only `SQL`: its doi column, or else its first")
	cmd.Flags().StringVar(&format, "format", "table", strings.Join(render.Formats, ", "))
	cmd.RunE = a.action(func(ctx context.Context, args []string) error {
		formats, err := config.Choose("--format", []string{format}, render.Formats)
		if err != nil {
			return usage(err)
		}
		if a.cfg.GetFTR.APIKey == "" {
			return usagef("cannot ask GetFTR: %s", getftr.NoKey)
		}
		var list idlist.List
		switch {
		case !cmd.Flags().Changed("query"):
			list, err = a.readIDs(crossref.DOIs, args, ids)
		case len(args)+len(ids.files) > 0:
			return usagef("give either DOIs or --query, with its SQL in quotes")
		default:
			list, err = a.queryDOIs(ctx, sql)
		}
		if err != nil {
			return err
		}
		if !a.cfg.GetFTR.Store {
			return errors.Join(a.entitlements(ctx, nil, list.IDs, formats[0]), unusableError(list))
		}
		return a.write(ctx, "entitlements", func(j *job.Job) error {
			return errors.Join(a.entitlements(ctx, j, list.IDs, formats[0]), unusableError(list))
		})
	})
	return cmd
}

func (a *app) queryDOIs(ctx context.Context, sql string) (list idlist.List, err error) {
	err = a.read(ctx, func(db *warehouse.DB) error {
		values, err := query.Column(ctx, db, sql)
		list = idlist.FromArgs(values, crossref.DOIs)
		return err
	})
	for _, problem := range list.Unusable {
		a.warn("--query: cannot use %q: %s", problem.Text, problem.Reason)
	}
	return list, err
}

// entitlements prints an answer for each DOI. Only with a job does it store them.
func (a *app) entitlements(ctx context.Context, j *job.Job, dois []string, format string) (err error) {
	env := sources.NewEnv(a.cfg, a.log)
	if j != nil {
		env = j.Env
	}
	client, err := api.New(a.cfg.GetFTR, env.HTTP)
	if err != nil {
		return usage(err)
	}
	if len(client.Org) == 0 {
		a.remark("getftr.org is not set, so the answers cover only what is free to all")
	}
	out, err := render.New(a.stdout, format, []render.Column{
		{Name: "doi"}, {Name: "status", Kind: render.Number}, {Name: "entitled"}, {Name: "access_type"},
		{Name: "vor", Kind: linksKind(format)}, {Name: "av", Kind: linksKind(format)}, {Name: "document"}, {Name: "remark"},
	})
	if err != nil {
		return usage(err)
	}
	defer func() { err = errors.Join(err, out.Close()) }()
	failed := 0
	for batch := range slices.Chunk(dois, api.BatchSize) {
		answers, err := client.Ask(ctx, batch)
		if err == nil && j != nil {
			err = getftr.Store(ctx, j.DB, client.Org, answers)
		}
		if err != nil {
			return err
		}
		for _, answer := range answers {
			if !answer.Settled() {
				failed++
			}
			if err := out.Write(answerCells(answer, linksKind(format))); err != nil {
				return err
			}
		}
	}
	if failed > 0 {
		return fmt.Errorf("%d of %d DOIs got no answer, which is not a no: ask again later", failed, len(dois))
	}
	return nil
}

func linksKind(format string) render.Kind {
	if format == "json" {
		return render.JSON
	}
	return render.Text
}

func answerCells(answer api.Answer, kind render.Kind) []*string {
	links := func(links []api.Link) string {
		if kind == render.JSON {
			encoded, _ := json.Marshal(append([]api.Link{}, links...)) // strings cannot fail
			return string(encoded)
		}
		var urls []string
		for _, link := range links {
			urls = append(urls, link.URL)
		}
		return strings.Join(urls, " ")
	}
	status := ""
	if answer.Status != 0 {
		status = strconv.Itoa(answer.Status)
	}
	texts := []string{
		answer.DOI, status, answer.Entitled, answer.AccessType,
		links(answer.VersionOfRecord), links(answer.Alternative), answer.Document, answer.Remark(),
	}
	cells := make([]*string, len(texts))
	for i, text := range texts {
		if text != "" {
			cells[i] = &text
		}
	}
	return cells
}
