// Package transform turns raw JSON records into table rows, without I/O. An [Entity] declares, as data, the tables that
// one kind of record fills; the packages below this one hold each source's declarations.
package transform

import (
	"errors"
	"fmt"
	"strconv"
	"strings"
	"sync"

	"github.com/zeebo/xxh3"
)

// IDKind says what the owner columns of an entity's tables hold.
type IDKind int

// The kinds of id.
const (
	TextID    IDKind = iota // the key
	IntegerID               // the key, as a bigint
	SerialID                // a bigint that the warehouse gives the key once and for all
)

// Entity declares one kind of record.
type Entity struct {
	Source, Name string
	ID           IDKind
	// Key identifies the record. A record without one is rejected with the error.
	Key func(root *Item) (string, error)
	// Version orders the copies of one record: a lower one never replaces a higher. nil: the last to arrive wins.
	// An entity with Copies keeps it below 2^43, as Unix seconds and milliseconds are.
	Version  func(root *Item) int64
	Table    *Table // one row per record
	Children []*Table
	// Ignored maps the paths that are left out on purpose, such as "author[].role", to the reason.
	Ignored map[string]string
	// Copies hands over the other records that this one carries inside it. A copy only fills a gap. The entities of
	// both set Shared.
	Copies func(root *Item, add func(*Entity, []byte))
	// Shared entities are written by several streams of their source, which therefore take turns.
	Shared bool
	// Aliases lists the keys that this record takes the place of.
	Aliases func(root *Item) []string
	// History keeps replaced versions in harvest.history. Removed ones always go there.
	History bool
	// Reissue, if set, says how the source may give a record new ids without changing it.
	Reissue *Reissue
	// Vital names a column of Table without which a record falls back on another key, and so looks new.
	Vital string
	// Fleeting names the columns of Table that the source is known to be emptying. They are not guarded.
	Fleeting []string
	// Stamp is the path of the record's time of change, which is no part of what tells one reject from another.
	Stamp string
	// RowsOnly keeps no raw copy, not even of a reject, for a source whose terms limit what may be stored.
	RowsOnly bool

	ignoredOnce  sync.Once
	ignoredPaths []ignoredPath
}

// String is the entity's full name, such as crossref/works.
func (e *Entity) String() string { return e.Source + "/" + e.Name }

// Tables lists the entity's own table and then its children.
func (e *Entity) Tables() []*Table { return append([]*Table{e.Table}, e.Children...) }

// Raw is a record as its source sent it.
type Raw struct {
	Entity *Entity
	Data   []byte
	// Context is what a transformer must know beyond the record, in a form of the source's choosing. It is stored with
	// the record, so that a replay gives the same rows.
	Context string
	// Nested marks a copy found inside another record; NestedVersion orders such copies.
	Nested        bool
	NestedVersion int64
}

// Record is a raw record and the rows made from it.
type Record struct {
	Raw
	Key     string
	Version int64
	// Rows holds the encoded rows of each of Entity.Tables. Walk them with [NextField].
	Rows [][]byte
	// Hash covers the own row and the values that no column holds; ChildHash covers the child rows.
	Hash, ChildHash int64
	Unread          []Unread
	Copies          []*Record
	Aliases         []string
}

var buffers = sync.Pool{New: func() any { return new([]byte) }}

// Apply makes a record's rows. On an error the result still holds the raw record, and its key if that was readable.
func Apply(raw Raw) (record *Record, err error) {
	record = &Record{Raw: raw}
	defer func() {
		// A fault in one transformer should cost one record, and leave it in harvest.rejects for a replay.
		if fault := recover(); fault != nil {
			err = fmt.Errorf("%w: %v", ErrFault, fault)
		}
	}()
	return record, parse(raw.Data, func(n Node) error {
		root := &Item{Node: n, Raw: &record.Raw}
		if err := record.identify(root); err != nil {
			return err
		}
		record.fillTables(root)
		if aliases := raw.Entity.Aliases; aliases != nil {
			record.Aliases = aliases(root)
		}
		if err := record.addCopies(root); err != nil {
			return err
		}
		record.noteUnread(n)
		return nil
	})
}

// ErrFault marks a panic in a transformer.
var ErrFault = errors.New("fault in harvester's transformer; please report it")

// Inspect parses a record and hands it to look, for callers that need a few fields and no rows.
func Inspect(raw Raw, look func(root *Item)) error {
	return parse(raw.Data, func(n Node) error {
		look(&Item{Node: n, Raw: &raw})
		return nil
	})
}

// KeyOf returns a record's key, or "" if it has none.
func KeyOf(raw Raw) string {
	record := Record{Raw: raw}
	_ = Inspect(raw, func(root *Item) { _ = record.identify(root) }) // Apply reports the reason
	return record.Key
}

func (r *Record) identify(root *Item) error {
	key, err := r.Entity.Key(root)
	if err != nil {
		return err
	}
	if len(key) > MaxKeyLength {
		return fmt.Errorf("the record's key has %d bytes, over the limit of %d", len(key), MaxKeyLength)
	}
	if r.Entity.ID == IntegerID {
		id, ok := parseInt(key)
		if !ok {
			return fmt.Errorf("the record's id %q is not a whole number", key)
		}
		key = strconv.FormatInt(id, 10)
	}
	r.Key = strings.Clone(Clean(key)) // a substring would keep the whole record in memory
	switch {
	case r.Nested:
		r.Version = r.NestedVersion
	case r.Entity.Version != nil:
		r.Version = r.Entity.Version(root)
	}
	return nil
}

func (r *Record) fillTables(root *Item) {
	scratch := buffers.Get().(*[]byte)
	defer buffers.Put(scratch)
	buf := (*scratch)[:0]
	tables := r.Entity.Tables()
	for _, table := range tables {
		var start int
		buf, start = openField(buf)
		buf = closeField(table.appendRows(buf, root), start)
	}
	*scratch = buf

	rest := append([]byte(nil), buf...)
	r.Rows = make([][]byte, len(tables))
	r.Rows[0], rest = NextField(rest)
	r.Hash, r.ChildHash = int64(xxh3.Hash(r.Rows[0])), int64(xxh3.Hash(rest))
	for i := 1; i < len(tables); i++ {
		r.Rows[i], rest = NextField(rest)
	}
}

// carrierBits is how many of the last bits of a copy's version stand for the record that carried it.
const carrierBits = 20

// SameCarrier reports whether the copies with these versions were found in the same record.
func SameCarrier(a, b int64) bool { return (a^b)&(1<<carrierBits-1) == 0 }

func (r *Record) addCopies(root *Item) error {
	if r.Entity.Copies == nil {
		return nil
	}
	// The newest carrier's copy wins. The last bits of a version break ties the same way in any order.
	version := r.NestedVersion
	if !r.Nested {
		version = r.Version<<carrierBits | int64(xxh3.HashString(r.Entity.Name+r.Key)>>(64-carrierBits))
	}
	var fault error
	r.Entity.Copies(root, func(entity *Entity, data []byte) {
		nested, err := Apply(Raw{Entity: entity, Data: data, Nested: true, NestedVersion: version})
		switch {
		case errors.Is(err, ErrFault):
			fault = err
		case err != nil:
			r.Unread = append(r.Unread, Unread{Path: "(nested " + entity.Name + ")", Unusable: true})
			r.Hash += int64(xxh3.Hash(data))
		default:
			r.Copies = append(append(r.Copies, nested), nested.Copies...)
			nested.Copies = nil
		}
	})
	return fault
}
