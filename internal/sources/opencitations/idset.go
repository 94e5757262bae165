package opencitations

import (
	"context"
	"fmt"

	"github.com/jackc/pgx/v5"
	"github.com/zeebo/xxh3"

	"harvester/internal/warehouse"
)

const (
	// mostWords makes a set of 32 MB. At mostIDs a fifth of all other ids seem to be in it, and it is no longer worth its making.
	mostWords = 1 << 22
	mostIDs   = 16 * mostWords
	bitsPerID = 6
)

// idSet is a Bloom filter: it has every id that was added, and seems to have a few more. Each id lies in one word, so
// a test costs one read of memory. The nil set has every id.
type idSet []uint64

func (s idSet) place(id string) (word *uint64, bits uint64) {
	hash := xxh3.HashString(id)
	for i := range bitsPerID {
		bits |= 1 << (hash >> (58 - 6*i) & 63)
	}
	return &s[hash&uint64(len(s)-1)], bits
}

func (s idSet) add(id string) {
	word, bits := s.place(id)
	*word |= bits
}

func (s idSet) mayHave(id string) bool {
	if s == nil {
		return true
	}
	word, bits := s.place(id)
	return *word&bits == bits
}

// shrunk folds the set until it has between one and two ids in a word, where under one in a thousand others seems to be in it.
func (s idSet) shrunk(ids int) idSet {
	for len(s) > max(ids, 1) {
		half := make(idSet, len(s)/2)
		for i := range half {
			half[i] = s[i] | s[len(half)+i]
		}
		s = half
	}
	return s
}

// readIDSet makes a set of what a query selects.
func readIDSet(ctx context.Context, db *warehouse.DB, query string) (idSet, error) {
	set := make(idSet, mostWords)
	var ids int64
	err := db.Retry(ctx, func() error {
		var id string
		rows, _ := db.Query(ctx, fmt.Sprintf(`SELECT id FROM (%s) ids (id) WHERE id IS NOT NULL LIMIT %d`, query, mostIDs))
		tag, err := pgx.ForEachRow(rows, []any{&id}, func() error {
			set.add(id)
			return nil
		})
		ids = tag.RowsAffected()
		return err
	})
	if err != nil {
		return nil, fmt.Errorf("list the warehouse's ids: %w", err)
	}
	if ids == mostIDs {
		return nil, nil
	}
	return set.shrunk(int(ids)), nil
}
