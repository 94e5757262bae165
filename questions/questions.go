// Package questions holds the worked questions that ship with harvester. Each is a file of one commented SQL
// statement that also runs in psql, with its parameters in the leading "params" CTE.
package questions

import (
	"embed"
	"io/fs"
	"strings"
)

//go:embed *.sql
var files embed.FS

// Question is one worked question.
type Question struct {
	Name  string // the file's name without .sql, such as 06-missing-from-gtr
	Title string // the file's first line
	SQL   string // the whole file
}

// List returns every question, in order of number.
func List() []Question {
	// The files are compiled in, so reading them cannot fail.
	names, _ := fs.Glob(files, "*.sql")
	all := make([]Question, len(names))
	for i, name := range names {
		text, _ := files.ReadFile(name)
		firstLine, _, _ := strings.Cut(string(text), "\n")
		all[i] = Question{
			Name:  strings.TrimSuffix(name, ".sql"),
			Title: strings.TrimSpace(strings.TrimPrefix(firstLine, "--")),
			SQL:   string(text),
		}
	}
	return all
}

// Find returns the question with this name or number: 06-missing-from-gtr, missing-from-gtr, 06 or 6.
func Find(name string) (Question, bool) {
	name = strings.ToLower(strings.TrimSpace(name))
	for _, q := range List() {
		number, words, _ := strings.Cut(q.Name, "-")
		if name == q.Name || name == words || name == number || "0"+name == number {
			return q, true
		}
	}
	return Question{}, false
}
