package bundle

import (
	"bytes"
	"encoding/json"
	"math/rand/v2"
	"os"
	"path/filepath"
	"reflect"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/tidwall/gjson"

	"harvester/internal/standin"
	"harvester/internal/standin/crossref"
	"harvester/internal/standin/getftr"
	"harvester/internal/standin/madeup"
	"harvester/internal/standin/rawjson"
)

var testSize = madeup.Size{Works: 400, Projects: 60, Journals: 30, Now: time.Date(2026, 6, 1, 12, 0, 0, 0, time.UTC)}

func start(t *testing.T, world World) *Services {
	t.Helper()
	s, err := Start(world)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(s.Close)
	return s
}

func equal[T any](t *testing.T, what string, got, want T) {
	t.Helper()
	if !reflect.DeepEqual(got, want) {
		t.Errorf("%s: got %v, want %v", what, got, want)
	}
}

func sources(w World) map[string]standin.Entities {
	return map[string]standin.Entities{"crossref": w.Crossref, "sherpa": w.Sherpa, "gtr": w.GtR, "opencitations": w.OpenCitations, "getftr": w.GetFTR}
}

func TestMadeUpRecordsAreValidAndDistinct(t *testing.T) {
	for _, size := range []madeup.Size{testSize, {}, {Works: 1}} {
		world := MadeUp(1, size)
		served := sources(start(t, world).Snapshot())
		for source, entities := range sources(world) {
			for entity, raws := range entities {
				equal(t, source+" "+entity+" served", len(served[source][entity]), len(raws))
				for _, raw := range raws {
					if !json.Valid(raw) || bytes.Contains(raw, []byte("%!")) || bytes.ContainsRune(raw, '\n') {
						t.Fatalf("%s %s is not one line of JSON: %s", source, entity, raw)
					}
				}
			}
		}
	}
}

func TestMadeUpIsRepeatableAndComplete(t *testing.T) {
	world := MadeUp(1, testSize)
	equal(t, "same seed", reflect.DeepEqual(world, MadeUp(1, testSize)), true)
	equal(t, "other seed", reflect.DeepEqual(world, MadeUp(2, testSize)), false)
	equal(t, "streamed works", reflect.DeepEqual(slices.Collect(crossref.MadeUpWorks(madeup.NewPlan(1, testSize))), world.Crossref["works"]), true)
	equal(t, "GtR routes, awards and their date", len(world.GtR), 4+14+2)
	equal(t, "Sherpa item types", len(world.Sherpa), 6)
	for _, work := range world.Crossref["works"] {
		if indexed := time.UnixMilli(gjson.GetBytes(work, "indexed.timestamp").Int()); testSize.Now.Sub(indexed) < 2*time.Hour {
			t.Errorf("%s was indexed at %s", rawjson.Text(work, "DOI"), indexed)
		}
	}
}

func TestChangeListsExactlyWhatMoved(t *testing.T) {
	world := MadeUp(1, testSize)
	s := start(t, world)
	changes := s.Change(rand.New(rand.NewPCG(1, 1)), len(s.ChangeKinds()))
	content := func(raw []byte) string { return string(regexp.MustCompile(`"created":\d+`).ReplaceAll(raw, nil)) }
	for source, entities := range sources(s.Snapshot()) {
		for entity, now := range entities {
			before := map[string]bool{}
			for _, raw := range sources(world)[source][entity] {
				before[content(raw)] = true
			}
			fresh := standin.Where(now, func(raw []byte) bool { return !before[content(raw)] })
			added := changes.Count(source, entity, standin.Added)
			equal(t, entity+" new or edited", len(fresh), added+changes.Count(source, entity, standin.Edited))
			equal(t, entity+" growth", len(now)-len(before), added-changes.Count(source, entity, standin.Removed))
			equal(t, entity+" broken", len(standin.Where(fresh, func(raw []byte) bool { return !json.Valid(raw) })), 0)
		}
	}
	for _, kind := range []string{"rose", "embargo", "statement", "registered", "author", "note", "withdrawn", "lost", "copy", "new citation"} {
		equal(t, "a change with "+kind, strings.Contains(changes.String(), kind), true)
	}
	for _, change := range standin.Where(changes, func(c standin.Change) bool { return c.Entity == "works" && c.Kind == standin.Edited }) {
		equal(t, change.Key+" has a council's funding", strings.Contains(rawjson.Text(s.Crossref.Get("works", change.Key), "funder"), "/50110000026"), true)
	}
	s.Change(rand.New(rand.NewPCG(1, 1)), 100)
	equal(t, "repositories left", len(s.Sherpa.Records("repository")), len(world.Sherpa["repository"])*9/10)
}

