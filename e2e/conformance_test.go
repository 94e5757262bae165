package e2e

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"net/url"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/jackc/pgx/v5"

	"harvester/internal/config"
	"harvester/internal/load"
	"harvester/internal/load/loadtest"
	"harvester/internal/pipeline"
	"harvester/internal/registry"
	"harvester/internal/sources"
	"harvester/internal/standin"
	"harvester/internal/standin/madeup"
	"harvester/internal/testdb"
	"harvester/internal/transform"
)

// The conformance suite holds every registered source to the warehouse's promises. It knows a source only by its
// definition and its stand-in, so a new one needs no line here.

// subject is a source under test, in a warehouse of its own.
type subject struct {
	*rig
	definition registry.Definition
	standIn    standin.Imitation
	sample     standin.Sample
	// secrets has the value of every source's keys, by setting.
	secrets map[string]string
	// runArgs harvests the source, and those whose DOIs it wants.
	runArgs []string
}

// reference is what an undisturbed first harvest of a source comes to.
type reference struct {
	contents map[string]string
	// sampleKey is the sample's key in full.
	sampleKey string
	// records counts those of the sample's entity, and added and batches those of all the source's streams.
	records, added, batches int
}

func TestConformance(t *testing.T) {
	t.Parallel()
	reg, err := sources.Registry()
	must(t, err)
	plan := madeup.NewPlan(1, madeup.Size{Works: 30, Projects: 10, Journals: 6, Now: time.Now()})
	for _, definition := range reg.Definitions {
		t.Run(definition.Name, func(t *testing.T) {
			t.Parallel()
			first := newSubject(t, reg, definition, plan)
			want := first.harvestUndisturbed()
			for _, promise := range []struct {
				name  string
				check func(*subject, reference)
			}{
				{"tables", (*subject).hasItsDeclaredTables},
				{"unchanged second run", (*subject).writesNothingTwice},
				{"replay", (*subject).isRebuiltByAReplay},
				{"removal", (*subject).removesOnlyWhatHasGone},
			} {
				t.Run(promise.name, func(t *testing.T) { promise.check(first.in(t), want) }) // in turn, on that warehouse
			}
			for name, check := range map[string]func(*subject, reference){
				"kill and resume": (*subject).resumesAfterKills,
				"lasting flaw":    (*subject).recordsAFlawAsAGap,
				"reject":          (*subject).setsARejectAside,
				"keys":            (*subject).keepsKeysSecret,
			} {
				t.Run(name, func(t *testing.T) {
					t.Parallel()
					check(newSubject(t, reg, definition, plan), want)
				})
			}
		})
	}
}

func newSubject(t *testing.T, reg *registry.Registry, definition registry.Definition, plan madeup.Plan) *subject {
	standIns, err := reg.StartStandIns(plan)
	must(t, err)
	t.Cleanup(standIns.Close)
	settings := standIns.EagerSettings()
	s := &subject{rig: bareRig(t, testdb.New(t)).setAll(settings), definition: definition, runArgs: []string{"run", "--json"}}
	s.set("search_index", "false")
	if definition.Defaults.Common().AwaitsOrganisation() {
		s.exec(`INSERT INTO ours.organisation VALUES ($1, '{}')`, ourROR)
	}

	for i, other := range reg.Definitions {
		if other.Name == definition.Name {
			s.standIn = standIns.Members[i]
		}
		if other.Name == definition.Name || len(pipeline.DOIs(other.Offers).Wanted(definition.Wants)) > 0 {
			s.runArgs = append(s.runArgs, "--source", other.Name)
		}
	}
	s.sample = s.standIn.Sample()

	cfg, err := config.New(reg.Defaults())
	must(t, err)
	s.secrets = map[string]string{}
	for _, key := range cfg.SecretKeys() {
		if strings.Contains(key, ".") {
			s.secrets[key] = settings[key]
		}
	}
	return s
}

// in is the same subject, reporting to a subtest.
func (s *subject) in(t *testing.T) *subject {
	subject, rig := *s, *s.rig
	rig.t = t
	subject.rig = &rig
	return &subject
}

// harvest runs the source, and requires this exit status.
func (s *subject) harvest(code int, more ...string) outcome {
	s.t.Helper()
	return s.exits(code, slices.Concat(s.runArgs, more)...)
}

// total adds up what a command did to the source's own streams.
func (s *subject) total(o outcome) (total load.Counts) {
	for _, result := range o.results() {
		if pipeline.SourceOf(result.Stream) == s.definition.Name {
			total.Add(result.Counts)
		}
	}
	return total
}

func (s *subject) number(sql string, args ...any) (n int) {
	s.t.Helper()
	must(s.t, s.pool.QueryRow(s.t.Context(), sql, args...).Scan(&n))
	return n
}

func (s *subject) ownTables() []string { return s.tablesIn("('" + s.definition.Name + "')") }

