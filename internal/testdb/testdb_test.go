package testdb

import (
	"slices"
	"testing"
)

func TestMain(m *testing.M) { Main(m) }

const userTables = "SELECT 1 FROM pg_stat_user_tables"

func TestNewDatabasesAreMigratedSeparateAndDropped(t *testing.T) {
	other := Pool(t, New(t))
	var name string
	t.Run("short-lived", func(t *testing.T) {
		pool := Pool(t, New(t))
		if Strings(t, pool, userTables) == nil {
			t.Error("no tables")
		}
		Strings(t, pool, "CREATE TABLE mine ()")
		if got := Strings(t, other, "SELECT to_regclass('mine')"); got[0] != "NULL" {
			t.Error("a table shows in another test's database")
		}
		name = Strings(t, pool, "SELECT current_database()")[0]
	})
	if Strings(t, other, "SELECT 1 FROM pg_database WHERE datname = $1", name) != nil {
		t.Errorf("%s outlived its test", name)
	}
}

func TestEmptyAndStrings(t *testing.T) {
	pool := Pool(t, Empty(t))
	if Strings(t, pool, userTables) != nil {
		t.Error("an empty database has tables")
	}
	got := Strings(t, pool, "SELECT n, NULL, '', n = 1, date '2020-01-02' FROM generate_series(1, $1::int) n", 2)
	if want := []string{"1|NULL||t|2020-01-02", "2|NULL||f|2020-01-02"}; !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}

func BenchmarkNew(b *testing.B) {
	New(b)
	for b.Loop() {
		New(b)
	}
}
