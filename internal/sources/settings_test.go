package sources_test

import (
	"maps"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"
	"golang.org/x/text/encoding/unicode"

	"harvester/internal/config"
	"harvester/internal/sources"
	"harvester/internal/sources/crossref"
)

func load(t *testing.T, yaml string, environ ...string) (*config.Config, error) {
	path := filepath.Join(t.TempDir(), "harvester.yaml")
	if err := os.WriteFile(path, []byte(yaml), 0o600); err != nil {
		t.Fatal(err)
	}
	return config.Load(path, environ, defaults(t))
}

func defaults(t *testing.T) config.Sections {
	reg, err := sources.Registry()
	if err != nil {
		t.Fatal(err)
	}
	return reg.Defaults()
}

// values has every setting, by key.
func values(cfg *config.Config) map[string]any {
	all := map[string]any{}
	for _, key := range cfg.Keys() {
		all[key] = cfg.Value(key)
	}
	return all
}

func defaultValues(t *testing.T) map[string]any {
	cfg, err := config.New(defaults(t))
	if err != nil {
		t.Fatal(err)
	}
	return values(cfg)
}

func TestExampleGivesEveryKeyItsDefault(t *testing.T) {
	example, err := os.ReadFile("../../configs/harvester.example.yaml")
	if err != nil {
		t.Fatal(err)
	}
	cfg, err := load(t, string(example))
	if err != nil {
		t.Fatal(err)
	}
	if diff := cmp.Diff(defaultValues(t), values(cfg), cmpopts.EquateEmpty()); diff != "" {
		t.Errorf("(-default +example):\n%s", diff)
	}
	for _, key := range cfg.Keys() {
		if !regexp.MustCompile(`(?ms)^` + strings.ReplaceAll(key, ".", `:[^\n]*\n(?:  [^\n]*\n)*? +`) + `:`).Match(example) {
			t.Errorf("the example lacks %s", key)
		}
	}
}

func TestFileAsPeopleSaveItAndTheEnvironmentOverIt(t *testing.T) {
	const clean = "sherpa:\n  api_key: 007\n  rate: 1.5\ncrossref:\n  from: 2024-03-01\n  keep_raw: no\n  settle: 2d\n"
	utf16, err := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(clean)
	if err != nil {
		t.Fatal(err)
	}
	want := defaultValues(t)
	maps.Copy(want, map[string]any{
		"sherpa.api_key": "007", "sherpa.rate": 2.0, "gtr.entities": []string{"projects", "funds"},
		"crossref.from": config.Instant{Time: time.Date(2024, 3, 1, 0, 0, 0, 0, time.UTC)}, "crossref.keep_raw": false, "crossref.settle": 48 * time.Hour,
	})
	for name, text := range map[string]string{
		"clean": clean, "BOM and CRLF": "\uFEFF\r\n" + strings.ReplaceAll(clean, "\n", "\r\n"), "UTF-16": utf16,
		"upper case": strings.ToUpper(clean), "empty section": "---\ngtr:\n" + clean,
	} {
		got, err := load(t, text, "HARVESTER_SHERPA_RATE=2", "HARVESTER_SHERPA_API_KEY=", "HARVESTER_GTR_ENTITIES=projects, funds", "HARVESTER_PORT=tcp://x")
		if err != nil {
			t.Fatalf("%s: %v", name, err)
		}
		if diff := cmp.Diff(want, values(got)); diff != "" {
			t.Errorf("%s:\n%s", name, diff)
		}
	}
}

func TestFiltersOnOneLine(t *testing.T) {
	for text, want := range map[string][]string{
		"ukri,retractions":          {"ukri", "retractions"},
		"ukri,issn:1,type:a;issn:2": {"ukri", "issn:1,type:a", "issn:2"},
		`["ukri,type:a", all]`:      {"ukri,type:a", "all"},
	} {
		if cfg, err := load(t, "", "HARVESTER_CROSSREF_FILTERS="+text); err != nil || !slices.Equal(config.Of[crossref.Settings](cfg).Filters, want) {
			t.Errorf("%s gave %+v, %v", text, cfg, err)
		}
	}
}

