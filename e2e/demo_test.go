package e2e

import (
	"syscall"
	"testing"

	"harvester/internal/standin/bundle"
)

func TestDemoRunsTwiceAndLeavesAWarehouseToQuery(t *testing.T) {
	t.Parallel()
	r := newRig(t, bundle.World{})
	users := r.twin().set("database_url", " ", "data_dir", r.dir+"/demo", "ror.enabled", "false", "openalex.enabled", "false")
	t.Cleanup(func() { stopEmbedded(t, r.dir+"/demo") })
	story := []string{"made up", "only those move", "opencitations", "getftr", "shortest_embargo", "months", "HARVESTER_DATA_DIR=", "deposited", "report.html"}
	r.ok("demo").says(story...).fits()
	p, page := r.serving("demo", "--serve")
	r.awaitPage(page + "/healthz")
	r.pageHas(page, "Every source is fresh", "In the warehouse", "60 projects", "MB · ", " free")
	r.pageHas(page+"/report", "Made-up University 1: where our papers stand", "UKRI status by council", "which we lead")
	must(t, p.Process.Signal(syscall.SIGTERM))
	p.wait().exited(0).says(append(story, page)...)
	r.expect(`SELECT count(*) FROM harvest.runs`, 0)

	users.takePort().Close()
	for _, args := range [][]string{{"run"}, {"serve"}, {"worker"}, {"fetch", "crossref", doi(1)}} {
		users.exits(2, args...).says("this is the demo's warehouse", "unset HARVESTER_DATA_DIR")
	}
	users.ok("sql", "SELECT count(*) AS runs FROM harvest.runs WHERE command = 'run'", "--format", "csv").says("runs", "2")
	for _, args := range [][]string{{"status"}, {"db", "status"}, {"config"}, {"check"}, {"sql", "--list"}, {"migrate", "up"}} {
		users.ok(args...).fits()
	}
	users.ok("db", "url").says("postgres")
	users.ok("db", "stop")
	users.ok("db", "stop").says("not running")
}
