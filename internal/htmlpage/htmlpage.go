// Package htmlpage is what the status page and the report have in common: each is one document, with its own style
// sheet inside it, that loads nothing and runs nothing.
package htmlpage

import (
	"crypto/sha256"
	"encoding/base64"
	"html/template"

	"golang.org/x/text/language"
	"golang.org/x/text/message"

	"harvester/internal/version"
)

// New makes a template that has the functions style, version, number and plural.
func New(style string) *template.Template {
	return template.New("page").Funcs(template.FuncMap{
		"style":   func() template.CSS { return template.CSS(style) }, //nolint:gosec // our own file, embedded
		"version": version.String,
		"number":  number,
		"plural":  Plural,
	})
}

// ContentPolicy lets a page use that style sheet, and nothing else.
func ContentPolicy(style string) string {
	hash := sha256.Sum256([]byte(style))
	return "default-src 'none'; style-src 'sha256-" + base64.StdEncoding.EncodeToString(hash[:]) +
		"'; img-src data:; base-uri 'none'; form-action 'none'"
}

func number(n int64) string { return message.NewPrinter(language.BritishEnglish).Sprint(n) }

// Plural is such as "1,200 records".
func Plural(n int64, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return number(n) + " " + noun
}

// Excerpt is the start of a list.
type Excerpt[T any] struct {
	Items []T
	// All is its whole length, and More what is not shown.
	All, More int64
}

// ExcerptOf shows so many items at most.
func ExcerptOf[T any](all []T, most int) Excerpt[T] {
	shown := min(len(all), most)
	return Excerpt[T]{all[:shown], int64(len(all)), int64(len(all) - shown)}
}
