// Package gtr declares the tables of Gateway to Research.
//
// GtR reissues its ids between releases, and an old id may then name another grant. Projects are therefore keyed by
// grant reference, and a record that points at a project is given that project's reference in a [Context].
package gtr

import (
	"encoding/json"
	"errors"
	"slices"
	"strings"
	"time"

	"harvester/internal/transform"
)

// Source is the name of the source and of its schema.
const Source = "gtr"

// Entities lists every kind of record of the old API, each named by its route. The new one has [Awards].
var Entities = slices.Concat([]*transform.Entity{Projects, Funds, Organisations, Persons}, Outcomes)

// Context is what a record's rows depend on beyond the record itself. Raw.Context carries it, encoded.
type Context struct {
	// References maps the ids of the projects that the record links to, in its own release, to their grant references.
	References map[string]string `json:"references,omitempty"`
	// Twin is true for a project whose reference another project of the same release already has.
	Twin bool `json:"twin,omitempty"`
	// Pending is the caller's own, and changes no row.
	Pending string `json:"pending,omitempty"`
}

// Encode gives equal contexts the same text, and the empty context none.
func (c Context) Encode() string {
	if len(c.References) == 0 && !c.Twin && c.Pending == "" {
		return ""
	}
	text, _ := json.Marshal(c) // strings and a boolean cannot fail
	return string(text)
}

// DecodeContext reverses Encode. Any other text is the empty context.
func DecodeContext(text string) Context {
	var c Context
	if text == "" || json.Unmarshal([]byte(text), &c) != nil {
		return Context{}
	}
	return c
}

// reference returns the grant reference of the project with the given id, or "".
func (c Context) reference(projectID string) string { return spellReference(c.References[projectID]) }

// Identity is what a caller needs of a record to work out its Context.
type Identity struct {
	ID         string
	Reference  string    // a project's grant reference, as stored
	Created    time.Time // when GtR loaded the record, which tells its release
	ProjectIDs []string  // the projects it links to, each once
}

// Identify reads a record's identity. Whatever cannot be read is left zero.
func Identify(data []byte) (identity Identity) {
	// The texts are cloned because a substring would keep the whole record in memory.
	_ = transform.Inspect(transform.Raw{Data: data}, func(root *transform.Item) { // loading reports a broken record
		id, _ := readID(root.Get("id"))
		identity.ID, identity.Reference = strings.Clone(id), strings.Clone(grantReference(root.Node))
		if created, ok := root.Get("created").UnixMilli(); ok {
			identity.Created = created
		}
		seen := map[string]bool{}
		links(root, func(link *transform.Item) {
			if to := targetOf(link.Node); to.kind == projectsRoute && !seen[to.id] {
				seen[to.id] = true
				identity.ProjectIDs = append(identity.ProjectIDs, strings.Clone(to.id))
			}
		})
	})
	return identity
}

// entity declares a kind of record that is keyed by its id.
//
// `ext` and `updated` have always been null. They are not ignored, so that a first value shows as an unknown field.
func entity(route string, table *transform.Table, children ...*transform.Table) *transform.Entity {
	return &transform.Entity{
		Source: Source, Name: route, History: true, Key: idKey, Table: table, Children: children,
		Reissue: &transform.Reissue{Columns: idColumns, Relinked: changedOrganisation},
		Ignored: map[string]string{
			"created": "the time of GtR's data load, which changes with every release",
			"href":    "the route and the id, under a host that varies",
		},
	}
}

// idColumns hold GtR's ids, or the order of links, which may follow them.
var idColumns = []string{
	"id", "project_id", "target_id", "funder_id", "lead_organisation_id", "organisation_id", "address_id", "outcome_id", "position",
}

// changedOrganisation is true of a record that has kept its id and links to other organisations. Their ids have
// outlasted the reissues of projects and persons.
func changedOrganisation(before, after []byte) bool {
	return sameID(before, after) && !slices.Equal(linkedOrganisations(before), linkedOrganisations(after))
}

func sameID(before, after []byte) bool { return Identify(before).ID == Identify(after).ID }

func linkedOrganisations(data []byte) (ids []string) {
	_ = transform.Inspect(transform.Raw{Data: data}, func(root *transform.Item) { // both records have been loaded
		links(root, func(link *transform.Item) {
			if to := targetOf(link.Node); to.kind == "organisations" {
				ids = append(ids, to.id)
			}
		})
	})
	slices.Sort(ids)
	return ids
}

func idKey(root *transform.Item) (string, error) {
	id, ok := readID(root.Get("id"))
	if !ok {
		return "", errors.New("the record has no id")
	}
	return id, nil
}

// ownTable is the table with one row for each record that is keyed by its id.
func ownTable(name string, columns ...transform.Column) *transform.Table {
	return &transform.Table{Name: name, Owner: "id", Columns: columns}
}
