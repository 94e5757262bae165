// Package getftr declares the tables that GetFTR's answers fill, for operators whose agreement lets them keep any.
package getftr

import (
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/zeebo/xxh3"

	"harvester/internal/transform"
	"harvester/internal/transform/ident"
)

// Context is the Raw.Context of an answer, which itself says neither for whom it was asked nor when.
func Context(org string, at time.Time) string { return at.UTC().Format(time.RFC3339Nano) + " " + org }

func readContext(root *transform.Item) (org string, at time.Time) {
	stamp, org, _ := strings.Cut(root.Raw.Context, " ")
	at, _ = time.Parse(time.RFC3339Nano, stamp) // without a time, the answer is as old as can be, and is purged
	return org, at
}

// Fingerprint is a short name for an organisation.
func Fingerprint(org string) string { return fmt.Sprintf("%016x", xxh3.HashString(org)) }

// Entities lists everything that GetFTR fills.
var Entities = []*transform.Entity{Entitlements}

const owner = "entitlement_id"

// Entitlements is the answer for one DOI and one organisation.
var Entitlements = &transform.Entity{
	Source: "getftr", Name: "entitlements", RowsOnly: true,
	Key: func(root *transform.Item) (string, error) {
		doi, ok := transform.Parse(root.Get("doi"), ident.DOI)
		if !ok {
			return "", errors.New("the answer has no DOI")
		}
		org, _ := readContext(root)
		return Fingerprint(org) + " " + doi, nil
	},
	Version: func(root *transform.Item) int64 {
		_, at := readContext(root)
		return at.UnixMicro()
	},
	Table: &transform.Table{Name: "getftr.entitlements", Owner: "id", Columns: []transform.Column{
		transform.Identifier("doi", "doi", ident.DOI),
		transform.Computed("org", transform.TextType, func(root *transform.Item) (string, bool) {
			org, _ := readContext(root)
			return org, org != ""
		}),
		transform.Int("status_code", "statusCode"),
		transform.Text("entitled", "entitled"),
		transform.Text("access_type", "accessType"),
		transform.Text("document_url", "document"),
		transform.Text("source", "source"),
		transform.Computed("matched_org", transform.TextsType, func(root *transform.Item) (ids []string, _ bool) {
			transform.Keys("org")(root, func(id *transform.Item) {
				if value, ok := id.Text(); ok {
					ids = append(ids, id.Label+"="+value)
				}
			})
			return ids, len(ids) > 0
		}),
		transform.Computed("checked_at", transform.TimeType, func(root *transform.Item) (time.Time, bool) {
			_, at := readContext(root)
			return at, true
		}),
	}},
	Children: []*transform.Table{
		{Name: "getftr.entitlement_links", Owner: owner, Rows: transform.EachOf("vor", "av"), Columns: []transform.Column{
			transform.Label("version"),
			transform.Position("position"),
			transform.Text("content_type", "contentType"),
			transform.Text("url", "url"),
		}},
		{Name: "getftr.entitlement_licenses", Owner: owner, Rows: transform.Each("licenses"), Columns: []transform.Column{
			transform.Position("position"),
			transform.Text("type", "type"),
			transform.Text("url", "url"),
			day("start_date", "startDate"),
		}},
		{Name: "getftr.entitlement_updates", Owner: owner, Rows: transform.Each("updates"), Columns: []transform.Column{
			transform.Position("position"),
			transform.Identifier("notice_doi", "updateDoi", ident.DOI),
			transform.Text("type", "updateType"),
			transform.Text("source", "source"),
			day("update_date", "updateDate"),
			transform.Texts("reasons", "reasons"),
			transform.Texts("urls", "urls"),
		}},
	},
	Ignored: map[string]string{"uid": "it echoes a search by title, which harvester never sends"},
}

// day reads a date, with or without a time after it.
func day(name, path string) transform.Column {
	return transform.Field(name, transform.DateType, path, func(n transform.Node) (time.Time, bool) {
		return transform.Parse(n, func(text string) (time.Time, bool) {
			date, err := time.Parse(time.DateOnly, text[:min(len(text), len(time.DateOnly))])
			return date, err == nil
		})
	})
}
