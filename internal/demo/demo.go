// Package demo sets the stage for `harvester demo`: stand-in services with made-up data, and settings that point at them.
package demo

import (
	"cmp"
	"context"
	"errors"
	"math/rand/v2"
	"path/filepath"
	"regexp"
	"strings"

	"harvester/internal/config"
	"harvester/internal/registry"
	"harvester/internal/standin"
	"harvester/internal/standin/madeup"
	"harvester/internal/usage"
	"harvester/internal/warehouse"
	"harvester/migrations"
)

const seed = 1

// The question that the demo asks of all its data.
const (
	QuestionTitle = "Which grants' papers are in journals that let the accepted manuscript be shared, and how soon?"
	Question      = `SELECT g.grant_reference, count(DISTINCT w.doi) AS papers,
       count(DISTINCT i.publication_id) AS journals,
       min(coalesce(p.embargo, '0')) AS shortest_embargo,
       max(p.embargo) AS longest_embargo
FROM gtr.publications g
JOIN crossref.works w USING (doi)
JOIN crossref.work_issns wi USING (work_id)
JOIN sherpa.publication_issns i ON i.issn = wi.issn
JOIN sherpa.publication_policies USING (publication_id)
JOIN sherpa.pathways p USING (policy_id)
WHERE 'accepted' = ANY (p.article_versions)
GROUP BY 1 ORDER BY papers DESC, 1 LIMIT 5;`
)

// University is the demo's own organisation.
var University = madeup.UniversityName(0)

// What the demo says of it, and asks about it.
const (
	RightsRetentionFrom = "2025-10-01"
	StandingTitle       = "Where do the university's UKRI-funded articles stand?"
	Standing            = `SELECT ukri_status, count(*) AS papers FROM analysis.our_papers
WHERE ukri_status <> 'out_of_scope' AND work_id IS NOT NULL AND NOT is_other_version GROUP BY 1 ORDER BY 2 DESC, 1`
)

// ListedDOIs is what its research information system might export.
func ListedDOIs() (dois []string) {
	for n := madeup.UpdatedSlot; n < madeup.DemoSize.Works; n += madeup.NoticeCycle {
		dois = append(dois, madeup.WorkDOI(n))
	}
	return dois
}

// World is the running stand-ins.
type World struct {
	standIns *standin.Group
	Config   *config.Config
}

// Start serves every source's made-up data. Of the user's own settings it takes only where things are on this
// machine, so that no real service or warehouse can be reached.
func Start(sources *registry.Registry, own *config.Config) (*World, error) {
	cfg, err := config.New(sources.Defaults())
	if err != nil {
		return nil, err
	}
	cfg.PostgresBin, cfg.PostgresMirror, cfg.Listen = own.PostgresBin, own.PostgresMirror, cmp.Or(own.Listen, cfg.Listen)
	cfg.DataDir, err = filepath.Abs(own.DataDir)
	if err != nil {
		return nil, err
	}
	standIns, err := sources.StartStandIns(madeup.NewPlan(seed, madeup.DemoSize))
	if err != nil {
		return nil, err
	}
	// Eager, as the second harvest comes seconds after the first.
	for key, value := range standIns.EagerSettings() {
		err = errors.Join(err, cfg.Set(key, value))
	}
	if err != nil {
		standIns.Close()
		return nil, err
	}
	return &World{standIns, cfg}, nil
}

// Close stops the stand-ins.
func (w *World) Close() { w.standIns.Close() }

// Change makes one change of each kind upstream, and describes each.
func (w *World) Change() string {
	changes := w.standIns.Change(rand.New(rand.NewPCG(seed, seed)), len(w.standIns.ChangeKinds()))
	return strings.TrimSpace(changes.String())
}

// Reset empties the warehouse of an earlier demo. It refuses one that holds anything else.
func Reset(ctx context.Context, db *warehouse.DB) error {
	real, err := warehouse.Value[bool](ctx, db, `SELECT to_regclass('harvest.runs') IS NOT NULL AND to_regnamespace('demo') IS NULL`)
	if err != nil {
		return err
	}
	if real {
		return errors.New("the demo's folder holds a warehouse that no demo made: choose another with --data-dir")
	}
	return db.Do(ctx, `
		CREATE SCHEMA IF NOT EXISTS demo;
		COMMENT ON SCHEMA demo IS 'Marks this warehouse as the demo''s: its data is made up, and the next demo empties it.';
		DROP SCHEMA IF EXISTS `+strings.Join(migrations.Schemas(), ", ")+` CASCADE`)
}

// RefuseOwn fails if the warehouse is the demo's. It goes by the comment, as somebody else's schema may have the name.
func RefuseOwn(ctx context.Context, db *warehouse.DB) error {
	own, err := warehouse.Value[bool](ctx, db, `SELECT starts_with(obj_description(to_regnamespace('demo'), 'pg_namespace'), 'Marks this warehouse') IS TRUE`)
	if own {
		return usage.Errorf("this is the demo's warehouse: its data is made up, and the next demo deletes whatever it holds. " +
			"For one of your own, unset HARVESTER_DATA_DIR, or point data_dir or database_url elsewhere")
	}
	return err
}

var plainWord = regexp.MustCompile(`^[\w./:-]+$`)

// ShellQuote makes text one word of a shell command.
func ShellQuote(text string) string {
	if plainWord.MatchString(text) {
		return text
	}
	return "'" + strings.ReplaceAll(text, "'", `'\''`) + "'"
}
