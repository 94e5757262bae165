package sources_test

import (
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"harvester/internal/analysis"
	"harvester/internal/sources"
	"harvester/internal/transform"
)

// A column that the analyses follow and no loader notes would leave them stale, in silence.
func TestTheLoaderNotesWhatTheAnalysesFollow(t *testing.T) {
	t.Parallel()
	registry, err := sources.Registry()
	if err != nil {
		t.Fatal(err)
	}
	var entities []*transform.Entity
	for _, definition := range registry.Definitions {
		entities = append(entities, definition.Schema...)
	}
	watched := []string{"crossref.work_awards.work_id"} // the refresh notes this one itself
	for _, entity := range entities {
		for _, table := range entity.Tables() {
			for _, column := range table.Watched {
				watched = append(watched, table.Name+"."+column)
			}
		}
	}
	slices.Sort(watched)
	followed := slices.DeleteFunc(slices.Clone(analysis.Inputs()), func(column string) bool { return strings.HasPrefix(column, "analysis.") })
	if diff := cmp.Diff(followed, watched); diff != "" {
		t.Errorf("(-followed +watched):\n%s", diff)
	}
}
