package gtr

import (
	"strings"

	"harvester/internal/transform"
	"harvester/internal/transform/ident"
)

const projectsRoute = "projects"

var links = transform.Each("links.link").Where(func(it *transform.Item) bool { return it.IsObject() })

// target is what a link points at: a route, such as outcomes/publications, and an id.
type target struct{ kind, id string }

// targetOf reads a link's href from its end, as the host and the prefix have changed often.
func targetOf(link transform.Node) target {
	to, _ := transform.Parse(link.Get("href"), parseHref)
	return to
}

func parseHref(href string) (target, bool) {
	path := strings.TrimSpace(href)
	if end := strings.IndexAny(path, "?#"); end >= 0 {
		path = path[:end]
	}
	if _, rest, absolute := strings.Cut(path, "://"); absolute {
		_, path, _ = strings.Cut(rest, "/")
	}
	path, id := cutLastSegment(path)
	if len(id) == len("0000-0002-1825-0097") {
		if orcid, ok := ident.ORCID(id); ok {
			return target{"orcid", orcid}, true
		}
	}
	path, kind := cutLastSegment(path)
	if kind == "" || len(id) > transform.MaxShortText {
		return target{}, false
	}
	if _, parent := cutLastSegment(path); parent == "outcomes" {
		kind = "outcomes/" + kind
	}
	return target{strings.ToLower(kind), id}, true
}

func cutLastSegment(path string) (rest, segment string) {
	path = strings.TrimRight(path, "/")
	start := strings.LastIndexByte(path, '/') + 1
	return path[:start], path[start:]
}

func relOf(link transform.Node) string {
	rel, _ := link.Get("rel").Text()
	return rel
}

// firstLink returns the record's first link that match accepts, or the missing node.
func firstLink(root *transform.Item, match func(link transform.Node) bool) (first transform.Node) {
	links(root, func(link *transform.Item) {
		if !first.Exists() && match(link.Node) {
			first = link.Node
		}
	})
	return first
}

func projectLink(root *transform.Item) transform.Node {
	return firstLink(root, func(link transform.Node) bool { return targetOf(link).kind == projectsRoute })
}

// projectColumns name the project that a fund or an outcome belongs to.
var projectColumns = []transform.Column{
	derived("project_id", func(root *transform.Item) string { return targetOf(projectLink(root)).id }),
	derived("grant_reference", func(root *transform.Item) string {
		return DecodeContext(root.Raw.Context).reference(targetOf(projectLink(root)).id)
	}),
}

var linkColumns = []transform.Column{
	transform.Text("rel", "rel"),
	derived("target_kind", func(link *transform.Item) string { return targetOf(link.Node).kind }),
	derived("target_id", func(link *transform.Item) string { return targetOf(link.Node).id }),
	startDate,
	endDate,
}

// linksTable lists the links of a fund, an organisation or a person.
func linksTable(name, owner string) *transform.Table {
	return &transform.Table{Name: name, Owner: owner, Rows: resolvedLinks, Columns: transform.Columns(
		[]transform.Column{transform.Position("position")},
		linkColumns,
		[]transform.Column{labelAsReference},
	)}
}

// labelAsReference reads a grant reference that Rows worked out, once, and passed as the item's label.
var labelAsReference = derived("grant_reference", func(it *transform.Item) string { return it.Label })

// resolvedLinks yields the record's links, those to projects labelled with the grant reference.
func resolvedLinks(root *transform.Item, yield func(*transform.Item)) {
	context := DecodeContext(root.Raw.Context)
	links(root, func(link *transform.Item) {
		link.Label = ""
		if to := targetOf(link.Node); to.kind == projectsRoute {
			link.Label = context.reference(to.id)
		}
		yield(link)
	})
}

// linkedID is the id at the end of the record's first link of the given rel, or "".
func linkedID(root *transform.Item, rel string) string {
	return targetOf(firstLink(root, func(link transform.Node) bool { return relOf(link) == rel })).id
}
