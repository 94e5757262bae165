package crossref

import "harvester/internal/transform"

const funderDOIPrefix = "10.13039/"

var funderKey = keyAt("id", lastSegment)

// Funders are the entries of the Funder Registry as /funders lists them, keyed by their DOI without its prefix.
var Funders = &transform.Entity{
	Source: source, Name: "funders", Key: funderKey,
	Table: table("funders", "id", nil, columns{
		transform.Identifier("doi", "id", func(text string) (string, bool) {
			id, ok := lastSegment(text)
			return funderDOIPrefix + id, ok
		}),
		transform.Text("name", "name"),
		transform.Text("location", "location"),
	}),
	Children: []*transform.Table{
		table("funder_alt_names", "funder_id", transform.Each("alt-names").Where(hasText), columns{position, transform.Text("name", "")}),
		table("funder_replacements", "funder_id", transform.EachOf("replaces", "replaced-by"), columns{
			transform.Label("direction"),
			position,
			transform.Identifier("other_funder_id", "", lastSegment),
		}),
	},
	Ignored: ignoredInFunders("funder_hierarchies holds it", "hierarchy", "hierarchy-names", "descendants", "work-count", "descendant-work-count"),
}

// FunderHierarchies are what /funders/{id} says beyond [Funders], keyed by the funder that was asked about.
var FunderHierarchies = &transform.Entity{
	Source: source, Name: "funder_hierarchies", Key: funderKey,
	Table: table("funder_hierarchies", "funder_id", nil, columns{
		transform.BigInt("work_count", "work-count"),
		transform.BigInt("descendant_work_count", "descendant-work-count"),
	}),
	Children: []*transform.Table{
		table("funder_hierarchy_edges", "funder_id", renumbered(hierarchyEdges), columns{
			position,
			transform.Up(transform.Up(transform.Label("parent_id"))),
			transform.Up(transform.Up(transform.Text("parent_name", ""))),
			transform.Up(transform.Label("child_id")),
			transform.Up(transform.Text("child_name", "")),
			transform.Computed("child_has_more", transform.BoolType, func(it *transform.Item) (bool, bool) {
				more, _ := it.Get("more").Bool()
				return more, true
			}),
		}),
		table("funder_descendants", "funder_id", transform.Each("descendants"), columns{
			position,
			transform.Identifier("descendant_id", "", lastSegment),
		}),
	},
	Ignored: func() map[string]string {
		ignored := ignoredInFunders("funders holds it", "name", "location", "alt-names", "replaces", "replaced-by")
		ignored["hierarchy-names"] = "each edge has the names of its ends"
		return ignored
	}(),
}

const tokensReason = "they are the words of the names, for Crossref's own search"

func ignoredInFunders(reason string, paths ...string) map[string]string {
	ignored := map[string]string{"uri": "it is the DOI after a resolver's address", "tokens": tokensReason}
	for _, path := range paths {
		ignored[path] = reason
	}
	return ignored
}

var subFunders = transform.Keys("").Where(func(it *transform.Item) bool { return it.IsObject() })

// hierarchyEdges walks the nested objects of ids, depth first. An edge's item is the child's object; above it come the
// child's name and then the parent's, each labelled with its id.
func hierarchyEdges(root *transform.Item, yield func(*transform.Item)) {
	names := map[string]transform.Node{}
	for id, name := range root.Get("hierarchy-names").Members() {
		names[id] = name
	}
	var walk func(branch, parent *transform.Item)
	walk = func(branch, parent *transform.Item) {
		subFunders(branch, func(sub *transform.Item) {
			child := parent.Child(names[sub.Label], 0, sub.Label)
			if parent != root {
				yield(child.Child(sub.Node, 0, ""))
			}
			walk(sub, child)
		})
	}
	walk(root.Child(root.Get("hierarchy"), 0, ""), root)
}
