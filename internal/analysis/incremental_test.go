package analysis_test

import (
	"cmp"
	"fmt"
	"math/rand/v2"
	"os"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	gocmp "github.com/google/go-cmp/cmp"
	"github.com/jackc/pgerrcode"

	"harvester/internal/analysis"
	"harvester/internal/load"
	"harvester/internal/load/loadtest"
	"harvester/internal/ours"
	"harvester/internal/transform"
	"harvester/internal/transform/crossref"
	"harvester/internal/transform/gtr"
	"harvester/internal/transform/opencitations"
	"harvester/internal/transform/sherpa"
	"harvester/internal/warehouse"
)

func (w *world) derivedTables() []string {
	return w.rows(`SELECT 'analysis.' || tablename FROM pg_tables
		WHERE schemaname = 'analysis' AND tablename NOT IN ('refreshes', 'policy_rules', 'ukri_funders') ORDER BY 1`)
}

func (w *world) derivedRows() []string {
	var selects []string
	for _, table := range w.derivedTables() {
		selects = append(selects, fmt.Sprintf(`SELECT '%[1]s' || t::text FROM %[1]s t`, table))
	}
	return w.rows(strings.Join(selects, " UNION ALL ") + " ORDER BY 1")
}

// checkAgainstFullRefresh returns the derived rows.
func (w *world) checkAgainstFullRefresh(after any) []string {
	w.t.Helper()
	followed := w.derivedRows()
	w.exec(`DELETE FROM analysis.refreshes`)
	w.refresh()
	if diff := gocmp.Diff(w.derivedRows(), followed); diff != "" {
		w.t.Fatalf("after %v (-in full +followed):\n%s", after, diff)
	}
	return followed
}

// meddler makes random records from so few names that they keep bearing on each other.
type meddler struct {
	*world
	*rand.Rand
	done []string
}

func (m *meddler) pick(among ...string) string { return among[m.IntN(len(among))] }

func (m *meddler) name() string { return fmt.Sprint("w", m.IntN(9)) }

func (m *meddler) reference() string {
	return m.pick("EP/Z000001/1", "EP/Z000001/2", "MR/Z000001/1", "EP/I000002/1", "2000003")
}

func (m *meddler) award() string {
	return m.pick(m.reference(), m.reference(), "Z000001", "EP/Z000001", "grant EP ZOOOOO1 2, and EP/1000002/1", "EP/l000002/1", "OLD-77777")
}

func (m *meddler) newWork() (key, record string) {
	fields := []string{titled(m.pick("Study", "Study", "Retracted: Study"))}
	for _, field := range []string{
		fundedBy(m.pick(epsrc, ukri, mrc, charity), m.award(), m.award()), inJournal(m.IntN(3)), inJournal(m.IntN(3)), ccBy,
		affiliated(m.pick("University 1", "University 2")),
		related(m.pick("is-preprint-of", "has-preprint", "is-version-of", "has-review"), m.name()),
	} {
		if m.IntN(2) == 0 {
			fields = append(fields, field)
		}
	}
	if m.IntN(3) == 0 {
		fields = append(fields, updates(m.pick("update-to", "updated-by"), m.pick("retraction ", "new_version ", "new_edition ")+m.name()+m.pick(" 2024", " 2025")))
	}
	if m.IntN(8) == 0 {
		fields = append(fields, `"aliases":["10.5555/`+m.pick(m.name(), "old", "old")+`"]`)
	}
	key = "10.5555/" + m.name()
	// Each is newer than the last, or one that had become an alias would never come back.
	return key, fmt.Sprintf(`{"DOI":%q,"type":%q,"issued":{"date-parts":[[%s]]},"indexed":{"timestamp":%d},%s}`, key,
		m.pick("journal-article", "journal-article", "journal-article", "posted-content"), m.pick("2024,3,1", "2024,3,1", "2015"),
		1_700_000_000_000+len(m.done), strings.Join(fields, ","))
}

func linkTo(rel, path string) string {
	return fmt.Sprintf(`"links":{"link":[{"rel":%q,"href":"https://example.org/gtr/api/%s"}]}`, rel, path)
}

