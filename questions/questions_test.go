package questions

import (
	"strconv"
	"strings"
	"testing"
)

// The answers are tested in internal/analysis.
func TestEveryQuestionIsFoundByNameAndNumber(t *testing.T) {
	all := List()
	if len(all) != 12 {
		t.Fatalf("%d questions, want 12", len(all))
	}
	for i, q := range all {
		for _, name := range []string{q.Name, q.Name[:2], q.Name[3:], strconv.Itoa(i + 1)} {
			if found, _ := Find(name); found != q {
				t.Errorf("Find(%q) gave %q, want %q", name, found.Name, q.Name)
			}
		}
		if !strings.HasSuffix(q.Title, "?") || !strings.Contains(q.SQL, "\nWITH params AS") {
			t.Errorf("%s must open with its question, and then its parameters", q.Name)
		}
	}
	for _, name := range []string{"", "0", "13", "select 1"} {
		if q, ok := Find(name); ok {
			t.Errorf("Find(%q) gave %q", name, q.Name)
		}
	}
}
