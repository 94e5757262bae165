package crossref

import (
	"html"
	"regexp"
	"strings"
	"unicode/utf8"
)

// The SQL function analysis.plain_text does the same to titles. A test in internal/analysis holds the two together.

// escapeRounds allows for markup that was escaped twice, as in &amp;lt;p&amp;gt;.
const escapeRounds = 3

// blockElements are the JATS and HTML elements that part words. Others, such as sub and italic, can lie inside one.
var blockElements = setOf(`abstract sec title label caption p break br hr list list-item def term disp-formula disp-quote
	div li td th h1 h2 h3 h4 h5 h6`)

// inlineElements are tags even where nothing closes them.
var inlineElements = setOf(`i em italic bold strong sub sup scp span`)

var (
	cdata          = strings.NewReplacer("<![CDATA[", "", "]]>", "")
	indentedScript = regexp.MustCompile(`\n[ \t]*(<(?:jats:)?su[bp]>)`)
	tagShape       = regexp.MustCompile(`(?s)^/?[a-z][a-z0-9:._-]*(?:\s+[a-z][a-z0-9:._-]*\s*=.*)?\s*/?$`)
	prefixed       = regexp.MustCompile(`^[a-z]{2,}[0-9]*:[a-z]`)
)

func setOf(words string) map[string]bool {
	set := map[string]bool{}
	for word := range strings.FieldsSeq(words) {
		set[word] = true
	}
	return set
}

// plainText turns a JATS fragment into one line of text. It is no XML parser, as many fragments are not well formed.
func plainText(markup string) string {
	for range escapeRounds {
		if !strings.ContainsAny(markup, "<&") {
			break
		}
		markup = stripMarkup(markup)
	}
	var line strings.Builder
	line.Grow(len(markup))
	for word := range strings.FieldsSeq(markup) {
		if line.Len() > 0 {
			line.WriteByte(' ')
		}
		line.WriteString(word)
	}
	return line.String()
}

// stripMarkup takes off one layer of tags and entities.
func stripMarkup(markup string) string {
	if strings.Contains(markup, "]]>") {
		markup = cdata.Replace(markup)
	}
	if strings.Contains(markup, "\n") {
		markup = indentedScript.ReplaceAllString(markup, "$1")
	}
	closed := closedElements(markup)
	var text strings.Builder
	text.Grow(len(markup))
	for {
		at := strings.IndexAny(markup, "<&")
		if at < 0 {
			return text.String() + markup
		}
		text.WriteString(markup[:at])
		var replacement string
		var length int
		if markup[at] == '<' {
			replacement, length = readTag(markup[at:], closed)
		} else {
			replacement, length = readEntity(markup[at:])
		}
		text.WriteString(replacement)
		markup = markup[at+length:]
	}
}

func closedElements(markup string) map[string]bool {
	closed := map[string]bool{}
	for piece := range strings.SplitSeq(markup, "</") {
		if name, _, found := strings.Cut(piece, ">"); found {
			closed[strings.ToLower(name)] = true
		}
	}
	return closed
}

// readEntity decodes a complete entity at the start of the text. html.UnescapeString alone would take the "&not" of "a&note".
func readEntity(text string) (replacement string, length int) {
	const longest = 34
	length = strings.IndexByte(text[:min(len(text), longest)], ';') + 1
	entity := text[:length]
	decoded := html.UnescapeString(entity)
	if utf8.RuneCountInString(decoded) != 1 || decoded == string(utf8.RuneError) {
		return "&", 1
	}
	return decoded, length
}

// readTag reads a tag at the start of the text. It leaves mathematics alone: p < 0.05, a<b and c>d, or a mean such as <n>.
func readTag(text string, closed map[string]bool) (replacement string, length int) {
	end := strings.IndexAny(text[1:], "<>") + 1
	if end < 2 || text[end] == '<' {
		return "<", 1
	}
	tag := strings.ToLower(text[1:end])
	if tag[0] == '!' || tag[0] == '?' {
		return "", end + 1
	}
	if !tagShape.MatchString(tag) {
		return "<", 1
	}
	name := strings.Fields(strings.Trim(tag, "/"))[0]
	switch {
	case blockElements[name[strings.IndexByte(name, ':')+1:]]:
		return " ", end + 1
	case strings.ContainsAny(tag, "/="), closed[name], inlineElements[name], prefixed.MatchString(name):
		return "", end + 1
	}
	return "<", 1
}
