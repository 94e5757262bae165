package main

import (
	"fmt"
	"os"
	"slices"

	"golang.org/x/term"

	"harvester/internal/idlist"
	"harvester/internal/usage"
)

const idsHelp = `Ids come from the arguments, from --file, or from standard input. A file may be text, CSV or xlsx; the column is found
by its name or its content. Each line that could not be used and each id that was not found is named, and makes the
exit status 1.`

// readIDs gathers ids from the arguments and files, or else from standard input, and names what it cannot use.
func (a *app) readIDs(kind idlist.Kind, args, files []string) (all idlist.List, err error) {
	dash := slices.Index(args, "-")
	if dash >= 0 {
		args, files = slices.Delete(slices.Clone(args), dash, dash+1), append(files, "-")
	}
	if terminal, ok := a.stdin.(*os.File); len(args)+len(files) == 0 && (!ok || !term.IsTerminal(int(terminal.Fd()))) {
		files = []string{"-"}
	}
	known := map[string]bool{}
	add := func(place string, list idlist.List) {
		for _, note := range list.Notes {
			a.remark("%s", note)
		}
		for _, problem := range list.Unusable {
			a.warn("%s %d: cannot use %q: %s", place, problem.Line, problem.Text, problem.Reason)
		}
		all.Unusable = append(all.Unusable, list.Unusable...)
		for _, id := range list.IDs {
			if !known[id] {
				known[id], all.IDs = true, append(all.IDs, id)
			}
		}
	}
	add("argument", idlist.FromArgs(args, kind))
	for _, path := range files {
		name, list, err := a.readIDFile(kind, path)
		if err != nil {
			return all, usage.Mistake(err)
		}
		add(name+", line", list)
	}
	if len(all.IDs) == 0 {
		return all, usage.Errorf("no %s was given: name some as arguments, with --file or on standard input", kind.Noun)
	}
	return all, nil
}

func (a *app) readIDFile(kind idlist.Kind, path string) (name string, list idlist.List, err error) {
	in := a.stdin
	name = "standard input"
	if path != "-" {
		file, err := os.Open(path)
		if err != nil {
			return "", list, fmt.Errorf("read the list: %w", err)
		}
		defer file.Close()
		name, in = path, file
	}
	list, err = idlist.Read(in, name, kind)
	return name, list, err
}