// record makes one of any kind that the analyses read.
func (m *meddler) record() (entity *transform.Entity, key, record string) {
	key = strconv.Itoa(m.IntN(3))
	switch m.IntN(20) {
	case 0, 1:
		key = m.reference()
		return gtr.Projects, key, fmt.Sprintf(`{"id":"P","leadFunder":%q,"start":%s,%s,
			"identifiers":{"identifier":[{"type":"RCUK","value":%q},{"type":"other","value":%q}]}}`, m.pick("EPSRC", "MRC"),
			m.pick("1262347200000", "1577880000000"), linkTo(m.pick("LEAD_ORG", "LEAD_ORG", "PP_ORG"), "organisations/"+m.pick("0", "1")), key, m.pick("", "OLD-77777", "2000003"))
	case 2:
		return gtr.Funds, key, fmt.Sprintf(`{"id":%q,"category":"INCOME_ACTUAL","valuePounds":{"amount":%d},%s}`, key, m.IntN(99), linkTo("FUNDED", "projects/P"))
	case 3:
		return gtr.Organisations, key, fmt.Sprintf(`{"id":%q,"name":"University %d"}`, key, m.IntN(3))
	case 4, 5, 6:
		key = strconv.Itoa(m.IntN(8))
		typed := m.pick("10.5555/", "10.5555/", "10.5555 / ") + m.pick(m.name(), m.name(), "old") + m.pick("", "", ".")
		return gtr.Outcomes[0], key, fmt.Sprintf(`{"id":%q,"doi":%q,%s}`, key, typed, linkTo("PROJECT", "projects/P"))
	case 7:
		return sherpa.Publications, key, fmt.Sprintf(`{"id":%s,"issns":[{"issn":%q}],"publisher_policy":[{"id":%d}]}`, key, issn(m.IntN(3)), m.IntN(3))
	case 8:
		terms := []string{green(6*m.IntN(2), "cc_by"), green(0, "cc_by", onlyFor(1, "Council", epsrc))}[m.IntN(2)]
		return sherpa.PublisherPolicies, key, strings.Replace(policy(0, terms), "0", key, 1)
	case 9:
		if m.IntN(3) == 0 {
			return sherpa.FunderGroups, "1", fmt.Sprintf(`{"id":1,"funder_group_metadata":{"name":[{"name":%q}]},"funders":[{"id":2}]}`, m.pick("Council", "Other"))
		}
		key = m.pick("1", "2")
		return sherpa.Funders, key, fmt.Sprintf(`{"id":%s,"funder_metadata":{"name":[{"name":"Council"}],
			"identifiers":[{"type":"fundref","identifier":%q}]}}`, key, m.pick(epsrc, charity))
	case 10:
		return opencitations.Works, "br/06" + key, fmt.Sprintf(`{"id":"omid:br/06%s doi:10.5555/%s"}`, key, m.name())
	case 11:
		cited := strconv.Itoa(m.IntN(3))
		return opencitations.Citations, "06" + key + "-06" + cited,
			fmt.Sprintf(`{"citing":"omid:br/06%s","cited":"omid:br/06%s","timespan":"P%dY"}`, key, cited, m.IntN(4))
	case 13, 14, 15:
		return m.ourRecord()
	case 12:
		return gtr.Awards, key, fmt.Sprintf(`{"id":%q,"grantRefNumber":%q,"fundingOrgName":%q}`, key, m.reference(), m.pick("EPSRC", "MRC"))
	}
	key, record = m.newWork()
	return crossref.Works, key, record
}

// change writes or removes a record, or finds an alias. Some batches are killed before they commit.
func (m *meddler) change() {
	entity, key, record := m.record()
	var batch load.Batch
	switch m.IntN(20) {
	case 0:
		alias, outcome, target := "10.5555/"+m.pick(m.name(), "old"), m.pick("alias", "found"), "10.5555/"+m.name()
		m.done = append(m.done, fmt.Sprint("look up ", alias, outcome, target))
		m.exec(`INSERT INTO harvest.lookups (topic, key, outcome, detail) VALUES ('crossref/doi', $1, $2, $3)
			ON CONFLICT (topic, key) DO UPDATE SET outcome = $2, detail = $3`, alias, outcome, target)
		return
	case 1, 2, 3:
		m.done = append(m.done, fmt.Sprint("remove ", entity, " ", key))
		batch.Removals = []load.Removal{{Entity: entity, Key: key}}
	default:
		raw := transform.Raw{Entity: entity, Data: []byte(record)}
		if entity.Source == gtr.Source {
			raw.Context = gtr.Context{References: map[string]string{"P": m.reference()}}.Encode()
		}
		m.done = append(m.done, record+raw.Context)
		batch.Add(raw)
	}
	if m.IntN(10) > 0 {
		if loadtest.Write(m.t, m.db.Pool, batch).Rejected > 0 {
			m.t.Fatalf("rejected: %v", m.rows(`SELECT reason FROM harvest.rejects`))
		}
		return
	}
	killed := m.begin(`SELECT`)
	_, err := load.Write(m.t.Context(), killed, batch)
	m.must(cmp.Or(err, killed.Rollback(m.t.Context())))
}

