package checkpoint_test

import (
	"slices"
	"testing"
	"time"

	"harvester/internal/checkpoint"
)

func TestSelections(t *testing.T) {
	b := newBooks(t)
	b.exec(`INSERT INTO harvest.lookups VALUES
		('t', 'fresh', 'found', 'x', now()), ('t', 'old', 'found', NULL, '2020-01-02'), ('t', 'o''ldest', 'failed', 'y', '2020-01-01'),
		('other', 'elsewhere', 'found', NULL, '2019-01-01')`)
	candidates := checkpoint.Query(`SELECT unnest(ARRAY['fresh', 'elsewhere', 'never'])`)
	isOld := checkpoint.CheckedBefore(time.Now().AddDate(0, 0, -1))
	unasked := checkpoint.Unasked("t", candidates)
	for name, c := range map[string]struct {
		selections []checkpoint.Selection
		want       []string
	}{
		"the stalest first":     {[]checkpoint.Selection{checkpoint.Stalest("t", isOld)}, []string{"o'ldest", "old"}},
		"no detail":             {[]checkpoint.Selection{checkpoint.Asked("t", checkpoint.DetailIn(""))}, []string{"old"}},
		"outside an empty list": {[]checkpoint.Selection{checkpoint.Stalest("t", isOld, checkpoint.Not(checkpoint.KeyIn(nil)))}, []string{"o'ldest", "old"}},
		"any, inside all": {
			[]checkpoint.Selection{checkpoint.Asked("t", isOld, checkpoint.Any(checkpoint.OutcomeIn("failed"), checkpoint.DetailIn("x")))}, []string{"o'ldest"},
		},
		"a source's own condition": {
			[]checkpoint.Selection{checkpoint.Asked("t", checkpoint.KeyMeets(func(key string) string { return key + ` LIKE 'f%'` }))}, []string{"fresh"},
		},
		"unasked, without one":   {[]checkpoint.Selection{unasked.Without([]string{"elsewhere"})}, []string{"never"}},
		"in order, to the limit": {[]checkpoint.Selection{unasked, checkpoint.Stalest("t", isOld)}, []string{"elsewhere", "never", "o'ldest"}},
	} {
		got, err := checkpoint.FirstKeys(b.ctx, b.db, 3, c.selections...)
		if err != nil || !slices.Equal(got, c.want) {
			t.Errorf("%s: got %q, %v", name, got, err)
		}
	}
	count, err := checkpoint.CountKeys(b.ctx, b.db, unasked, checkpoint.Stalest("t", isOld))
	if err != nil || count != 4 {
		t.Errorf("counted %d, %v", count, err)
	}
}
