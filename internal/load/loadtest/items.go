package loadtest

import (
	"errors"
	"testing"

	"harvester/internal/testdb"
	"harvester/internal/transform"
)

// Items is a made-up entity, for the tests of packages that know no particular source. A record looks like
//
//	{"id":"a","version":2,"name":"A","count":7,"parts":[{"name":"first"}]}
var Items = &transform.Entity{
	Source: "example", Name: "items", ID: transform.SerialID, History: true,
	Key: func(root *transform.Item) (string, error) {
		id, ok := root.Get("id").Text()
		if !ok {
			return "", errors.New("the item has no id")
		}
		return id, nil
	},
	Version: func(root *transform.Item) int64 {
		version, _ := root.Get("version").Int()
		return version
	},
	Table: &transform.Table{Name: "example.items", Owner: "item_id", Columns: []transform.Column{
		transform.Text("id", "id"), transform.Text("name", "name"), transform.Int("count", "count"),
	}},
	Children: []*transform.Table{{Name: "example.parts", Owner: "item_id", Rows: transform.Each("parts"), Columns: []transform.Column{
		transform.Position("position"), transform.Text("name", "name"),
	}}},
	Ignored: map[string]string{"score": "it depends on the request"},
}

// NewWithItems is [testdb.New] with the tables of [Items].
func NewWithItems(t testing.TB) string {
	t.Helper()
	url := testdb.New(t)
	_, err := testdb.Pool(t, url).Exec(t.Context(), `
		CREATE SCHEMA example;
		CREATE TABLE example.items (item_id bigint PRIMARY KEY, id text UNIQUE, name text, count integer);
		CREATE TABLE example.parts (
			item_id bigint REFERENCES example.items ON DELETE CASCADE, position integer, name text, PRIMARY KEY (item_id, position))`)
	if err != nil {
		t.Fatalf("make the tables of the made-up entity: %v", err)
	}
	return url
}