func TestMistakesNameTheKeyAndTheFixButNoSecret(t *testing.T) {
	for _, c := range []struct{ yaml, env, want string }{
		{yaml: "sherpa:\n  apikey: hush-1234", want: `line 2: unknown key "sherpa.apikey"; the nearest known one is sherpa.api_key`},
		{yaml: "crosref:\n  rate: 1", want: "the nearest known one is crossref"},
		{yaml: "key_in: query", want: "the nearest known one is sherpa.key_in"},
		{yaml: "gtr: {rate: 1}\ngtr: {rate: 2}", want: "already set on line 1"},
		{yaml: "gtr:\n\trate: 1", want: "indented with spaces"},
		{yaml: "retry: {first_wait: 5}", want: "give a unit"},
		{yaml: "gtr: {rate: .nan}", want: "gtr.rate"},
		{yaml: "gtr: {concurrency: 0}", want: "between 1 and 64"},
		{yaml: "schedule: 0 2 30 2 *", want: "never comes"},
		{yaml: "schedule: TZ=UTC", want: "five cron fields"},
		{yaml: "sherpa: {base_url: 'https://example.org/cgi?api-key=hush-1234'}", want: "keys have settings of their own"},
		{yaml: strings.Repeat("#", 2<<20), want: "over the limit"},
		{env: "HARVESTER_DATABASE_URL=postgres://u:hush-1234@h:port/db", want: "HARVESTER_DATABASE_URL"},
		{env: "HARVESTER_SHERPA_KEY=hush-1234", want: "unknown setting"},
		{env: "HARVESTER_SHERPA_API_KEY=hush-1234\nmore", want: "paste it again"},
	} {
		if _, err := load(t, c.yaml, c.env); err == nil || !strings.Contains(err.Error(), c.want) || strings.Contains(err.Error(), "hush") {
			t.Errorf("%.40q %q: got %v, not %q", c.yaml, c.env, err, c.want)
		}
	}
}

func TestSecretsComeFromFilesToo(t *testing.T) {
	save := func(content string) string {
		path := filepath.Join(t.TempDir(), "secret")
		if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
			t.Fatal(err)
		}
		return path
	}
	const variable = "HARVESTER_SHERPA_API_KEY"
	for _, c := range []struct{ yaml, env, want string }{
		{env: variable + "_FILE=" + save("hush-1\n"), want: "hush-1"},
		{env: variable + "_FILE=" + save("\uFEFF hush-1\r\n\r\n"), want: "hush-1"},
		{env: variable + "_FILE=" + save("\xff\xfeh\x00u\x00\r\x00\n\x00"), want: "hu"},
		{yaml: "sherpa: {api_key: hush-2}", env: variable + "_FILE=" + save("hush-1"), want: "hush-1"},
		{yaml: "sherpa: {api_key_file: /no/such/file}", env: variable + "=hush-2", want: "hush-2"},
	} {
		if cfg, err := load(t, c.yaml, c.env); err != nil || cfg.Value("sherpa.api_key") != c.want {
			t.Errorf("%q %q: %v", c.yaml, c.env, err)
		}
	}
	for yaml, want := range map[string]string{
		"sherpa: {api_key: hush-1, api_key_file: " + save("hush-2") + "}": "both set",
		"sherpa: {api_key_file: hush-1}":                                  "sherpa.api_key_file (HARVESTER_SHERPA_API_KEY_FILE) names: no such file",
		"getftr: {api_key_file: " + save(" \n") + "}":                     "it is empty",
		"crossref: {token_file: " + save("hush-1\nhush-2") + "}":          "several lines",
		"database_url_file: " + save("hush-1"):                            "must look like postgres://",
	} {
		if _, err := load(t, yaml); err == nil || !strings.Contains(err.Error(), want) || strings.Contains(err.Error(), "hush") {
			t.Errorf("%s: got %v, not %q", yaml, err, want)
		}
	}
}
