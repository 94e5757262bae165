package sources_test

import (
	"io/fs"
	"os"
	"regexp"
	"strings"
	"testing"

	"harvester/internal/sources"
	"harvester/internal/testdb"
)

// .golangci.yml holds the layers to their imports. These hold them to what an import does not show.

// eachGoFile visits those under the folders, with paths from the repository's root.
func eachGoFile(t *testing.T, visit func(path, text string), folders ...string) {
	root := os.DirFS("../..")
	for _, folder := range folders {
		testdb.Must(t, fs.WalkDir(root, folder, func(path string, _ fs.DirEntry, err error) error {
			if err != nil || !strings.HasSuffix(path, ".go") {
				return err
			}
			text, err := fs.ReadFile(root, path)
			visit(path, string(text))
			return err
		}))
	}
}

func TestTheEngineNamesNoSource(t *testing.T) {
	reg, err := sources.Registry()
	testdb.Must(t, err)
	name := regexp.MustCompile(`(?i)\b(` + strings.Join(reg.Names(), "|") + `)`)
	var folders []string
	for folder := range strings.FieldsSeq("checkpoint config job load pipeline query queue registry runner warehouse") {
		folders = append(folders, "internal/"+folder)
	}
	eachGoFile(t, func(path, text string) {
		if name.MatchString(text) {
			t.Errorf("%s names %s", path, name.FindString(text))
		}
	}, folders...)
}

func TestEachTableHasOneOwner(t *testing.T) {
	reg, err := sources.Registry()
	testdb.Must(t, err)
	const (
		books   = `runs|live_runs|run_streams|streams|passes|tasks|coverage|seen|lookups|gaps|request_gates`
		records = `records|aliases|rejects|history|held_back|unknown_fields|unusable_fields|deferred_objects`
	)
	owners := map[string]*regexp.Regexp{
		"internal/checkpoint/": regexp.MustCompile(`(FROM|JOIN|INTO|UPDATE)\s+harvest\.(` + books + `)\b`),
		"internal/load/": regexp.MustCompile(
			`(INSERT INTO|UPDATE|DELETE FROM|TRUNCATE)\s+(harvest\.(` + records + `)\b|(` + strings.Join(reg.Names(), "|") + `)\.)`),
	}
	eachGoFile(t, func(path, text string) {
		for owner, sql := range owners {
			if !strings.HasPrefix(path, owner) && !strings.HasSuffix(path, "_test.go") && sql.MatchString(text) {
				t.Errorf("%s has %q, which belongs in %s", path, sql.FindString(text), owner)
			}
		}
	}, "cmd", "internal")
}