// disturbRefresh holds a refresh at one of its tables, and then ends it there or commits a change before it goes on.
func (m *meddler) disturbRefresh() {
	holder := m.begin(`LOCK TABLE ` + m.pick(m.derivedTables()...) + ` IN EXCLUSIVE MODE`)
	if m.IntN(2) == 0 {
		if err := analysis.RefreshUnlessLocked(m.t.Context(), m.db, time.Millisecond); !warehouse.HasCode(err, pgerrcode.LockNotAvailable) {
			m.must(err)
		}
		m.must(holder.Rollback(m.t.Context()))
		return
	}
	ended := make(chan error, 1)
	go func() { ended <- analysis.Refresh(m.t.Context(), m.db) }()
	for len(ended) == 0 && len(m.rows(`SELECT 1 FROM pg_stat_activity, pg_sleep(0.002) WHERE datname = current_database() AND wait_event_type = 'Lock'`)) == 0 {
		continue
	}
	m.change()
	m.must(cmp.Or(holder.Rollback(m.t.Context()), <-ended))
}

func TestFollowingChangesGivesWhatAFullRefreshDoes(t *testing.T) {
	t.Parallel()
	seeds, err := strconv.Atoi(cmp.Or(os.Getenv("HARVESTER_TEST_SEEDS"), "2"))
	if err != nil {
		t.Fatal(err)
	}
	for seed := range seeds {
		t.Run(fmt.Sprint("seed ", seed), func(t *testing.T) {
			t.Parallel()
			m := &meddler{world: newWorld(t), Rand: rand.New(rand.NewPCG(uint64(seed), 1))}
			m.setOrganisation(ours.Organisation{ROR: ourROR, Names: []string{"University 0"}, RightsRetentionFrom: "2020-01-01"})
			m.saveList("pure", "w0", "w1", "old")
			for range 80 {
				m.change()
			}
			m.refresh()
			neverFilled := m.derivedTables()
			for range 40 {
				before := len(m.done)
				for range 1 + m.IntN(3) {
					m.change()
				}
				if m.IntN(4) == 0 {
					m.disturbRefresh()
				}
				m.refresh()
				rows := strings.Join(m.checkAgainstFullRefresh(strings.Join(m.done[before:], "\n")), "\n")
				neverFilled = slices.DeleteFunc(neverFilled, func(table string) bool { return strings.Contains(rows, table+"(") })
			}
			if seed == 0 && len(neverFilled) > 0 {
				t.Errorf("the random records never gave a row to %v", neverFilled)
			}
		})
	}
}

func (w *world) project(reference, funder string) {
	w.t.Helper()
	w.load(gtr.Projects, fmt.Sprintf(`{"id":%[1]q,"leadFunder":%q,"identifiers":{"identifier":[{"type":"RCUK","value":%[1]q}]}}`, reference, funder))
}

func TestGrantsBearOnOldPapersAndOnlyOnTheirOwn(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	w.project("NE/Z000009/1", "NERC")
	w.work("a", "2020", fundedBy(ukri, "Z000001"))
	w.work("b", "2020", fundedBy(ukri, "NE/Z000009/1"))
	w.refresh()
	// No refresh that follows the changes will look at this row again.
	w.exec(`UPDATE analysis.award_matches SET fragment = 'left alone' WHERE grant_reference = 'NE/Z000009/1'`)
	const matches = `SELECT fragment, candidates, grant_reference FROM analysis.award_matches ORDER BY work_id`

	w.project("EP/Z000001/1", "EPSRC")
	w.refresh()
	w.expect(matches, "Z000001|1|EP/Z000001/1", "left alone|1|NE/Z000009/1")
	w.expect(pairsSQL, "10.5555/a", "10.5555/b")

	w.project("MR/Z000001/1", "MRC")
	w.refresh()
	w.expect(matches, "Z000001|2|NULL", "left alone|1|NE/Z000009/1")
	w.expect(pairsSQL, "10.5555/b")
	w.expect(`SELECT count(*) FROM harvest.changes`, "0")
}

func TestTooManyChangesToListBringAFullRefresh(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	w.work("a", "2020", fundedBy(ukri))
	w.refresh()
	w.exec(`UPDATE analysis.funded_works SET councils = '{}'`)
	works := make([]string, 1001)
	for i := range works {
		works[i] = fmt.Sprintf(`{"DOI":"10.5555/%d",%s}`, i, fundedBy(ukri))
	}
	w.load(crossref.Works, works...)
	w.expect(`SELECT count(keys) FROM harvest.changes`, "0")
	w.refresh()
	w.expect(`SELECT count(*) FROM analysis.funded_works WHERE councils = '{UKRI}'`, "1002")
}
