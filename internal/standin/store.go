package standin

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"
	"sync"

	"github.com/zeebo/xxh3"
)

// Record is a raw record and what was read from it when it was put. It never changes afterwards.
type Record[F any] struct {
	Raw    []byte
	Key    string
	Order  string   // records are listed by order, then by key
	Tags   []string // further names to find it by
	Fields F
}

type table[F any] struct {
	byKey  map[string]*Record[F]
	sorted []*Record[F] // nil after a write; replaced, never edited, so readers need no lock
	byTag  map[string][]*Record[F]
}

// Store holds one service's records, a table per entity.
type Store[F any] struct {
	flawSet
	mu     sync.Mutex
	read   func(entity string, raw []byte) Record[F]
	tables map[string]*table[F]
}

// NewStore makes an empty one. read finds what a record is kept and searched by.
func NewStore[F any](entities []string, read func(string, []byte) Record[F]) *Store[F] {
	s := &Store[F]{read: read, tables: map[string]*table[F]{}}
	for _, entity := range entities {
		s.tables[entity] = &table[F]{byKey: map[string]*Record[F]{}}
	}
	return s
}

// Put adds records, replacing any with the same key. They are served byte for byte, valid or not, and
// must not be edited afterwards. Like Delete, Get and Records, it panics on an entity the service lacks.
func (s *Store[F]) Put(entity string, raws ...[]byte) {
	s.mu.Lock()
	defer s.mu.Unlock()
	t := s.table(entity)
	for _, raw := range raws {
		s.insert(entity, t, raw)
	}
}

// Delete removes records by key: the DOI, id, OCI or OMID.
func (s *Store[F]) Delete(entity string, keys ...string) {
	s.mu.Lock()
	defer s.mu.Unlock()
	t := s.table(entity)
	for _, key := range keys {
		rec := t.find(key)
		if rec != nil {
			delete(t.byKey, rec.Key)
			t.sorted = nil
		}
	}
}

// Clear removes all of an entity's records.
func (s *Store[F]) Clear(entity string) {
	s.mu.Lock()
	defer s.mu.Unlock()
	*s.table(entity) = table[F]{byKey: map[string]*Record[F]{}}
}

// Get returns the record with that key, or nil.
func (s *Store[F]) Get(entity, key string) []byte {
	rec := s.Find(entity, key)
	if rec != nil {
		return rec.Raw
	}
	return nil
}

// Records returns an entity's records in the order the service lists them.
func (s *Store[F]) Records(entity string) [][]byte { return RawsOf(s.List(entity)) }

// Keys returns their keys, in the same order.
func (s *Store[F]) Keys(entity string) (keys []string) {
	for _, rec := range s.List(entity) {
		keys = append(keys, rec.Key)
	}
	return keys
}

func (s *Store[F]) table(entity string) *table[F] {
	t, ok := s.tables[entity]
	if !ok {
		panic(s.unknown(entity))
	}
	return t
}

func (s *Store[F]) unknown(entity string) error {
	return fmt.Errorf("stand-in has no entity %q: use one of %s", entity, strings.Join(slices.Sorted(maps.Keys(s.tables)), ", "))
}

// Has reports whether the service has such an entity.
func (s *Store[F]) Has(entity string) bool { return s.tables[entity] != nil }

func (s *Store[F]) insert(entity string, t *table[F], raw []byte) {
	rec := s.read(entity, raw)
	rec.Raw = raw
	if rec.Key == "" {
		rec.Key = fmt.Sprintf("keyless-%x", xxh3.Hash(raw))
	}
	t.byKey[rec.Key] = &rec
	t.sorted = nil
}

// Find returns the record with a key, or nil.
func (s *Store[F]) Find(entity, key string) *Record[F] {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.table(entity).find(key)
}

// List returns the records in order. The caller must not change the slice.
func (s *Store[F]) List(entity string) []*Record[F] {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.table(entity).indexed().sorted
}

// Tagged returns the records with a tag, in order.
func (s *Store[F]) Tagged(entity, tag string) []*Record[F] {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.table(entity).indexed().byTag[tag]
}

// Rewrite edits every record in one step, so that no request sees half of the edit.
func (s *Store[F]) Rewrite(edit func(raw []byte) []byte) {
	s.mu.Lock()
	defer s.mu.Unlock()
	for entity, t := range s.tables {
		old := t.byKey
		t.byKey = make(map[string]*Record[F], len(old))
		for _, rec := range old {
			s.insert(entity, t, edit(rec.Raw))
		}
	}
}

// Load puts records of several entities.
func (s *Store[F]) Load(entities Entities) error {
	for entity, raws := range entities {
		if !s.Has(entity) {
			return s.unknown(entity)
		}
		s.Put(entity, raws...)
	}
	return nil
}

// Snapshot returns what is being served now.
func (s *Store[F]) Snapshot() Entities {
	entities := Entities{}
	for entity := range s.tables {
		raws := s.Records(entity)
		if len(raws) > 0 {
			entities[entity] = raws
		}
	}
	return entities
}

func (t *table[F]) find(key string) *Record[F] {
	return cmp.Or(t.byKey[key], t.byKey[strings.ToLower(key)])
}

func (t *table[F]) indexed() *table[F] {
	if t.sorted != nil {
		return t
	}
	t.sorted = slices.SortedFunc(maps.Values(t.byKey), func(a, b *Record[F]) int { return a.Compare(b.Order, b.Key) })
	t.byTag = map[string][]*Record[F]{}
	for _, rec := range t.sorted {
		for _, tag := range rec.Tags {
			found := t.byTag[tag]
			if len(found) == 0 || found[len(found)-1] != rec {
				t.byTag[tag] = append(found, rec)
			}
		}
	}
	return t
}

// Compare places the record against a position in a list.
func (r *Record[F]) Compare(order, key string) int {
	return cmp.Or(strings.Compare(r.Order, order), strings.Compare(r.Key, key))
}

// RawsOf gives the JSON of each.
func RawsOf[F any](records []*Record[F]) [][]byte {
	raws := make([][]byte, len(records))
	for i, rec := range records {
		raws[i] = rec.Raw
	}
	return raws
}

// Entities holds raw JSON records by entity name.
type Entities map[string][][]byte

// Add appends a record.
func (e Entities) Add(entity, raw string) { e[entity] = append(e[entity], []byte(raw)) }
