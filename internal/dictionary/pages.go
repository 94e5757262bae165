package dictionary

import (
	_ "embed" // for the templates
	"fmt"
	"regexp"
	"strings"
	"text/template"
)

//go:embed pages.tmpl
var pagesText string

var (
	// asText keeps a comment from being read as Markdown or HTML. Underscores inside words need no escape.
	asText = strings.NewReplacer(`\`, `\\`, "|", `\|`, "<", "&lt;", "*", `\*`, "[", `\[`, "$", `\$`, "~", `\~`, "\n", " ")
	// notInWord matches what Mermaid does not take in an attribute's type.
	notInWord = regexp.MustCompile(`[^\w\[\]]+`)
	templates = template.Must(template.New("").Funcs(template.FuncMap{
		"text": asText.Replace,
		"word": func(s string) string { return notInWord.ReplaceAllString(s, "_") },
	}).Parse(pagesText))
)

// Pages returns the dictionary by file name: a page for each schema, and README.md to list them.
func Pages(schemas []Schema) (map[string]string, error) {
	pages := map[string]string{}
	add := func(file, name string, data any) error {
		var page strings.Builder
		if err := templates.ExecuteTemplate(&page, name, data); err != nil {
			return fmt.Errorf("write %s: %w", file, err)
		}
		pages[file] = page.String()
		return nil
	}
	for _, schema := range schemas {
		if err := add(schema.Name+".md", "schema", schema); err != nil {
			return nil, err
		}
	}
	return pages, add("README.md", "index", schemas)
}
