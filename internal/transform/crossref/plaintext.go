package crossref

import (
	"html"
	"strings"
)

// blockElements are the JATS and HTML elements that part words. Others, such as sub and italic, can lie inside one.
var blockElements = map[string]bool{
	"abstract": true, "sec": true, "title": true, "label": true, "caption": true, "p": true, "break": true, "br": true,
	"list": true, "list-item": true, "def": true, "term": true, "disp-formula": true, "disp-quote": true,
	"div": true, "li": true, "td": true, "th": true, "h1": true, "h2": true, "h3": true, "h4": true,
}

// plainText turns a JATS fragment into one line of text. It is no XML parser, as many fragments are not well formed.
func plainText(markup string) string {
	text := html.UnescapeString(html.UnescapeString(stripTags(markup))) // publishers often escape twice: &amp;nbsp;
	var line strings.Builder
	line.Grow(len(text))
	for word := range strings.FieldsSeq(text) {
		if line.Len() > 0 {
			line.WriteByte(' ')
		}
		line.WriteString(word)
	}
	return line.String()
}

func stripTags(markup string) string {
	var text strings.Builder
	text.Grow(len(markup))
	for {
		before, rest, found := strings.Cut(markup, "<")
		text.WriteString(before)
		if !found {
			return text.String()
		}
		end := strings.IndexAny(rest, "<>")
		if end < 0 || rest[end] == '<' || !opensTag(rest[0]) {
			text.WriteByte('<') // as in p < 0.05
			markup = rest
			continue
		}
		if blockElements[elementName(rest[:end])] {
			text.WriteByte(' ')
		}
		markup = rest[end+1:]
	}
}

func opensTag(c byte) bool {
	return c == '/' || c == '?' || c == '!' || 'a' <= c && c <= 'z' || 'A' <= c && c <= 'Z'
}

func elementName(tag string) string {
	name, _, _ := strings.Cut(strings.Trim(tag, "/"), " ")
	return strings.ToLower(name[strings.IndexByte(name, ':')+1:])
}
