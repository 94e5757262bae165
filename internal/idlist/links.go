package idlist

import (
	"encoding/xml"
	"io/fs"
	"path"
	"regexp"
	"strings"
)

var hyperlinkFormula = regexp.MustCompile(`(?i)HYPERLINK\(\s*"([^"]+)"\s*[,;)]`)

// sheetLinks maps cell addresses to the targets of their links and HYPERLINK formulas. It reads
// the XML itself because excelize scans the whole sheet for each cell, which takes half a minute
// for 10,000 links. A part that cannot be read gives no links, and its rows are then reported.
func sheetLinks(archive fs.FS, sheetName string) map[string]string {
	const workbook = "xl/workbook.xml"
	var part string
	parts := relationships(archive, workbook)
	eachElement(archive, workbook, func(e element) {
		if e.Name.Local == "sheet" && e.attribute("name") == sheetName {
			part = parts[e.attribute("id")]
		}
	})
	if !path.IsAbs(part) {
		part = path.Join(path.Dir(workbook), part)
	}
	part = strings.TrimPrefix(part, "/")

	links, targets := map[string]string{}, relationships(archive, part)
	var cell string
	eachElement(archive, part, func(e element) {
		switch e.Name.Local {
		case "c":
			cell = e.attribute("r")
		case "f":
			if match := hyperlinkFormula.FindStringSubmatch(e.text()); match != nil {
				links[cell] = match[1]
			}
		case "hyperlink":
			first, _, _ := strings.Cut(e.attribute("ref"), ":")
			links[first] = targets[e.attribute("id")]
		}
	})
	return links
}

// relationships maps the ids by which a part refers to other parts and to web addresses.
func relationships(archive fs.FS, part string) map[string]string {
	targets := map[string]string{}
	eachElement(archive, path.Join(path.Dir(part), "_rels", path.Base(part)+".rels"), func(e element) {
		if e.Name.Local == "Relationship" {
			targets[e.attribute("Id")] = e.attribute("Target")
		}
	})
	return targets
}

type element struct {
	xml.StartElement
	decoder *xml.Decoder
}

func (e element) attribute(name string) string {
	for _, attribute := range e.Attr {
		if attribute.Name.Local == name {
			return attribute.Value
		}
	}
	return ""
}

func (e element) text() string {
	token, _ := e.decoder.RawToken()
	text, _ := token.(xml.CharData)
	return string(text)
}

func eachElement(archive fs.FS, part string, visit func(element)) {
	file, err := archive.Open(part)
	if err != nil {
		return
	}
	defer func() { _ = file.Close() }()
	for decoder := xml.NewDecoder(file); ; {
		token, err := decoder.RawToken()
		if err != nil {
			return
		}
		if start, ok := token.(xml.StartElement); ok {
			visit(element{start, decoder})
		}
	}
}
