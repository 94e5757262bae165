package idlist

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
	"unicode"

	"harvester/internal/plural"
	"harvester/internal/transform/ident"
)

// longestQuote is how many bytes of an entry a message shows.
const longestQuote = 200

// listMarker is the number or the bullet before an item.
var listMarker = regexp.MustCompile(`^\s*(?:\d{1,4}[.)]|[•·*–-])[ \x{a0}]+`)

// collector gathers one input's list.
type collector struct {
	Kind
	// freeText is set when Parse accepts prose, so that content says nothing about a column.
	freeText bool
	// name is that of the file or the sheet, and input as in [Place].
	name, input string
	list        List
	// seen has the place of each identifier in list.IDs.
	seen map[string]int
	// without counts the entries that have no identifier, which is normal in an export, and amidText those that have more.
	without, amidText tally
	// unit is what an entry is called.
	unit string
	// keepsTables has tables filled, for [ReadTables].
	keepsTables bool
	tables      []*tableNotes
}

// tally counts entries, and remembers the line of the first.
type tally struct{ count, firstLine int }

func (t *tally) add(line int) {
	if t.count == 0 {
		t.firstLine = line
	}
	t.count++
}

func newCollector(kind Kind, name string) *collector {
	_, freeText := kind.Parse("Some Ordinary Words")
	return &collector{Kind: kind, freeText: freeText, name: name, input: name + ", line", seen: map[string]int{}, unit: "row"}
}

// find returns the identifiers in an entry. alone is false if other text stands beside them.
func (c *collector) find(entry string) (found []ident.Found, alone bool) {
	if c.isDOI {
		return ident.FindDOIs(trim(entry))
	}
	separators := []string{" \t\n\u00a0", ";", ",", "|"}
	if c.freeText {
		separators = nil
	}
	marker := listMarker.FindString(entry)
	for _, id := range c.split(entry[len(marker):], separators) {
		found = append(found, ident.Found{DOI: id})
	}
	return found, found != nil && marker == ""
}

// ids returns the identifiers of an entry that holds nothing else.
func (c *collector) ids(entry string) []string {
	found, alone := c.find(entry)
	if !alone {
		return nil
	}
	return spellingsOf(found)
}

// mentions returns the identifiers of an entry, whatever else it holds.
func (c *collector) mentions(entry string) []string {
	found, _ := c.find(entry)
	return spellingsOf(found)
}

func spellingsOf(found []ident.Found) (ids []string) {
	for _, one := range found {
		ids = append(ids, one.DOI)
	}
	return slices.Compact(ids)
}

// split cuts an entry up only if every piece is an identifier, as one may itself contain commas and semicolons.
func (c *collector) split(entry string, separators []string) []string {
	if entry = trim(entry); entry == "" {
		return nil
	}
	for i, set := range separators {
		if !strings.ContainsAny(entry, set) {
			continue
		}
		var found []string
		for piece := range strings.FieldsFuncSeq(entry, func(r rune) bool { return strings.ContainsRune(set, r) }) {
			ids := c.split(piece, separators[i+1:])
			if ids == nil && strings.Trim(piece, ",;|") != "" {
				found = nil
				break
			}
			found = append(found, ids...)
		}
		if found != nil {
			return found
		}
	}
	if id, ok := c.Parse(entry); ok {
		return []string{id}
	}
	return nil
}

// trim drops spaces and invisible characters, and a pair of quotes, from around an entry.
func trim(entry string) string {
	padding := func(r rune) bool { return unicode.IsSpace(r) || unicode.Is(unicode.Cf, r) }
	entry = strings.TrimFunc(entry, padding)
	for _, pair := range [][2]string{{`"`, `"`}, {`="`, `"`}, {"'", "'"}, {"“", "”"}, {"‘", "’"}} {
		rest, opened := strings.CutPrefix(entry, pair[0])
		if inner, closed := strings.CutSuffix(rest, pair[1]); opened && closed && !strings.Contains(inner, pair[1]) {
			return strings.TrimFunc(inner, padding)
		}
	}
	return entry
}

// take adds an entry's identifiers, and reports whether it has any.
func (c *collector) take(line int, entry string) bool {
	found, alone := c.find(entry)
	if found != nil && !alone {
		c.amidText.add(line)
		c.nameDamagedBeside(line, entry)
	}
	for _, one := range found {
		key := one.DOI
		if one.Spellings != nil {
			key = " " + strings.Join(one.Spellings, " ") // which no identifier equals
		}
		index, seen := c.seen[key]
		if !seen {
			index = len(c.list.IDs)
			c.seen[key], c.list.IDs = index, append(c.list.IDs, one.DOI)
		}
		if !seen && one.Spellings != nil {
			c.list.doubts = append(c.list.doubts, doubt{one, Place{c.input, line}, index})
		}
		c.noteID(line, index)
	}
	return found != nil
}

// damagedWord has the digits and the slash of a DOI's prefix, and something after them.
var damagedWord = regexp.MustCompile(`\d{4}\S{0,2}[/\\]\S`)

// nameDamagedBeside names a damaged DOI that stands in one entry with good ones.
func (c *collector) nameDamagedBeside(line int, entry string) {
	for word := range strings.FieldsSeq(entry) {
		if c.isDOI && strings.ContainsAny(word, `/\`) && damagedWord.MatchString(word) && ident.LooksLikeDOI(word) && c.mentions(word) == nil {
			c.reject(line, word, "not a valid "+c.Noun)
		}
	}
}

// add takes an entry where an identifier may be expected.
func (c *collector) add(line int, entry string) {
	if !c.take(line, entry) {
		c.lacks(line, entry)
	}
}

// lacks names the first of an entry's texts that looks like a damaged identifier, or else counts the entry.
func (c *collector) lacks(line int, texts ...string) {
	for _, text := range texts {
		if c.isDOI && ident.LooksLikeDOI(text) || !c.isDOI && trim(text) != "" {
			c.reject(line, text, "not a valid "+c.Noun)
			return
		}
	}
	c.without.add(line)
}

func (c *collector) reject(line int, text, reason string) {
	c.noteProblem(line, reason)
	c.list.Unusable = append(c.list.Unusable, Problem{Place{c.input, line}, shorten(text), reason})
}

func shorten(text string) string {
	text = strings.TrimSpace(text)
	if len(text) > longestQuote {
		return strings.ToValidUTF8(text[:longestQuote], "") + "…"
	}
	return text
}

func (c *collector) note(format string, args ...any) {
	c.list.Notes = append(c.list.Notes, c.name+": "+fmt.Sprintf(format, args...))
}

// noteTally puts a count of entries in the place of the first %s of format, and clears it.
func (c *collector) noteTally(t *tally, format string, args ...any) {
	if t.count > 0 {
		c.note(format+" (the first: line %d)", slices.Concat([]any{plural.Of(t.count, c.unit)}, args, []any{t.firstLine})...)
	}
	*t = tally{}
}

// sumUp ends a file or a sheet.
func (c *collector) sumUp() {
	c.noteTally(&c.amidText, "in %s, took the %s out of other text", c.Noun)
	c.noteTally(&c.without, "passed over %s with no %s", c.Noun)
}