func (s *subject) ownContents() map[string]string { return s.digests(s.ownTables()) }

// stored counts the records of the sample's entity whose keys match a LIKE pattern.
func (s *subject) stored(pattern string) int {
	return s.number(`SELECT count(*) FROM harvest.records WHERE entity = $1 AND NOT nested AND key LIKE $2`, s.sample.Entity, pattern)
}

func (s *subject) addedEver() int {
	return s.number(`SELECT sum(new) FROM harvest.streams WHERE source = $1`, s.definition.Name)
}

// keepsRaw is false of a source whose terms forbid raw copies, so that it has nothing to replay.
func (s *subject) keepsRaw() bool {
	entity, err := transform.Catalogue(s.definition.Schema).Named(s.sample.Entity)
	must(s.t, err)
	return !entity.RowsOnly
}

func (s *subject) harvestUndisturbed() reference {
	s.harvest(0)
	s.expect(`SELECT source, entity, reason FROM harvest.rejects`)
	s.expect(`SELECT source, entity, path FROM harvest.unknown_fields`)
	keys := s.rows(`SELECT key FROM harvest.records WHERE entity = $1 AND NOT nested AND key ILIKE '%' || $2`, s.sample.Entity, s.sample.Key)
	if len(keys) != 1 {
		s.t.Fatalf("the sample, %s of %s, matches the records %q", s.sample.Key, s.sample.Entity, keys)
	}
	batches := s.number(`SELECT sum(batches) FROM harvest.tasks t JOIN harvest.passes p ON p.id = t.pass_id WHERE stream LIKE $1 || '/%'`, s.definition.Name)
	return reference{contents: s.ownContents(), sampleKey: keys[0], records: s.stored("%"), added: s.addedEver(), batches: batches}
}

func (s *subject) hasItsDeclaredTables(reference) {
	loadtest.CheckSchema(s.t, s.pool, s.definition.Schema)
}

func (s *subject) writesNothingTwice(reference) {
	before := s.versionsOf(s.ownTables())
	total := s.total(s.harvest(0))
	if total != (load.Counts{Unchanged: total.Unchanged}) {
		s.t.Errorf("the second run counted %+v", total)
	}
	s.same(before, s.versionsOf(s.ownTables()))
}

func (s *subject) isRebuiltByAReplay(want reference) {
	for _, entity := range s.definition.Schema {
		if !entity.RowsOnly {
			s.exec(`DELETE FROM ` + entity.Table.Name)
		}
	}
	asked := len(s.standIn.Requests())
	s.ok("replay", "--source", s.definition.Name)
	s.same(want.contents, s.ownContents())
	if len(s.standIn.Requests()) > asked {
		s.t.Error("the replay sent requests")
	}
}

func (s *subject) removesOnlyWhatHasGone(want reference) {
	gone := 1
	if s.sample.Kept {
		gone = 0
	}
	s.sample.Withdraw()
	total := s.total(s.harvest(0, "--full"))
	if total.Removed != int64(gone) || s.stored(want.sampleKey) != 1-gone || s.stored("%") != want.records-gone {
		s.t.Errorf("counted %+v, and %d of %d records are left, where %d had gone", total, s.stored("%"), want.records, gone)
	}
	inHistory := s.number(`SELECT count(raw) FROM harvest.history WHERE change = 'deleted' AND key = $1`, want.sampleKey)
	if inHistory != gone {
		s.t.Errorf("the history has %d last versions of the record", inHistory)
	}
}

// resumesAfterKills kills a run inside the transaction of its first batch, and the next inside one half-way through.
func (s *subject) resumesAfterKills(want reference) {
	s.exec(`
		CREATE SEQUENCE batches;
		CREATE TABLE hold_from (batch bigint);
		CREATE FUNCTION hold() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN
			IF EXISTS (SELECT FROM harvest.passes WHERE id = NEW.pass_id AND stream LIKE TG_ARGV[0] || '/%') THEN
				IF nextval('batches') >= (TABLE hold_from) THEN PERFORM pg_advisory_xact_lock_shared(1); END IF;
			END IF;
			RETURN NEW;
		END $$;
		CREATE TRIGGER hold AFTER UPDATE OF batches ON harvest.tasks FOR EACH ROW EXECUTE FUNCTION hold('` + s.definition.Name + `')`)
	for _, batch := range []int{1, want.batches/2 + 1} {
		s.killInBatch(batch)
	}
	s.harvest(0)
	s.same(want.contents, s.ownContents())
	if s.addedEver() != want.added {
		s.t.Errorf("the runs together added %d records, not %d", s.addedEver(), want.added)
	}
}

