package getftr

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/pflag"

	"harvester/internal/config"
	api "harvester/internal/extract/getftr"
	"harvester/internal/idlist"
	"harvester/internal/pipeline"
	"harvester/internal/query"
	"harvester/internal/registry"
	"harvester/internal/render"
	"harvester/internal/usage"
	"harvester/internal/warehouse"
)

var entitlementsCommand = registry.Command[registry.Shell]{
	Use:   "entitlements [DOI]...",
	Short: "Ask GetFTR whether your organisation can read these works",
	Long: `Entitlements asks GetFTR about each DOI for the organisation in getftr.org, and prints yes, no or maybe, with links to
the version of record (vor) or an alternative version (av). Nothing is stored unless getftr.store is set.

DOIs come from the arguments, from --file (as for fetch), from standard input, or from --query. A damaged
DOI, or a check that keeps failing, makes the exit status 1. A DOI that GetFTR does not know does not.`,
	Example: `  harvester entitlements 10.1162/qss_a_00292
  harvester entitlements --query "SELECT doi FROM crossref.works WHERE issued_year = 2025" --format csv`,
	TakesIDs: true,
	Define: func(flags *pflag.FlagSet) registry.Action[registry.Shell] {
		c := entitlements{flags: flags}
		flags.StringVar(&c.sql, "query", "", "take the DOIs from this read-only `SQL`: its doi column, or else its first")
		flags.StringVar(&c.format, "format", "table", strings.Join(render.Formats, ", "))
		return c.run
	},
}

type entitlements struct {
	flags       *pflag.FlagSet
	sql, format string
}

func (c *entitlements) run(ctx context.Context, shell registry.Shell, args []string) error {
	formats, err := config.Choose("--format", []string{c.format}, render.Formats)
	if err != nil {
		return usage.Mistake(err)
	}
	c.format = formats[0]
	settings := config.Of[Settings](shell.Env().Config)
	if settings.APIKey == "" {
		return usage.Errorf("cannot ask GetFTR: %s", noKey)
	}
	list, err := c.readDOIs(ctx, shell, args)
	if err != nil {
		return err
	}
	if !settings.Store {
		return errors.Join(c.answer(ctx, shell, shell.Env(), list.IDs), list.Err())
	}
	return shell.Write(ctx, func(job registry.Job) error {
		return errors.Join(c.answer(ctx, shell, job.Env(), list.IDs), list.Err())
	})
}

func (c *entitlements) readDOIs(ctx context.Context, shell registry.Shell, args []string) (idlist.List, error) {
	if !c.flags.Changed("query") {
		return shell.ReadIDs(ctx, idlist.DOIs, args)
	}
	if shell.GaveIDs(args) {
		return idlist.List{}, usage.Errorf("give either DOIs or --query, with its SQL in quotes")
	}
	var list idlist.List
	err := shell.Read(ctx, func(db *warehouse.DB) error {
		values, err := query.Column(ctx, db, c.sql)
		list = idlist.FromValues(values, "--query, row", idlist.DOIs)
		return err
	})
	shell.Settle(ctx, &list)
	return list, err
}

// answer prints an answer for each DOI. It stores them only if env has a warehouse.
func (c *entitlements) answer(ctx context.Context, shell registry.Shell, env pipeline.Env, dois []string) (err error) {
	client, err := api.New(config.Of[Settings](env.Config).Settings, env.HTTP)
	if err != nil {
		return usage.Mistake(err)
	}
	if len(client.Org) == 0 {
		shell.Remark("getftr.org is not set, so the answers cover only what is free to all")
	}
	out, err := render.New(shell.Stdout(), c.format, []render.Column{
		{Name: "doi"}, {Name: "status", Kind: render.Number}, {Name: "entitled"}, {Name: "access_type"},
		{Name: "vor", Kind: linksKind(c.format)}, {Name: "av", Kind: linksKind(c.format)}, {Name: "document"}, {Name: "remark"},
	})
	if err != nil {
		return usage.Mistake(err)
	}
	defer func() { err = errors.Join(err, out.Close()) }()
	failed := 0
	for batch := range slices.Chunk(dois, api.BatchSize) {
		answers, err := client.Ask(ctx, batch)
		if err == nil && env.DB != nil {
			err = pipeline.Store(ctx, env.DB, pageOf(client.Org, answers))
		}
		if err != nil {
			return err
		}
		for _, answer := range answers {
			if !answer.Settled() {
				failed++
			}
			if err := out.Write(answerCells(answer, linksKind(c.format))); err != nil {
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
