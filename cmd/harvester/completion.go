package main

import (
	"strings"

	"github.com/spf13/cobra"

	"harvester/internal/render"
	"harvester/questions"
)

// addCompletions completes each flag's value, in cmd and the commands under it that have the flag.
func (a *app) addCompletions(cmd *cobra.Command) {
	flagValues := map[string]cobra.CompletionFunc{
		"format":     cobra.FixedCompletions(render.Formats, cobra.ShellCompDirectiveNoFileComp),
		"log-format": cobra.FixedCompletions([]string{"console", "json"}, cobra.ShellCompDirectiveNoFileComp),
		"source":     a.completeSource,
	}
	for name, complete := range flagValues {
		_ = cmd.RegisterFlagCompletionFunc(name, complete) // fails where there is no such flag, or a parent has it
	}
	for _, child := range cmd.Commands() {
		a.addCompletions(child)
	}
}

// completeSource completes the last name in a list parted by commas. It reads no settings, which may be broken.
func (a *app) completeSource(_ *cobra.Command, _ []string, typed string) (names []cobra.Completion, _ cobra.ShellCompDirective) {
	for _, name := range a.registry.Names() {
		names = append(names, typed[:strings.LastIndexByte(typed, ',')+1]+name)
	}
	return names, cobra.ShellCompDirectiveNoFileComp
}

// completeQuestion offers names without their numbers to someone who has begun with a letter.
func completeQuestion(_ *cobra.Command, args []string, typed string) (names []cobra.Completion, _ cobra.ShellCompDirective) {
	for _, question := range questions.List() {
		name := question.Name
		if !strings.HasPrefix(name, typed) {
			_, name, _ = strings.Cut(name, "-")
		}
		if len(args) == 0 && strings.HasPrefix(name, typed) {
			names = append(names, cobra.CompletionWithDesc(name, question.Title))
		}
	}
	return names, cobra.ShellCompDirectiveNoFileComp
}
