package standin

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"
	"sync"

	"github.com/tidwall/gjson"
	"github.com/zeebo/xxh3"
)

// record is a raw record and what was read from it when it was put. It never changes afterwards.
type record[F any] struct {
	raw    []byte
	key    string
	order  string   // records are listed by order, then by key
	tags   []string // further names to find it by
	fields F
}

type table[F any] struct {
	byKey  map[string]*record[F]
	sorted []*record[F] // nil after a write; replaced, never edited, so readers need no lock
	byTag  map[string][]*record[F]
}

// store holds one service's records, a table per entity.
type store[F any] struct {
	flawSet
	mu     sync.Mutex
	read   func(entity string, raw []byte) record[F]
	tables map[string]*table[F]
}

func newStore[F any](entities []string, read func(string, []byte) record[F]) *store[F] {
	s := &store[F]{read: read, tables: map[string]*table[F]{}}
	for _, entity := range entities {
		s.tables[entity] = &table[F]{byKey: map[string]*record[F]{}}
	}
	return s
}

// Put adds records, replacing any with the same key. They are served byte for byte, valid or not, and
// must not be edited afterwards. Like Delete, Get and Records, it panics on an entity the service lacks.
func (s *store[F]) Put(entity string, raws ...[]byte) {
	s.mu.Lock()
	defer s.mu.Unlock()
	t := s.table(entity)
	for _, raw := range raws {
		s.insert(entity, t, raw)
	}
}

// Delete removes records by key: the DOI, id, OCI or OMID.
func (s *store[F]) Delete(entity string, keys ...string) {
	s.mu.Lock()
	defer s.mu.Unlock()
	t := s.table(entity)
	for _, key := range keys {
		if rec := t.find(key); rec != nil {
			delete(t.byKey, rec.key)
			t.sorted = nil
		}
	}
}

// Clear removes all of an entity's records.
func (s *store[F]) Clear(entity string) {
	s.mu.Lock()
	defer s.mu.Unlock()
	*s.table(entity) = table[F]{byKey: map[string]*record[F]{}}
}

// Get returns the record with that key, or nil.
func (s *store[F]) Get(entity, key string) []byte {
	if rec := s.find(entity, key); rec != nil {
		return rec.raw
	}
	return nil
}

// Records returns an entity's records in the order the service lists them.
func (s *store[F]) Records(entity string) [][]byte { return rawsOf(s.list(entity)) }

// Keys returns their keys, in the same order.
func (s *store[F]) Keys(entity string) (keys []string) {
	for _, rec := range s.list(entity) {
		keys = append(keys, rec.key)
	}
	return keys
}

func (s *store[F]) table(entity string) *table[F] {
	t, ok := s.tables[entity]
	if !ok {
		panic(s.unknown(entity))
	}
	return t
}

func (s *store[F]) unknown(entity string) error {
	return fmt.Errorf("stand-in has no entity %q: use one of %s", entity, strings.Join(slices.Sorted(maps.Keys(s.tables)), ", "))
}

func (s *store[F]) has(entity string) bool { return s.tables[entity] != nil }

func (s *store[F]) insert(entity string, t *table[F], raw []byte) {
	rec := s.read(entity, raw)
	rec.raw = raw
	if rec.key == "" {
		rec.key = fmt.Sprintf("keyless-%x", xxh3.Hash(raw))
	}
	t.byKey[rec.key] = &rec
	t.sorted = nil
}

func (s *store[F]) find(entity, key string) *record[F] {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.table(entity).find(key)
}

func (s *store[F]) list(entity string) []*record[F] {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.table(entity).indexed().sorted
}

func (s *store[F]) tagged(entity, tag string) []*record[F] {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.table(entity).indexed().byTag[tag]
}

// rewrite edits every record in one step, so that no request sees half of the edit.
func (s *store[F]) rewrite(edit func(raw []byte) []byte) {
	s.mu.Lock()
	defer s.mu.Unlock()
	for entity, t := range s.tables {
		old := t.byKey
		t.byKey = make(map[string]*record[F], len(old))
		for _, rec := range old {
			s.insert(entity, t, edit(rec.raw))
		}
	}
}

func (s *store[F]) load(entities Entities) error {
	for entity, raws := range entities {
		if !s.has(entity) {
			return s.unknown(entity)
		}
		s.Put(entity, raws...)
	}
	return nil
}

func (s *store[F]) snapshot() Entities {
	entities := Entities{}
	for entity := range s.tables {
		if raws := s.Records(entity); len(raws) > 0 {
			entities[entity] = raws
		}
	}
	return entities
}

func (t *table[F]) find(key string) *record[F] {
	return cmp.Or(t.byKey[key], t.byKey[strings.ToLower(key)])
}

func (t *table[F]) indexed() *table[F] {
	if t.sorted != nil {
		return t
	}
	t.sorted = slices.SortedFunc(maps.Values(t.byKey), func(a, b *record[F]) int { return a.compare(b.order, b.key) })
	t.byTag = map[string][]*record[F]{}
	for _, rec := range t.sorted {
		for _, tag := range rec.tags {
			if found := t.byTag[tag]; len(found) == 0 || found[len(found)-1] != rec {
				t.byTag[tag] = append(found, rec)
			}
		}
	}
	return t
}

func (r *record[F]) compare(order, key string) int {
	return cmp.Or(strings.Compare(r.order, order), strings.Compare(r.key, key))
}

func rawsOf[F any](records []*record[F]) [][]byte {
	raws := make([][]byte, len(records))
	for i, rec := range records {
		raws[i] = rec.raw
	}
	return raws
}

// where returns the items that pass, leaving the original alone.
func where[T any](items []T, pass func(T) bool) []T {
	var kept []T
	for _, item := range items {
		if pass(item) {
			kept = append(kept, item)
		}
	}
	return kept
}

func window[T any](items []T, offset, limit int) []T {
	items = items[min(offset, len(items)):]
	return items[:min(limit, len(items))]
}

func numericOrder(n int64) string { return fmt.Sprintf("%020d", n) }

// texts flattens a JSON value into lower-case strings.
func texts(value gjson.Result) []string {
	var flat []string
	for _, item := range value.Array() {
		if item.IsArray() {
			flat = append(flat, texts(item)...)
		} else if text := item.String(); text != "" {
			flat = append(flat, strings.ToLower(text))
		}
	}
	return flat
}

func textsAt(raw []byte, paths ...string) []string {
	var flat []string
	for _, path := range paths {
		flat = append(flat, texts(gjson.GetBytes(raw, path))...)
	}
	return flat
}