func TestLongerEmbargoReachesNestedCopies(t *testing.T) {
	world := MadeUp(1, testSize)
	s := start(t, world)
	policy := standin.Where(s.Change(rand.New(rand.NewPCG(1, 1)), len(s.ChangeKinds())), func(c standin.Change) bool { return c.Entity == "publisher_policy" })[0].Key
	const embargo = "permitted_oa.#(embargo.amount>0).embargo.amount"
	old := standin.Where(world.Sherpa["publisher_policy"], func(raw []byte) bool { return rawjson.Text(raw, "id") == policy })[0]
	want := gjson.GetBytes(old, embargo).Int() + 6
	equal(t, "policy", gjson.GetBytes(s.Sherpa.Get("publisher_policy", policy), embargo).Int(), want)
	journals := rawjson.TextsAt(old, "publications.#.id")
	equal(t, "journals", len(journals), testSize.Journals/madeup.PolicyCount)
	for _, id := range journals {
		equal(t, "copy in "+id, gjson.GetBytes(s.Sherpa.Get("publication", id), "publisher_policy.0."+embargo).Int(), want)
	}
}

func TestReissuedIDsKeepFundsWithTheirGrants(t *testing.T) {
	g := start(t, MadeUp(1, testSize)).GtR
	survey := func() (references, funds map[string]string) {
		references, funds = map[string]string{}, map[string]string{}
		for _, project := range g.List("projects") {
			references[project.Key] = rawjson.Text(project.Raw, `identifiers.identifier.#(type=="RCUK").value`)
			for _, fund := range g.Tagged("funds", project.Key) {
				funds[fund.Key] = references[project.Key]
			}
		}
		return references, funds
	}
	for range 3 {
		oldReferences, oldFunds := survey()
		g.NewRelease(true)
		references, funds := survey()
		equal(t, "grant of each fund", funds, oldFunds)
		reused := 0
		for id, reference := range references {
			if old, ok := oldReferences[id]; ok {
				reused++
				equal(t, id+" names the same grant", old == reference, false)
			}
		}
		equal(t, "ids given to another grant", reused, testSize.Projects/5)
	}
}

func TestCorpusIsServedWhole(t *testing.T) {
	dir := os.Getenv("HARVESTER_TEST_CORPUS")
	if dir == "" {
		t.Skip("HARVESTER_TEST_CORPUS is not set")
	}
	world, err := FromCorpus(dir)
	if err != nil {
		t.Fatal(err)
	}
	s := start(t, world)
	served := sources(s.Snapshot())
	for source, entities := range sources(world) {
		for entity, raws := range entities {
			equal(t, source+" "+entity, len(served[source][entity]), len(raws))
		}
	}
	scenarios, err := getftr.ReadScenarios(filepath.Join(dir, "getftr", "scenarios.json"))
	equal(t, "error", err, nil)
	equal(t, "scenarios", len(scenarios), 14)
	for _, scenario := range scenarios {
		s.GetFTR.Play(&scenario)
		equal(t, scenario.Name, askGetFTR(t, s, string(scenario.Request)).body, string(scenario.Response))
	}
}
