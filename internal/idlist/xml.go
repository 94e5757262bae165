package idlist

import (
	"encoding/xml"
	"errors"
	"io"
	"regexp"
	"slices"
	"strings"
)

// xmlFormat is what EndNote, PubMed, EPrints and Word export, and MODS and Dublin Core.
var xmlFormat = &exportFormat{
	name: "XML", recognises: regexp.MustCompile(`(?i)^\s*<(\?xml|!doctype|xml>|records|\w+:\w+ |modsCollection|PubmedArticleSet)`).MatchString,
	own: xmlOwn, links: xmlLinks, records: xmlRecords,
}

// Elements, by their local names in lower case.
var (
	xmlOwn     = []string{"doi", "electronic-resource-num"}
	xmlLinks   = []string{"id_number", "identifier", "official_url", "url"}
	xmlRecord  = []string{"record", "pubmedarticle", "pubmedbookarticle", "mods", "eprint", "dc"}
	xmlOfOther = []string{"referencelist", "commentscorrectionslist", "relateditem", "related_url", "relatedidentifiers", "citation_list"}
)

// xmlReader keeps the depth at which it entered a record, a part about other works, and a field. Zero is outside them.
type xmlReader struct {
	depth, inRecord, inOther, inField int
	record                            record
}

func xmlRecords(text string, visit func(record)) error {
	decoder := xml.NewDecoder(strings.NewReader(text))
	decoder.Strict = false
	decoder.CharsetReader = func(_ string, decoded io.Reader) (io.Reader, error) { return decoded, nil }
	var x xmlReader
	for {
		token, err := decoder.RawToken()
		switch {
		case errors.Is(err, io.EOF) && x.inRecord > 0:
			return errors.New("it ends inside a record")
		case errors.Is(err, io.EOF):
			return nil
		case err != nil:
			return err
		}
		switch token := token.(type) {
		case xml.StartElement:
			line, _ := decoder.InputPos()
			x.enter(token, line)
		case xml.CharData:
			if x.inField > 0 {
				x.record.extend(string(token))
			}
		case xml.EndElement:
			x.leave(visit)
		}
	}
}

func (x *xmlReader) enter(element xml.StartElement, line int) {
	x.depth++
	name := strings.ToLower(element.Name.Local)
	if slices.ContainsFunc(element.Attr, func(a xml.Attr) bool { return strings.EqualFold(a.Value, "doi") }) {
		name = "doi" // as in <ArticleId IdType="doi">
	}
	switch {
	case x.inRecord == 0:
		if slices.Contains(xmlRecord, name) || element.Name == (xml.Name{Space: "b", Local: "Source"}) {
			x.inRecord, x.record = x.depth, record{line: line}
		}
	case x.inOther > 0 || x.inField > 0:
	case slices.Contains(xmlOfOther, name):
		x.inOther = x.depth
	case slices.Contains(xmlOwn, name) || slices.Contains(xmlLinks, name):
		if x.record.add(name, "") {
			x.inField = x.depth
		}
	}
}

func (x *xmlReader) leave(visit func(record)) {
	switch x.depth {
	case 0:
		return // an end with no start
	case x.inField:
		x.inField = 0
	case x.inOther:
		x.inOther = 0
	case x.inRecord:
		x.inRecord = 0
		visit(x.record)
	}
	x.depth--
}
