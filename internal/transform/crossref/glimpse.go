package crossref

import (
	"bytes"
	"slices"

	"harvester/internal/transform"
)

// smallestGlimpsed is the size below which parsing a record costs little more than a glimpse. Real works are larger.
const smallestGlimpsed = 500

// CanGlimpse is true of a record that looks like a whole work, and whose members can be found by their names.
func CanGlimpse(data []byte) bool {
	if len(data) < smallestGlimpsed || data[0] != '{' || data[len(data)-1] != '}' || !bytes.Contains(data, []byte(`DOI"`)) {
		return false
	}
	// JSON allows any letter or dash of a name to be escaped.
	for found := true; found; {
		_, data, found = bytes.Cut(data, []byte(`\u00`))
		if len(data) >= 2 && (data[0] >= '4' && data[0] <= '7' || bytes.EqualFold(data[:2], []byte("2d"))) {
			return false
		}
	}
	return true
}

// Glimpse reports whether a record may meet a test that reads only some members, and that any one of them can meet. It
// summarises each member of such a name by itself, however deep it lies, and parses nothing else. So it may be true of a
// record whose [Summary] fails the test, but is never false of one that meets it.
func Glimpse(data []byte, members []string, meets func(*Summary) bool) bool {
	for _, name := range members {
		// The opening quote is left out, as a search is quickest for a rare first byte.
		ending := []byte(name + `"`)
		for _, rest, found := bytes.Cut(data, ending); found; _, rest, found = bytes.Cut(rest, ending) {
			value, isMember := bytes.CutPrefix(bytes.TrimLeft(rest, " \t\r\n"), []byte(":"))
			if !isMember {
				continue
			}
			length, err := transform.ValueLength(value)
			if err != nil {
				return true
			}
			summary, err := Summarise(slices.Concat([]byte(`{"DOI":"10.5555/glimpse","`), ending, []byte(":"), value[:length], []byte("}")))
			if err != nil || meets(&summary) {
				return true
			}
			if bytes.Contains(value[:length], ending) {
				return true // reading each of nested members again would take a multiple of the time
			}
		}
	}
	return false
}
