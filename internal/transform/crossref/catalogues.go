package crossref

import (
	"errors"
	"fmt"
	"strings"

	"github.com/zeebo/xxh3"

	"harvester/internal/transform"
)

// Members are the organisations that register DOIs, from /members.
var Members = &transform.Entity{
	Source: source, Name: "members", ID: transform.IntegerID, Key: keyAt("id", lastSegment),
	Table: table("members", "id", nil,
		columns{transform.Text("name", "primary-name"), transform.Text("location", "location")},
		statisticsColumns,
	),
	Children: []*transform.Table{
		table("member_names", "member_id", transform.Each("names").Where(hasText), columns{position, transform.Text("name", "")}),
		table("member_prefixes", "member_id", renumbered(memberPrefixes), columns{
			position,
			transform.Field("prefix", transform.ShortTextType, "", prefixOf),
			transform.Text("name", "name"),
			transform.Bool("public_references", "public-references"),
			transform.Text("reference_visibility", "reference-visibility"),
		}),
		table("member_years", "member_id", yearRows, yearColumns),
		table("member_coverage", "member_id", periodRows("current", "backfile"), periodColumns),
		table("member_type_counts", "member_id", byPeriodAndType("counts-type"), periodAndType, columns{transform.BigInt("doi_count", "")}),
		table("member_type_coverage", "member_id", byPeriodAndType("coverage-type"), periodAndType, shareColumns(typeShare)),
	},
	Ignored: map[string]string{"tokens": tokensReason},
}

// memberPrefixes yields the described prefixes, and then the bare ones that those lack.
func memberPrefixes(root *transform.Item, yield func(*transform.Item)) {
	seen := map[string]bool{}
	transform.EachOf("prefix", "prefixes")(root, func(it *transform.Item) {
		if prefix, _ := prefixOf(it.Node); it.Label == "prefix" || !seen[prefix] {
			seen[prefix] = true
			yield(it)
		}
	})
}

func prefixOf(n transform.Node) (string, bool) {
	if n.IsObject() {
		n = n.Get("value")
	}
	return transform.Parse(n, lastSegment)
}

// Journals are the entries of /journals.
var Journals = &transform.Entity{
	Source: source, Name: "journals", Key: journalKey,
	Table: table("journals", "id", nil,
		columns{transform.Text("title", "title"), transform.Text("publisher", "publisher")},
		statisticsColumns,
	),
	Children: []*transform.Table{
		table("journal_issns", "journal_id", issnRows, issnColumns),
		table("journal_subjects", "journal_id", transform.Each("subjects"), columns{
			position,
			transform.Int("asjc_code", "ASJC"),
			transform.Text("name", "name"),
		}),
		table("journal_years", "journal_id", yearRows, yearColumns),
		table("journal_coverage", "journal_id", periodRows("all", "current", "backfile"), periodColumns),
	},
}

// journalKey makes up for the id that Crossref does not give. ISSNs alone will not do: many journals have none.
func journalKey(root *transform.Item) (string, error) {
	title, _ := transform.Parse(root.Get("title"), trimmed)
	publisher, _ := transform.Parse(root.Get("publisher"), trimmed)
	issns := strings.Join(sorted(root, issnRows, issnOf), " ")
	if issns+title+publisher == "" {
		return "", errors.New("the journal has no ISSN, title or publisher")
	}
	return fmt.Sprintf("%016x", xxh3.HashString(issns+"\x00"+title+"\x00"+publisher)), nil
}

// Types are the kinds of work, from /types.
var Types = &transform.Entity{
	Source: source, Name: "types", Key: keyAt("id", trimmed),
	Table: table("types", "id", nil, columns{transform.Text("label", "label")}),
}

// Licenses are the entries of /licenses, keyed by their URL exactly as written: Crossref counts each spelling apart.
var Licenses = &transform.Entity{
	Source: source, Name: "licenses", Key: keyAt("URL", func(url string) (string, bool) { return url, true }),
	Table: table("licenses", "url", nil, columns{
		trimmedText("trimmed_url", "URL"),
		transform.BigInt("work_count", "work-count"),
	}),
}

// Prefixes are the answers of /prefixes/{prefix}, keyed by the bare prefix, such as 10.5555.
var Prefixes = &transform.Entity{
	Source: source, Name: "prefixes", Key: keyAt("prefix", lastSegment),
	Table: table("prefixes", "prefix", nil, columns{
		transform.Field("member_id", transform.BigIntType, "member", memberID),
		transform.Text("name", "name"),
	}),
}
