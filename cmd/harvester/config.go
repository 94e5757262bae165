package main

import (
	"cmp"
	"context"
	"fmt"

	"github.com/spf13/cobra"

	"harvester/internal/config"
	"harvester/internal/embedded"
)

func configCommand(a *app) *cobra.Command {
	var asJSON bool
	cmd := &cobra.Command{
		Use:   "config",
		Short: "Show every setting in force and where it came from, keys masked",
		Args:  cobra.NoArgs,
		RunE: a.action(func(context.Context, []string) error {
			a.cfg.DataDir = cmp.Or(a.cfg.DataDir, embedded.DefaultDir())
			settings := a.cfg.Show()
			if asJSON {
				return a.printJSON(struct {
					Settings []config.Shown `json:"settings"`
				}{settings})
			}
			return a.printSettings(settings)
		}),
	}
	cmd.Flags().BoolVar(&asJSON, "json", false, "print JSON")
	return cmd
}

func (a *app) printSettings(settings []config.Shown) error {
	var rows [][]any
	var file string
	for _, s := range settings {
		from := s.Kind
		if s.Kind == config.FromFile {
			file, from = s.Name, fmt.Sprint("file:", s.Line)
		}
		rows = append(rows, []any{s.Key, from, s.Value})
	}
	err := a.printTable("setting,from,value", rows)
	if file != "" {
		a.printf("\nThe file is %s", file)
	}
	return err
}
