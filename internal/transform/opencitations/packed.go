package opencitations

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"harvester/internal/transform"
	"harvester/internal/transform/ident"
)

// ID is one identifier, in its stored spelling.
type ID struct{ Scheme, Value string }

// IDs is the identifiers of one work, venue or agent, sorted and without repeats.
type IDs []ID

const maxSchemeLength = 30

var normalisers = map[string]func(string) (string, bool){
	"doi":   ident.DOI,
	"issn":  ident.ISSN,
	"orcid": ident.ORCID,
	"omid":  func(text string) (string, bool) { return text, omidPattern.MatchString(text) },
}

// MaxOMIDDigits is over twice as many as any OMID has.
const MaxOMIDDigits = 40

var omidPattern = regexp.MustCompile(fmt.Sprintf(`^[a-z]{2}/\d{1,%d}$`, MaxOMIDDigits))

// ParseIDs reads a list such as "omid:br/0601 doi:10.5555/a". whole is false if an item had to be left out.
func ParseIDs(list string) (ids IDs, whole bool) {
	whole = true
	for item := range strings.FieldsSeq(list) {
		scheme, value, _ := strings.Cut(item, ":")
		scheme = strings.ToLower(scheme)
		ok := scheme != "" && len(scheme) <= maxSchemeLength && value != "" && len(value) <= transform.MaxShortText
		if normalise := normalisers[scheme]; ok && normalise != nil {
			value, ok = normalise(value)
		}
		if ok {
			ids = append(ids, ID{scheme, value})
		}
		whole = whole && ok
	}
	// The API and the dumps order a list differently, which must not count as a change.
	slices.SortFunc(ids, func(a, b ID) int { return cmp.Or(cmp.Compare(a.Scheme, b.Scheme), cmp.Compare(a.Value, b.Value)) })
	return slices.Compact(ids), whole
}

// First returns the lowest identifier of a scheme.
func (ids IDs) First(scheme string) (string, bool) {
	i := slices.IndexFunc(ids, func(id ID) bool { return id.Scheme == scheme })
	if i < 0 {
		return "", false
	}
	return ids[i].Value, true
}

func (ids IDs) texts() []string {
	texts := make([]string, len(ids))
	for i, id := range ids {
		texts[i] = id.Scheme + ":" + id.Value
	}
	return texts
}

// readIDs parses a list that is, or is part of, the text of n.
func readIDs(n transform.Node, list string) IDs {
	ids, whole := ParseIDs(list)
	if !whole {
		n.Unusable()
	}
	return ids
}

func idsAt(root *transform.Item, field string) IDs {
	n := root.Get(field)
	list, _ := n.Text()
	return readIDs(n, list)
}

// Nothing in a packed field is escaped: names hold brackets and semicolons, and so do DOIs. But an identifier has no
// space in it, and begins with its scheme.
var idBlock = regexp.MustCompile(`(?:^| )\[([a-z]+:\S+(?: [a-z]+:\S+)*)\](?:; |\s*$)`)

// cutEntry takes the first "Name [ids]" off a packed list.
func cutEntry(packed string) (name, ids, rest string) {
	// Two blocks in a row would otherwise read as one.
	for end := 0; end < len(packed); {
		start := end
		if next := strings.Index(packed[end:], "]; "); next < 0 {
			end = len(packed)
		} else {
			end += next + len("]; ")
		}
		if at := idBlock.FindStringSubmatchIndex(packed[start:end]); at != nil {
			return packed[:start+at[0]], packed[start+at[2] : start+at[3]], packed[end:]
		}
	}
	return packed, "", ""
}

// entries yields an item for each entry of the packed fields, labelled with its field.
func entries(fields ...string) transform.Rows {
	return func(root *transform.Item, yield func(*transform.Item)) {
		for _, field := range fields {
			n := root.Get(field)
			packed, _ := n.Text()
			position := 0
			add := func(name string, ids IDs) {
				if name = strings.TrimSpace(name); name != "" || len(ids) > 0 {
					position++
					item := root.Child(n, position, field)
					item.Value = entry{name, ids}
					yield(item)
				}
			}
			for packed != "" {
				var name, ids string
				name, ids, packed = cutEntry(packed)
				// People without identifiers have only a semicolon between them. In a title, it is punctuation.
				for isPeople(field) && strings.Contains(name, "; ") {
					var earlier string
					earlier, name, _ = strings.Cut(name, "; ")
					add(earlier, nil)
				}
				add(strings.TrimSuffix(name, ";"), readIDs(n, ids))
			}
		}
	}
}

func isPeople(field string) bool { return field == "author" || field == "editor" }

// entry is one author, editor, publisher or venue.
type entry struct {
	name string
	ids  IDs
}

func entryOf(item *transform.Item) entry { return item.Value.(entry) }
