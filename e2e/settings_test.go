package e2e

import (
	"encoding/json"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"

	"harvester/internal/config"
	"harvester/internal/load"
	"harvester/internal/standin/bundle"
)

func TestConfigSaysWhereEachSettingCameFromAndShowsNoSecret(t *testing.T) {
	t.Parallel()
	r := newRig(t, bundle.World{})
	key := r.Settings()["sherpa.api_key"]
	keyFile := r.file("sherpa-key", []byte(key+"\n"))
	r.file("harvester.yaml", []byte("retention: 30d\ncrossref:\n  filters: [\"issn:1234-567X,type:journal-article\"]\n  token: hush\n"))
	r.set("sherpa.api_key", " ", "sherpa.api_key_file", keyFile).ok("check").says("accepts the key")

	r.set("database_url", "postgres://me:hush@127.0.0.1:9/warehouse")
	text, asJSON := r.ok("config").fits().says("retention file:1 30d", "The file is harvester.yaml"), r.ok("config", "--json")
	if all := text.stdout + asJSON.stdout; strings.Contains(all, key) || strings.Contains(all, "hush") {
		t.Errorf("a secret is shown:\n%s", all)
	}
	var shown struct{ Settings []config.Shown }
	must(t, json.Unmarshal([]byte(asJSON.stdout), &shown))
	for _, want := range []config.Shown{
		{Key: "schedule", Value: "0 2 * * *", Origin: config.Origin{Kind: "default"}},
		{Key: "crossref.filters", Value: `["issn:1234-567X,type:journal-article"]`, Origin: config.Origin{Kind: "file", Name: "harvester.yaml", Line: 3}},
		{Key: "sherpa.api_key", Value: "[redacted]", Origin: config.Origin{Kind: "secret file", Name: keyFile}},
		{Key: "database_url", Value: "postgres://me@127.0.0.1:9/warehouse", Origin: config.Origin{Kind: "environment", Name: "HARVESTER_DATABASE_URL"}},
	} {
		if !slices.Contains(shown.Settings, want) {
			t.Errorf("%+v is not among %+v", want, shown.Settings)
		}
	}
}

func TestServeThatIsNeverScheduledOnlyShowsItsPage(t *testing.T) {
	t.Parallel()
	r := newRig(t, smallWorld(1)).set("schedule", "Never", "sherpa.schedule", yearly)
	monitor := r.monitor()
	p, page := r.serve()
	if report := <-monitor.reports; !slices.Equal(report.Sources, []string{"sherpa"}) {
		t.Errorf("%q were harvested", report.Sources)
	}
	r.pageHas(page, "Not scheduled: crossref, gtr")
	must(t, p.Process.Signal(syscall.SIGTERM))
	p.wait().exited(0)
	r.expect(`SELECT DISTINCT source FROM harvest.streams`, "sherpa")
}

func TestStreamThatIsNoLongerConfiguredCanBeForgotten(t *testing.T) {
	t.Parallel()
	const stream = "gtr/outcomes/publications"
	r := gtrRig(t, 3)
	r.run()
	r.exits(2, "forget", stream).says("is still configured")
	r.set("gtr.entities", "projects").ok("status").says("No longer configured", "drops one from the books) "+stream)
	r.exits(2, "forget", stream, "gtr/project").says("the nearest is gtr/projects")
	r.ok("forget", stream).says("Its records stay")
	r.expect(`SELECT stream FROM analysis.freshness`, "gtr/projects")
	r.expect(`SELECT count(*) FROM gtr.publications`, 3)
	r.set("gtr.entities", "projects,outcomes/publications").run().counted(stream, load.Counts{Unchanged: 3})
}

func TestSettingsAndArgumentsAsPeopleWriteThem(t *testing.T) {
	t.Parallel()
	r := crossrefRig(t, works(1)...)
	home := filepath.Join(r.dir, "home")
	r.env = append(r.env, "HOME="+home, "HARVESTER_DB_URL=postgres://x", "HARVESTER_EMAIL=a@example.org", "HARVESTER_SERVICE_PORT=80")
	r.file("home/dois.txt", []byte(doi(0)))
	r.file("home/token", []byte("made-up-token-1"))
	r.file("harvester.yml", []byte("data_dir:\u00a0~/warehouse\u00a0 # here\nschedule: “0 2 * * 7”\nopencitations:\n\u00a0\u00a0token_file: ~/token\n"))
	o := r.set("data_dir", " ", "opencitations.token", " ").ok("config").says("data_dir file:1 "+home+"/warehouse", "0 2 * * 7", "opencitations.token secret file [redacted]",
		"HARVESTER_DB_URL is ignored, as there is no such setting; the nearest is HARVESTER_DATABASE_URL", "the nearest is HARVESTER_CONTACT_EMAIL")
	if strings.Contains(o.stderr, "SERVICE_PORT") {
		t.Errorf("Kubernetes' variable is warned of:\n%s", o.stderr)
	}
	r.ok("fetch", "crossref", "--file=~/dois.txt")
	r.run("--max-duration", "1d")
	r.ok("sql", "SELECT\u00a0length('a\u00a0\u200bb')\u200b\u00a0AS n", "--format", "csv").says("n", "4")
	r.exits(1, "sql", "SELECT * FROM crossref.works WHERE type = ‘book’").says("typeset character ‘ (U+2018)")

	r.file("~/warehouse/postgres/cluster/data/PG_VERSION", []byte("15\n"))
	r.file("harvester.yaml.txt", nil)
	r.ok("config").says("data_dir file:1 "+r.dir+"/~/warehouse", "To move it, run `harvester db stop`", "harvester.yaml.txt is not read, as there is a harvester.yml")
}

func TestFilterThatACommaHasCutOffIsSizedAndExplained(t *testing.T) {
	t.Parallel()
	r := crossrefRig(t, numbered(3, func(i int) []byte { return work(doi(i), someDay, `"issued":{"date-parts":[[2024]]}`) })...)
	r.file("harvester.yaml", []byte("crossref:\n  filters: [ukri,from-pub-date:2020]\n"))
	advice := []string{"the filter from-pub-date:2020 holds 3 works", " hours, and 40 kB of disk", `filters: ["ukri,from-pub-date:2020"]`}
	r.set("crossref.filters", " ").ok("check").says(advice...)
	r.run().says(advice...).counted("crossref/works:from-pub-date:2020", load.Counts{New: 3}).counted("crossref/works:ukri", load.Counts{})
	if again := r.run(); strings.Contains(again.stderr, "holds") {
		t.Errorf("the second run says so too:\n%s", again.stderr)
	}
}
