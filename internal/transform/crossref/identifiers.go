package crossref

import (
	"strconv"
	"strings"

	"harvester/internal/transform"
	"harvester/internal/transform/ident"
)

// registeredDOI spells a DOI that Crossref itself vouches for. It refuses none, as some break every rule.
func registeredDOI(text string) (string, bool) { return trimmed(strings.ToLower(text)) }

func memberID(n transform.Node) (int64, bool) {
	return transform.Parse(n, func(text string) (int64, bool) {
		digits, _ := lastSegment(text)
		id, err := strconv.ParseInt(digits, 10, 64)
		return id, err == nil
	})
}

func issn(text string) (string, bool) {
	bare, _ := lastSegment(text)
	return ident.ISSN(bare)
}

func issnOf(n transform.Node) (string, bool) { return transform.Parse(n, issn) }

// isbn drops the hyphens and spaces. It tests nothing, as there is no other source to agree with.
func isbn(text string) (string, bool) {
	bare, _ := lastSegment(text)
	return trimmed(strings.ToUpper(strings.ReplaceAll(strings.ReplaceAll(bare, "-", ""), " ", "")))
}

// orAsWritten keeps the text that normalise refuses, for identifiers that are typed into references.
func orAsWritten(normalise func(string) (string, bool)) func(string) (string, bool) {
	return func(text string) (string, bool) {
		if id, ok := normalise(text); ok {
			return id, true
		}
		return trimmed(text)
	}
}

// typedNumbers yields each element of a plain list such as ISSN, labelled with the type that its twin in the typed list
// has, and then the typed values that have no twin. A number listed twice takes its types in order.
func typedNumbers(plainList, typedList string, normalise func(string) (string, bool)) transform.Rows {
	spell := orAsWritten(normalise)
	return func(parent *transform.Item, yield func(*transform.Item)) {
		plain, typed := parent.Get(plainList), parent.Get(typedList)
		if !plain.Exists() && !typed.Exists() {
			return
		}
		entries, waiting := readTypedNumbers(typed, spell)
		item := parent.Child(transform.Node{}, 0, "")
		emit := func(value transform.Node, number string) {
			item.Node, item.Label = value, ""
			if queue := waiting[number]; len(queue) > 0 {
				item.Label, waiting[number] = entries[queue[0]].kind, queue[1:]
			}
			item.Position++
			yield(item)
		}
		for _, value := range plain.Elements() {
			if number, ok := transform.Parse(value, spell); ok {
				emit(value, number)
			}
		}
		for i, entry := range entries {
			if queue := waiting[entry.number]; len(queue) > 0 && queue[0] == i {
				emit(entry.value, entry.number)
			}
		}
	}
}

type typedNumber struct {
	value        transform.Node
	number, kind string
}

// readTypedNumbers also gives, by number, the places of its entries: those that wait for a twin in the plain list.
func readTypedNumbers(list transform.Node, spell func(string) (string, bool)) (entries []typedNumber, waiting map[string][]int) {
	waiting = map[string][]int{}
	for _, element := range list.Elements() {
		value := element.Get("value")
		number, ok := transform.Parse(value, spell)
		if ok {
			kind, _ := element.Get("type").Text()
			waiting[number] = append(waiting[number], len(entries))
			entries = append(entries, typedNumber{value, number, kind})
		}
	}
	return entries, waiting
}

var (
	issnRows    = typedNumbers("ISSN", "issn-type", issn)
	issnColumns = columns{position, transform.Field("issn", transform.ShortTextType, "", issnOf), numberType}
	numberType  = transform.Computed("type", transform.TextType, func(it *transform.Item) (string, bool) {
		return it.Label, it.Label != ""
	})
)

// listedID is one well-formed entry of an organisation's id list.
type listedID struct {
	value string // empty if there is none
	entry transform.Node
}

func findID(organisation transform.Node, idType string, normalise func(string) (string, bool)) listedID {
	for _, entry := range organisation.Get("id").Elements() {
		if kind, _ := entry.Get("id-type").Text(); strings.EqualFold(kind, idType) {
			text, _ := entry.Get("id").Text()
			if value, ok := normalise(text); ok {
				return listedID{value, entry}
			}
		}
	}
	return listedID{}
}

func rorOf(organisation transform.Node) (string, bool) {
	id := findID(organisation, "ROR", ident.ROR)
	return id.value, id.value != ""
}

func rorAssertedBy(organisation transform.Node) (string, bool) {
	return findID(organisation, "ROR", ident.ROR).entry.Get("asserted-by").Text()
}

func funderDOIOf(funder transform.Node) (string, bool) {
	if doi, ok := transform.Parse(funder.Get("DOI"), ident.DOI); ok {
		return doi, true
	}
	id := findID(funder, "DOI", ident.DOI)
	return id.value, id.value != ""
}

func funderDOIAssertedBy(funder transform.Node) (string, bool) {
	if by, ok := funder.Get("doi-asserted-by").Text(); ok {
		return by, true
	}
	return findID(funder, "DOI", ident.DOI).entry.Get("asserted-by").Text()
}

// otherIDs lists, as type:id, the entries of an id list that say more than the given DOI and the ROR id do.
func otherIDs(organisation transform.Node, doi string) ([]string, bool) {
	var others []string
	ror, _ := rorOf(organisation)
	for _, entry := range organisation.Get("id").Elements() {
		kind, _ := entry.Get("id-type").Text()
		text, ok := entry.Get("id").Text()
		entry.Get("asserted-by").Ignore() // the ids with a column of their own keep theirs
		if ok && !spells(text, doi, ident.DOI) && !spells(text, ror, ident.ROR) {
			others = append(others, strings.ToLower(kind)+":"+text)
		}
	}
	return others, len(others) > 0
}

func spells(text, id string, normalise func(string) (string, bool)) bool {
	if id == "" {
		return false
	}
	normal, _ := normalise(text)
	return normal == id
}

// organisationColumns describes an affiliation or an institution.
var organisationColumns = columns{
	transform.Text("name", "name"),
	transform.Field("ror_id", transform.ShortTextType, "", rorOf),
	transform.Field("ror_asserted_by", transform.TextType, "", rorAssertedBy),
	transform.Field("other_ids", transform.TextsType, "", func(n transform.Node) ([]string, bool) { return otherIDs(n, "") }),
	transform.Texts("acronyms", "acronym"),
	transform.Texts("departments", "department"),
	transform.Texts("places", "place"),
	transform.Text("country", "country"),
}

// funderColumns describes the funder at path.
func funderColumns(path string) columns {
	return columns{
		transform.Field("funder_doi", transform.ShortTextType, path, funderDOIOf),
		transform.Field("ror_id", transform.ShortTextType, path, rorOf),
		transform.Field("name", transform.TextType, path, func(n transform.Node) (string, bool) { return n.Get("name").Text() }),
		transform.Field("doi_asserted_by", transform.TextType, path, funderDOIAssertedBy),
		transform.Field("ror_asserted_by", transform.TextType, path, rorAssertedBy),
		transform.Field("other_ids", transform.TextsType, path, func(n transform.Node) ([]string, bool) {
			doi, _ := funderDOIOf(n)
			return otherIDs(n, doi)
		}),
	}
}
