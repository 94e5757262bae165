package standin

import (
	"bytes"
	"encoding/json"
	"fmt"
	"strings"
	"unicode"

	"github.com/tidwall/sjson"
)

var layout = strings.NewReplacer("\n", "", "\t", "")

// jsonf fills in a JSON template and drops its line breaks and tabs. Templates, unlike structs, keep a
// service's nulls and odd shapes in plain sight. %q suits our own text; anyone else's goes through quote.
func jsonf(template string, args ...any) string {
	return fmt.Sprintf(layout.Replace(template), args...)
}

func quote(text string) string {
	quoted, _ := json.Marshal(text) // a string always marshals
	return string(quoted)
}

// array joins JSON values.
func array(values ...string) string { return "[" + strings.Join(values, ",") + "]" }

// arrayOf makes a JSON array with one value for each item.
func arrayOf[T any](items []T, value func(T) string) string {
	values := make([]string, len(items))
	for i, item := range items {
		values[i] = value(item)
	}
	return array(values...)
}

// enclose puts records, separated by commas, between two pieces of JSON.
func enclose(before string, raws [][]byte, after string) []byte {
	size := len(before) + len(raws) + len(after)
	for _, raw := range raws {
		size += len(raw)
	}
	body := append(make([]byte, 0, size), before...)
	for i, raw := range raws {
		if i > 0 {
			body = append(body, ',')
		}
		body = append(body, raw...)
	}
	return append(body, after...)
}

// withField returns a copy of raw with a JSON value at path. A record too malformed to edit is left as it is.
func withField(raw []byte, path, value string) []byte {
	edited, err := sjson.SetRawBytes(bytes.Clone(raw), path, []byte(value))
	if err != nil {
		return raw
	}
	return edited
}

func withoutFields(raw []byte, paths ...string) []byte {
	for _, path := range paths {
		if edited, err := sjson.DeleteBytes(raw, path); err == nil {
			raw = edited
		}
	}
	return raw
}

// words splits text as a search engine would.
func words(text string) []string {
	return strings.FieldsFunc(strings.ToLower(text), func(r rune) bool { return !unicode.IsLetter(r) && !unicode.IsDigit(r) })
}