func (s *subject) killInBatch(n int) {
	s.exec(fmt.Sprintf(`DELETE FROM hold_from; INSERT INTO hold_from VALUES (%d); ALTER SEQUENCE batches RESTART`, n))
	err := pgx.BeginFunc(s.t.Context(), s.pool, func(holder pgx.Tx) error {
		testdb.Strings(s.t, holder, `SELECT pg_advisory_xact_lock(1)`)
		p := s.start(nil, s.runArgs...)
		s.await(`SELECT EXISTS (SELECT FROM pg_locks JOIN pg_database d ON d.oid = database
			WHERE datname = current_database() AND locktype = 'advisory' AND classid = 0 AND objid = 1 AND NOT granted)`)
		p.kill()
		return nil
	})
	must(s.t, err)
}

func (s *subject) recordsAFlawAsAGap(want reference) {
	openGaps := `SELECT count(*) FROM harvest.gaps WHERE status = 'open' AND stream LIKE '` + s.definition.Name + `/%'`
	s.sample.SetFlawed(true)
	for range 2 { // it is met again, and is still one gap
		for _, result := range s.harvest(1).says("1 open gap").results() {
			if !result.Complete() {
				s.t.Errorf("%s did not go on past the flaw: %s", result.Stream, result.Message)
			}
		}
		s.expect(openGaps, 1)
	}
	if s.stored(want.sampleKey) > 0 || s.stored("%") < want.records-s.sample.Hides {
		s.t.Errorf("%d of %d records are loaded, where the flaw hides from 1 to %d", s.stored("%"), want.records, s.sample.Hides)
	}

	s.sample.SetFlawed(false)
	s.harvest(0)
	s.expect(openGaps, 0)
	s.same(want.contents, s.ownContents())
}

func (s *subject) setsARejectAside(want reference) {
	s.exec(s.rows(`SELECT format('ALTER TABLE harvest.records ADD CONSTRAINT refuses CHECK ((entity, key, nested) <> (%L, %L, false))', $1::text, $2::text)`,
		s.sample.Entity, want.sampleKey)[0])
	total := s.total(s.harvest(0).says("rejected"))
	if total.Rejected == 0 || s.stored("%") != want.records-1 {
		s.t.Errorf("counted %+v, and %d of %d records are loaded", total, s.stored("%"), want.records)
	}

	s.exec(`ALTER TABLE harvest.records DROP CONSTRAINT refuses`)
	if s.keepsRaw() {
		s.expect(`SELECT key FROM harvest.rejects WHERE reason LIKE '%refuses%' AND length(raw) > 0`, want.sampleKey)
		s.ok("replay", "--rejects", "--source", s.definition.Name)
	} else {
		s.harvest(0, "--full")
	}
	s.expect(`SELECT key FROM harvest.rejects`)
	if s.stored("%") != want.records {
		s.t.Errorf("%d of %d records are loaded once nothing is refused", s.stored("%"), want.records)
	}
}

// keepsKeysSecret has the service send each request back in an error, in a garbled answer, and in a redirect elsewhere.
func (s *subject) keepsKeysSecret(reference) {
	var followed atomic.Bool
	elsewhere := httptest.NewServer(http.HandlerFunc(func(http.ResponseWriter, *http.Request) { followed.Store(true) }))
	defer elsewhere.Close()
	s.set("retry.give_up_after", "20ms")
	var shown strings.Builder
	for _, status := range []int{http.StatusBadRequest, http.StatusOK, http.StatusFound} {
		s.standIn.Intercept(func(w http.ResponseWriter, r *http.Request, _ http.Handler) {
			echo := fmt.Sprint(r.RequestURI, r.Header)
			w.Header().Set("Location", elsewhere.URL+"/"+url.PathEscape(echo))
			w.WriteHeader(status)
			fmt.Fprintf(w, `{"message":%[1]s,"text":%[1]s`, quoted(echo))
			if status != http.StatusOK {
				fmt.Fprint(w, "}")
			}
		})
		for _, o := range []outcome{s.harvest(1), s.exits(1, "check")} {
			shown.WriteString(o.stdout + o.stderr)
		}
	}
	shown.WriteString(s.ok("status", "--json").stdout)
	stored := s.eachTable(s.tablesIn("('harvest')"), func(string) string { return `SELECT string_agg(t::text, ' ') FROM %[1]s t` })
	sentOut := fmt.Sprint(s.standIn.Requests())

	for setting, key := range s.secrets {
		isOwn := strings.HasPrefix(setting, s.definition.Name+".")
		switch {
		case key == "":
			s.t.Errorf("no stand-in gives %s a value, so it is not tested", setting)
		case strings.Contains(shown.String(), key), strings.Contains(fmt.Sprint(stored), key):
			s.t.Errorf("%s was shown or stored", setting)
		case strings.Contains(sentOut, key) != isOwn:
			s.t.Errorf("%s was sent to %s: %t", setting, s.definition.Name, !isOwn)
		}
	}
	if followed.Load() {
		s.t.Error("a redirect to another host was followed")
	}
}
