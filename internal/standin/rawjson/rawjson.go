// Package rawjson writes, edits and reads JSON as text, so that a stand-in controls every byte that it sends.
package rawjson

import (
	"bytes"
	"encoding/json"
	"fmt"
	"strings"

	"github.com/tidwall/gjson"
	"github.com/tidwall/sjson"
)

// Layout drops the line breaks and tabs of a template.
var Layout = strings.NewReplacer("\n", "", "\t", "")

// Fill fills in a JSON template and drops its line breaks and tabs. Templates, unlike structs, keep a
// service's nulls and odd shapes in plain sight. %q suits our own text; anyone else's goes through [Quote].
func Fill(template string, args ...any) string {
	return fmt.Sprintf(Layout.Replace(template), args...)
}

// Quote makes a JSON string.
func Quote(text string) string {
	quoted, _ := json.Marshal(text) // a string always marshals
	return string(quoted)
}

// Array joins JSON values.
func Array(values ...string) string { return "[" + strings.Join(values, ",") + "]" }

// ArrayOf makes a JSON array with one value for each item.
func ArrayOf[T any](items []T, value func(T) string) string {
	values := make([]string, len(items))
	for i, item := range items {
		values[i] = value(item)
	}
	return Array(values...)
}

// Enclose puts records, separated by commas, between two pieces of JSON.
func Enclose(before string, raws [][]byte, after string) []byte {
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

// With returns a copy of raw with a JSON value at path. A record too malformed to edit is left as it is.
func With(raw []byte, path, value string) []byte {
	edited, err := sjson.SetRawBytes(bytes.Clone(raw), path, []byte(value))
	if err != nil {
		return raw
	}
	return edited
}

// Without returns raw without the values at these paths.
func Without(raw []byte, paths ...string) []byte {
	for _, path := range paths {
		edited, err := sjson.DeleteBytes(raw, path)
		if err == nil {
			raw = edited
		}
	}
	return raw
}

// Texts flattens a JSON value into lower-case strings.
func Texts(value gjson.Result) []string {
	var flat []string
	for _, item := range value.Array() {
		if item.IsArray() {
			flat = append(flat, Texts(item)...)
		} else if item.String() != "" {
			flat = append(flat, strings.ToLower(item.String()))
		}
	}
	return flat
}

// TextsAt is [Texts] for the values at these paths.
func TextsAt(raw []byte, paths ...string) []string {
	var flat []string
	for _, path := range paths {
		flat = append(flat, Texts(gjson.GetBytes(raw, path))...)
	}
	return flat
}

// Text is the value at a path, as text.
func Text(row []byte, column string) string { return gjson.GetBytes(row, column).String() }

// Detach copies strings out of gjson's copy of a record, which they would otherwise keep in memory.
func Detach(values []string) []string {
	for i, value := range values {
		values[i] = strings.Clone(value)
	}
	return values
}
