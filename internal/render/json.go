package render

import (
	"bufio"
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"strings"

	"github.com/go-json-experiment/json/jsontext"
)

// jsonWriter writes an array with an object on each line.
type jsonWriter struct {
	out     *bufio.Writer
	columns []Column
	keys    []string
	started bool
}

func newJSON(w io.Writer, columns []Column) *jsonWriter {
	return &jsonWriter{out: bufio.NewWriter(w), columns: columns, keys: distinctNames(columns)}
}

// distinctNames numbers the repeats of a name: id, id_2.
func distinctNames(columns []Column) []string {
	given, used := map[string]bool{}, map[string]bool{}
	for _, column := range columns {
		given[column.Name] = true
	}
	names := make([]string, len(columns))
	for i, column := range columns {
		name := column.Name
		for n := 2; used[name] || name != column.Name && given[name]; n++ {
			name = fmt.Sprintf("%s_%d", column.Name, n)
		}
		names[i], used[name] = name, true
	}
	return names
}

func (j *jsonWriter) Write(cells []*string) error {
	members := make([]string, len(cells))
	for i, cell := range cells {
		members[i] = quote(j.keys[i]) + ":" + jsonValue(j.columns[i].Kind, cell)
	}
	before := ",\n"
	if !j.started {
		before, j.started = "[\n", true
	}
	_, err := j.out.WriteString(before + "{" + escapeUnprintable(strings.Join(members, ",")) + "}")
	return err
}

func (j *jsonWriter) Close() error {
	end := "\n]\n"
	if !j.started {
		end = "[]\n"
	}
	_, _ = j.out.WriteString(end) // Flush repeats any error
	return j.out.Flush()
}

func jsonValue(kind Kind, cell *string) string {
	if cell == nil {
		return "null"
	}
	text := spelledOut(kind, *cell)
	var compact bytes.Buffer
	switch {
	case kind == Number && decimal.MatchString(text), kind == Bool && (text == "true" || text == "false"):
		return text
	case kind == JSON && json.Compact(&compact, []byte(text)) == nil:
		return compact.String()
	case kind == Timestamp:
		text = rfc3339(text)
	}
	return quote(text)
}

func quote(text string) string {
	quoted, _ := jsontext.AppendQuote(nil, text) // its only complaint is invalid UTF-8, which it replaces
	return string(quoted)
}

// escapeUnprintable covers the controls that JSON allows bare. In compact JSON they occur only in strings.
func escapeUnprintable(compact string) string {
	if !strings.ContainsFunc(compact, unprintable) {
		return compact
	}
	var out strings.Builder
	for _, r := range compact {
		if unprintable(r) {
			fmt.Fprintf(&out, `\u%04x`, r)
		} else {
			out.WriteRune(r)
		}
	}
	return out.String()
}
