// Package loadtest lets a transformer's tests load records through the real writer.
package loadtest

import (
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgxpool"

	"harvester/internal/load"
	"harvester/internal/testdb"
	"harvester/internal/transform"
)

// Load writes the records as one batch.
func Load(t testing.TB, pool *pgxpool.Pool, raws ...transform.Raw) load.Counts {
	t.Helper()
	var batch load.Batch
	for _, raw := range raws {
		batch.Add(raw)
	}
	return Write(t, pool, batch)
}

// LoadJSON is Load for records of one entity.
func LoadJSON(t testing.TB, pool *pgxpool.Pool, entity *transform.Entity, texts ...string) load.Counts {
	t.Helper()
	raws := make([]transform.Raw, len(texts))
	for i, text := range texts {
		raws[i] = transform.Raw{Entity: entity, Data: []byte(text)}
	}
	return Load(t, pool, raws...)
}

// Write commits a batch.
func Write(t testing.TB, pool *pgxpool.Pool, batch load.Batch) (counts load.Counts) {
	t.Helper()
	err := pgx.BeginFunc(t.Context(), pool, func(tx pgx.Tx) (err error) {
		counts, err = load.Write(t.Context(), tx, batch)
		return err
	})
	if err != nil {
		t.Fatalf("write the batch: %v", err)
	}
	return counts
}

// CheckSchema fails unless each declared table has exactly the declared columns and types, generated columns aside.
func CheckSchema(t testing.TB, pool *pgxpool.Pool, entities []*transform.Entity) {
	t.Helper()
	for _, entity := range entities {
		ownerType := "bigint"
		if entity.ID == transform.TextID {
			ownerType = "text"
		}
		for _, table := range entity.Tables() {
			declared := []string{table.Owner + "|" + ownerType}
			for _, column := range table.Columns {
				declared = append(declared, column.Name+"|"+column.Type)
			}
			migrated := testdb.Strings(t, pool, `
				SELECT attname, format_type(atttypid, NULL) FROM pg_attribute
				WHERE attrelid = $1::text::regclass AND attnum > 0 AND NOT attisdropped AND attgenerated = ''`, table.Name)
			slices.Sort(declared)
			slices.Sort(migrated)
			diff := cmp.Diff(declared, migrated)
			if diff != "" {
				t.Errorf("%s (-declared +migrated):\n%s", table.Name, diff)
			}
		}
	}
}

// Fuzz checks that no input makes a transformer panic, or emit a row that PostgreSQL refuses.
func Fuzz(f *testing.F, entities []*transform.Entity, seeds map[*transform.Entity][]string) {
	for i, entity := range entities {
		for _, seed := range seeds[entity] {
			f.Add(uint8(i), []byte(seed))
		}
	}
	pool := testdb.Pool(f, testdb.New(f))
	f.Fuzz(func(t *testing.T, which uint8, data []byte) {
		var batch load.Batch
		batch.Add(transform.Raw{Entity: entities[int(which)%len(entities)], Data: data})
		if len(batch.Rejects) > 0 {
			reason := batch.Rejects[0].Reason
			if strings.Contains(reason, transform.ErrFault.Error()) {
				t.Fatal(reason)
			}
			return
		}
		if Write(t, pool, batch).Rejected > 0 {
			t.Fatal(testdb.Strings(t, pool, `SELECT reason FROM harvest.rejects ORDER BY id DESC LIMIT 1`))
		}
	})
}
