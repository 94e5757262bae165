package main

import (
	"strings"

	"github.com/spf13/cobra"
	"go.uber.org/zap"

	"harvester/internal/config"
	"harvester/internal/render"
	"harvester/internal/sources"
	"harvester/questions"
)

// flagValues completes each flag's value, in whichever command has the flag.
var flagValues = map[string]cobra.CompletionFunc{
	"format":     cobra.FixedCompletions(render.Formats, cobra.ShellCompDirectiveNoFileComp),
	"log-format": cobra.FixedCompletions([]string{"console", "json"}, cobra.ShellCompDirectiveNoFileComp),
	"source":     completeSource,
}

// addCompletions gives flagValues to cmd and the commands under it.
func addCompletions(cmd *cobra.Command) {
	for name, complete := range flagValues {
		_ = cmd.RegisterFlagCompletionFunc(name, complete) // fails where there is no such flag, or a parent has it
	}
	for _, child := range cmd.Commands() {
		addCompletions(child)
	}
}

// completeSource completes the last name in a list parted by commas. It reads no settings, which may be broken.
func completeSource(_ *cobra.Command, _ []string, typed string) (names []cobra.Completion, _ cobra.ShellCompDirective) {
	all, err := sources.All(sources.NewEnv(config.Default(), zap.NewNop()))
	if err != nil {
		return nil, cobra.ShellCompDirectiveError
	}
	for _, name := range all.Names() {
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
