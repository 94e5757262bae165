package transform

import (
	"bytes"
	"encoding/json"
	"strings"
	"testing"
	"unicode/utf8"

	"github.com/google/go-cmp/cmp"
)

func decode(data []byte) (value any, err error) {
	decoder := json.NewDecoder(bytes.NewReader(data))
	decoder.UseNumber()
	err = decoder.Decode(&value)
	return value, err
}

// FuzzScanner holds the scanner to the standard library: the same values from sound JSON, and from anything else either
// a refusal or values that make sound JSON.
func FuzzScanner(f *testing.F) {
	for _, seed := range []string{
		` {"a" : [1, -0.5e+3, true, null, {"b\u0041":"\\\"\\\\", "":[]}], "c":{}} `, `{"a":"\ud83d\ude00 \ud800 \/"}`,
		`{"a":[1,]}`, `{"a":1,}`, `{,}`, `{"a" 1}`, `{"a":01}`, `{"a":tru}`, `{"a":"\"}`, `{"a":1}{}`, `{"a":[}]}`, "{}\x00", "{\"a\":\"\x00\n\\q\"}",
	} {
		f.Add([]byte(seed))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		rewritten := StorableJSON(data)
		if rewritten != nil && !json.Valid(rewritten) {
			t.Fatalf("rewritten as %s", rewritten)
		}
		isObject := json.Valid(data) && bytes.TrimSpace(data)[0] == '{' && bytes.Count(data, []byte("["))+bytes.Count(data, []byte("{")) <= MaxDepth
		if !isObject {
			// Only the insides of strings may be let through.
			if rewritten != nil && !json.Valid(data) && !bytes.ContainsFunc(data, func(r rune) bool { return r < ' ' || r == '\\' }) {
				t.Fatal("accepted")
			}
			return
		}
		if rewritten == nil {
			t.Fatal("refused")
		}
		want, _ := decode(data)
		got, _ := decode(rewritten)
		cleaned := !utf8.Valid(data) || bytes.Contains(data, []byte(`\u0000`)) || bytes.Count(rewritten, []byte(`"`)) > bytes.Count(data, []byte(`"`))
		if diff := cmp.Diff(want, got); diff != "" && !cleaned {
			t.Fatal(diff)
		}
	})
}

func TestLimitsOfOneRecord(t *testing.T) {
	for want, record := range map[string]string{
		"levels deep":      `{"a":` + strings.Repeat("[", 1<<20),
		"values":           `{"a":[` + strings.Repeat("0,", MaxValues) + `0]}`,
		"over the limit":   `{"a":"` + strings.Repeat("x", MaxRecordSize) + `"}`,
		"not a JSON obj":   `[{}]`,
		`'x' at byte 8`:    `{"a":1 x}`,
		"it ends too soon": `{"a":"b`,
	} {
		if err := Inspect(Raw{Data: []byte(record)}, func(*Item) {}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%.20s: got %v, not %q", record, err, want)
		}
	}
}
