package main

import (
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"harvester/internal/render"
)

// fitHelp wraps the help of root, and of every command below it, to the width of the results.
func fitHelp(root *cobra.Command) {
	root.SetUsageTemplate(strings.NewReplacer(
		".FlagUsages ", fmt.Sprintf(".FlagUsagesWrapped %d ", render.Width),
		"{{rpad .Name .NamePadding }} {{.Short}}", "{{rpad .Name .NamePadding }} {{beside .NamePadding .Short}}",
	).Replace(root.UsageTemplate()))
	cobra.AddTemplateFunc("beside", func(padding int, text string) string {
		indent := padding + len("   ")
		return strings.Join(render.Wrap(text, render.Width-indent), "\n"+strings.Repeat(" ", indent))
	})
	reflow(root)
}

// reflow leaves a paragraph alone if it has indented lines, which are laid out by hand.
func reflow(command *cobra.Command) {
	paragraphs := strings.Split(command.Long, "\n\n")
	for i, paragraph := range paragraphs {
		if !strings.Contains("\n"+paragraph, "\n ") {
			paragraphs[i] = strings.Join(render.Wrap(strings.ReplaceAll(paragraph, "\n", " "), render.Width), "\n")
		}
	}
	command.Long = strings.Join(paragraphs, "\n\n")
	for _, below := range command.Commands() {
		reflow(below)
	}
}
