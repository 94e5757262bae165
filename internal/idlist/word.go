package idlist

import (
	"io/fs"
	"strings"
)

const (
	wordDocument = "word/document.xml"
	// maxLinks is how many of a paragraph's links are followed.
	maxLinks = 20
)

// wordText gives a Word document a line for each paragraph. A link's target follows the paragraph if that does not show it.
func (c *collector) wordText(archive fs.FS) string {
	targets := relationships(archive, wordDocument)
	var text, paragraph strings.Builder
	var links []string
	endParagraph := func() {
		text.WriteString(paragraph.String())
		if c.isDOI && c.mentions(paragraph.String()) == nil {
			text.WriteString(" " + strings.Join(links, " "))
		}
		text.WriteByte('\n')
		paragraph.Reset()
		links = nil
	}
	begun := false
	eachElement(archive, wordDocument, func(e element) {
		switch e.Name.Local {
		case "p":
			if begun {
				endParagraph()
			}
			begun = true
		case "t":
			paragraph.WriteString(e.text())
		case "tab", "br":
			paragraph.WriteByte(' ')
		case "noBreakHyphen":
			paragraph.WriteByte('-')
		case "hyperlink":
			if len(links) < maxLinks && text.Len() < MaxBytes {
				links = append(links, targets[e.attribute("id")])
			}
		}
	})
	endParagraph()
	return text.String()
}
