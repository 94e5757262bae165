package idlist

import (
	"regexp"
	"slices"
	"strings"
)

// The ways to write a tag and its value on a line.
var (
	dashedTag  = regexp.MustCompile(`^\s?([A-Za-z][A-Za-z0-9]{1,3})[ \t\x{a0}]*-(?:[ \t\x{a0}]+(.*))?$`)
	spacedTag  = regexp.MustCompile(`^([A-Z][A-Z0-9])(?: (.*))?$`)
	percentTag = regexp.MustCompile(`^%(\S) (.*)$`)
	marcTag    = regexp.MustCompile(`^=(\w{3})  (.*)$`)
)

var taggedFormats = []*exportFormat{
	// L3 is for related records, but EBSCO puts the DOI there, as Ovid and Elsevier have in M3.
	tagged("RIS", `(?i:TY)[ \t\x{a0}]*-[ \t\x{a0}]+\w+`, dashedTag, "do di doi", "ur lk l1 l2 l3 m3 m1 id an"),
	tagged("PubMed's format", `PMID- ?\d+`, dashedTag, "lid aid", ""),
	tagged("Ovid's tagged format", `<\d+\.? ?>`, dashedTag, "do", "ur url"),
	tagged("the Web of Science's plain text", `PT [A-Z]`, spacedTag, "di", ""),
	tagged("RefWorks' tagged format", `RT [A-Z][a-z][\w ,/]*`, spacedTag, "do", "ul lk"),
	tagged("EndNote's tagged format", `%0 .+`, percentTag, "r", "u"),
	tagged("MARC as text", `=LDR  .*`, marcTag, "024", "856"),
}

// plainValue takes off what PubMed and MARC write round an id. PubMed's other ids go altogether.
var plainValue = regexp.MustCompile(`^.*\[pii\]$|\[doi\]$|^[\d\\]{2}\$[au]|\$[au]|\$[^$]*`)

// tagged describes a format with a field to a line. A record begins at a line that start matches, and a line with no tag
// continues the one before.
func tagged(name, start string, tag *regexp.Regexp, own, links string) *exportFormat {
	begins := regexp.MustCompile(`(?m)^[ \t]*` + start + `[ \t]*$`)
	// One line could be a journal's title, so the next must have a tag too.
	recognises := func(sample string) bool {
		at := begins.FindStringIndex(sample)
		if at == nil {
			return false
		}
		next, _, _ := strings.Cut(strings.TrimLeft(sample[at[1]:], "\n"), "\n")
		return tag.MatchString(strings.TrimRight(next, " \t"))
	}
	wanted := strings.Fields(own + " " + links)
	records := func(text string, visit func(record)) error {
		lines, starts := lineCounter{text: text}, begins.FindAllStringIndex(text, -1)
		for i, at := range starts {
			end := len(text)
			if i+1 < len(starts) {
				end = starts[i+1][0]
			}
			visit(taggedRecord(lines.at(at[0]), text[at[1]:end], tag, wanted))
		}
		return nil
	}
	return &exportFormat{name: name, recognises: recognises, own: strings.Fields(own), links: strings.Fields(links), records: records}
}

func taggedRecord(firstLine int, text string, tag *regexp.Regexp, wanted []string) record {
	r := record{line: firstLine}
	inWanted := false
	for line := range strings.SplitSeq(text, "\n") {
		line = strings.TrimRight(line, " \t")
		match := tag.FindStringSubmatch(line)
		switch {
		case match != nil:
			inWanted = slices.Contains(wanted, strings.ToLower(match[1])) && r.add(match[1], match[2])
		case inWanted && line != "":
			r.extend(" " + strings.TrimSpace(line))
		}
	}
	for i, f := range r.fields {
		if strings.ContainsAny(f.value, "[$") {
			r.fields[i].value = plainValue.ReplaceAllString(f.value, " ")
		}
	}
	return r
}
