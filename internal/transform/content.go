package transform

import (
	"slices"
	"strings"

	"github.com/zeebo/xxh3"
)

// Reissue says how a source may give a record new ids without changing it.
type Reissue struct {
	// Columns names the columns, in any of the entity's tables, that hold such ids.
	Columns []string
	// KnownBy, if set, is a column of the entity's own table whose value is enough to know a record again.
	KnownBy string
	// Relinked, if set, is given two versions of a record that differ only in those columns. It is true if the record really
	// points at something else now.
	Relinked func(before, after []byte) bool
}

// Content is what is left of a record without the ids that its source may reissue.
type Content struct {
	// Own covers the record's own row, which is enough to know it again. Whole covers everything.
	Own, Whole uint64
}

// Content hashes the record without its reissuable ids. Its entity must have a Reissue.
func (r *Record) Content() (c Content) {
	var knownBy []byte
	for t, table := range r.Entity.Tables() {
		for rows := r.Rows[t]; len(rows) > 0; {
			var row []byte
			row, rows = NextField(rows)
			sum := uint64(t)
			for _, column := range table.Columns {
				var field []byte
				field, row = NextField(row)
				if !slices.Contains(r.Entity.Reissue.Columns, column.Name) {
					sum = xxh3.HashSeed(field, sum)
				}
				if t == 0 && column.Name == r.Entity.Reissue.KnownBy {
					knownBy = field
				}
			}
			c.Whole += sum
		}
		if t == 0 {
			c.Own = c.Whole
		}
	}
	if knownBy != nil {
		c.Own = xxh3.Hash(knownBy)
	}
	c.Whole += uint64(r.Hash) - xxh3.Hash(r.Rows[0]) // the values that no column holds
	return c
}

// OnlyReissued reports whether the record differs from an earlier version in nothing but reissued ids.
func (r *Record) OnlyReissued(earlier Raw) bool {
	if r.Entity.Reissue == nil {
		return false
	}
	before, err := Apply(earlier)
	relinked := r.Entity.Reissue.Relinked
	return err == nil && before.Content() == r.Content() && (relinked == nil || !relinked(earlier.Data, r.Data))
}

// Fingerprint tells one record from another without reading its key. Load stamps, and whatever else the entity
// ignores, do not change it.
func Fingerprint(raw Raw) uint64 {
	sum := xxh3.Hash(raw.Data)
	_ = parse(raw.Data, func(root Node) error { // what cannot be parsed goes by its bytes
		raw.Entity.markIgnored(root)
		if raw.Entity.Stamp != "" {
			ignoredPath(strings.Split(raw.Entity.Stamp, ".")).apply(root)
		}
		sum = root.hash(true)
		return nil
	})
	return sum
}
