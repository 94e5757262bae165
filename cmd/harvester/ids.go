package main

import (
	"context"
	"fmt"
	"os"
	"slices"

	"golang.org/x/term"

	"harvester/internal/homepath"
	"harvester/internal/idlist"
	"harvester/internal/usage"
)

const idsHelp = `Ids come from the arguments, from --file, or from standard input. A file may be text, CSV or xlsx, and for DOIs also a
reference list or an export such as RIS or BibTeX. Rows without an id are counted. Each entry that could not be used
and each id that was not found is named, and makes the exit status 1.`

// gatherIDs reads the arguments and files, or else standard input.
func (a *app) gatherIDs(kind idlist.Kind, args, files []string) (idlist.List, error) {
	dash := slices.Index(args, "-")
	if dash >= 0 {
		args, files = slices.Delete(slices.Clone(args), dash, dash+1), append(files, "-")
	}
	if terminal, ok := a.stdin.(*os.File); len(args)+len(files) == 0 && (!ok || !term.IsTerminal(int(terminal.Fd()))) {
		files = []string{"-"}
	}
	all := idlist.FromValues(args, "argument", kind)
	for _, path := range files {
		list, err := a.readIDFile(kind, path)
		if err != nil {
			return all, usage.Mistake(err)
		}
		all.Append(list)
	}
	return all, nil
}

func (a *app) readIDFile(kind idlist.Kind, path string) (idlist.List, error) {
	if path == "-" {
		return idlist.Read(a.stdin, "standard input", kind)
	}
	file, err := os.Open(homepath.Expand(path))
	if err != nil {
		return idlist.List{}, fmt.Errorf("read the list: %w", err)
	}
	defer file.Close()
	return idlist.Read(file, path, kind)
}

func (s *shell) ReadIDs(ctx context.Context, kind idlist.Kind, args []string) (idlist.List, error) {
	list, err := s.app.gatherIDs(kind, args, s.idFiles)
	if err != nil {
		return list, err
	}
	s.Settle(ctx, &list)
	if len(list.IDs) == 0 {
		return list, usage.Errorf("no %s was given: name some as arguments, with --file or on standard input", kind.Noun)
	}
	return list, nil
}

func (s *shell) Settle(ctx context.Context, list *idlist.List) {
	list.Settle(ctx, s.Source().Knows)
	s.app.tellOf(*list)
}

// tellOf says what was guessed in reading a list, and what could not be used.
func (a *app) tellOf(list idlist.List) {
	for _, note := range list.Notes {
		a.remark("%s", note)
	}
	for _, problem := range list.Unusable {
		a.warn("%s", problem)
	}
}
