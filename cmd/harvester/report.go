package main

import (
	"context"
	"errors"
	"io"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"harvester/internal/homepath"
	"harvester/internal/plural"
	"harvester/internal/report"
	"harvester/internal/usage"
	"harvester/internal/warehouse"
)

func reportCommand(a *app) *cobra.Command {
	var output string
	cmd := &cobra.Command{
		Use:   "report --output FILE.html",
		Short: "Write a page on where our papers stand",
		Long: `Report writes one HTML file, which needs no network: our papers' open-access status by year, council and publisher, those
to chase, grants with unreported papers, retractions, and how far the figures can be trusted. It needs an organisation
or a list. "harvester serve" shows the same page at /report.`,
		Args: cobra.NoArgs,
		RunE: a.action(func(ctx context.Context, _ []string) error {
			if !slices.Contains([]string{".html", ".htm", ""}, strings.ToLower(filepath.Ext(output))) {
				return usage.Errorf("the report is a web page: give --output a name that ends in .html, and print it from a browser for a PDF")
			}
			return a.writeReport(ctx, homepath.Expand(output))
		}),
	}
	cmd.Flags().StringVarP(&output, "output", "o", "", "write the page to `FILE`, whole or not at all (- for standard output)")
	_ = cmd.MarkFlagRequired("output") // it is declared above
	return cmd
}

func (a *app) writeReport(ctx context.Context, output string) error {
	if !warehouse.MayExist(a.cfg) {
		return usage.Mistake(report.ErrNoPapers)
	}
	return a.read(ctx, func(db *warehouse.DB) error {
		page, err := report.Read(ctx, db, a.cfg.Secrets())
		if errors.Is(err, report.ErrNoPapers) {
			return usage.Mistake(err)
		}
		if err != nil {
			return err
		}
		return a.save(output, func(out io.Writer) (string, error) { return plural.Of(page.Papers, "paper"), page.Write(out) })
	})
}
