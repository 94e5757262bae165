package dictionary

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"harvester/internal/testdb"
	"harvester/migrations"
)

func TestMain(m *testing.M) { testdb.Main(m) }

func read(t *testing.T, url string) ([]Schema, map[string]string) {
	t.Helper()
	schemas, err := Read(t.Context(), testdb.Pool(t, url))
	if err != nil {
		t.Fatal(err)
	}
	pages, err := Pages(schemas)
	if err != nil {
		t.Fatal(err)
	}
	return schemas, pages
}

func TestEverythingHasAComment(t *testing.T) {
	schemas, _ := read(t, testdb.New(t))
	var names []string
	for _, schema := range schemas {
		names = append(names, schema.Name)
		for _, name := range schema.Uncommented() {
			t.Errorf("the migrations lack a COMMENT ON %s", name)
		}
	}
	if diff := cmp.Diff(names, slices.Sorted(slices.Values(migrations.Schemas()))); diff != "" {
		t.Errorf("migrations.Schemas() decides what analysts may read, and differs (-migrated +listed):\n%s", diff)
	}
}

func TestDocsAreCurrent(t *testing.T) {
	const dir = "../../docs/schema"
	_, pages := read(t, testdb.New(t))
	for name, page := range pages {
		saved, _ := os.ReadFile(filepath.Join(dir, name)) // a missing page is a stale one
		if diff := cmp.Diff(strings.ReplaceAll(string(saved), "\r\n", "\n"), page); diff != "" {
			t.Errorf("docs/schema/%s is stale: run `make docs`\n%.1000s", name, diff)
		}
	}
	saved, _ := filepath.Glob(filepath.Join(dir, "*.md"))
	for _, path := range saved {
		if name := filepath.Base(path); pages[name] == "" {
			t.Errorf("docs/schema/%s describes no schema: remove it", name)
		}
	}
}

func TestASmallSchema(t *testing.T) {
	url := testdb.Empty(t)
	_, err := testdb.Pool(t, url).Exec(t.Context(), `
		CREATE SCHEMA shop;
		CREATE TABLE shop.orders (id numeric(9, 2) PRIMARY KEY, note text);
		CREATE TABLE shop.lines (order_id numeric REFERENCES shop.orders);
		CREATE TABLE shop.bills (order_id numeric PRIMARY KEY REFERENCES shop.orders);
		CREATE VIEW shop.notes AS SELECT note FROM shop.orders;
		CREATE FUNCTION shop.twice(n int) RETURNS int RETURN 2 * n;
		COMMENT ON TABLE shop.orders IS 'Orders.';
		COMMENT ON TABLE shop.bills IS 'Bills.';
		COMMENT ON COLUMN shop.bills.order_id IS 'The order.';
		COMMENT ON COLUMN shop.orders.id IS 'Its number.';
		COMMENT ON COLUMN shop.orders.note IS E'a|b\n<i>'`)
	if err != nil {
		t.Fatal(err)
	}
	schemas, pages := read(t, url)
	want := []string{"SCHEMA shop", "TABLE shop.lines", "COLUMN shop.lines.order_id", "VIEW shop.notes", "COLUMN shop.notes.note", "FUNCTION shop.twice"}
	if diff := cmp.Diff(want, schemas[0].Uncommented()); diff != "" {
		t.Errorf("(-want +got)\n%s", diff)
	}
	for _, text := range []string{
		"\"orders\" {\n    numeric_9_2_ id PK\n  }",
		`"orders" ||--o{ "lines" : "order_id"`,
		`"orders" ||--o| "bills" : "order_id"`,
		"| `note` | text |  | a\\|b &lt;i> |\n",
		"| `order_id` | numeric not null | PK, FK | The order. |\n",
		"## Views\n\n### notes\n",
		"`shop.twice(n integer)` returns `integer`",
	} {
		if !strings.Contains(pages["shop.md"], text) {
			t.Errorf("no %q in\n%s", text, pages["shop.md"])
		}
	}
}
