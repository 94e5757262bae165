// Package sherpa declares the tables of the six item types of Sherpa (Open Policy Finder), and of their labels.
package sherpa

import (
	"errors"
	"maps"
	"slices"
	"strings"
	"time"

	"harvester/internal/transform"
)

// Source is the name of the source and of its schema.
const Source = "sherpa"

// The item types, each named as the API names it.
var (
	Publications      = itemType("publication", publicationTables)
	Publishers        = itemType("publisher", publisherTables, publicationStubs)
	PublisherPolicies = itemType("publisher_policy", policyTables, publicationStubs, repositoryStubs)
	Funders           = itemType("funder", funderTables, funderIgnored)
	FunderGroups      = itemType("funder_group", groupTables, groupIgnored)
	Repositories      = itemType("repository", repositoryTables)
)

// ItemTypes lists what the API serves.
var ItemTypes = []*transform.Entity{Publications, Publishers, PublisherPolicies, Funders, FunderGroups, Repositories}

// Entities lists the item types and the labels that they carry.
var Entities = append(slices.Clone(ItemTypes), Phrases)

// Publishers and policies carry each other, so these cannot be part of the declarations above.
func init() {
	Publications.Copies = handOver(
		nested{Publishers, objects("publishers").Then(objects("publisher"))},
		nested{PublisherPolicies, objects("publisher_policy")})
	Publishers.Copies = handOver(
		nested{Publishers, transform.EachOf("imprints", "imprint_of").Where(isObject)},
		nested{PublisherPolicies, objects("policies")})
	PublisherPolicies.Copies = handOver(
		nested{Publishers, objects("publisher")},
		nested{Funders, prerequisiteFunders})
}

const repeatsID = "repeats system_metadata.id"

// itemType declares an item type whose own table is the first of tables.
func itemType(name string, tables []*transform.Table, ignored ...map[string]string) *transform.Entity {
	entity := &transform.Entity{
		Source: Source, Name: name, ID: transform.IntegerID, History: true, Shared: true,
		Key: key, Version: version, Stamp: "system_metadata.date_modified", Copies: handOver(),
		Table: tables[0], Children: tables[1:],
		Ignored: map[string]string{"id": repeatsID, "uri": "repeats system_metadata.uri, and is read where that is missing"},
	}
	for _, paths := range ignored {
		maps.Copy(entity.Ignored, paths)
	}
	return entity
}

// idOf finds the id of an item, or of a copy of one.
func idOf(item transform.Node) transform.Node {
	return firstOf(item, "system_metadata.id", "id", "funder_metadata.id")
}

func key(root *transform.Item) (string, error) {
	id, ok := idOf(root.Node).Text()
	if !ok {
		return "", errors.New("the item has no system_metadata.id")
	}
	return id, nil
}

func version(root *transform.Item) int64 {
	modified, ok := stamp(root.At("system_metadata.date_modified"))
	if !ok {
		return 0
	}
	return max(modified.Unix(), 0)
}

// ParseStamp reads a date_modified or date_created, from an item or a listing. A stamp without a zone is in UTC.
func ParseStamp(text string) (time.Time, bool) {
	instant, ok := transform.ParseTime(strings.TrimSpace(text), time.DateTime, time.RFC3339, time.DateOnly)
	return instant.UTC(), ok
}

// nested says where an item carries copies of another type of item.
type nested struct {
	entity *transform.Entity
	copies transform.Rows
}

// handOver makes an Entity.Copies that passes on an item's labels and the copies that it carries.
func handOver(carried ...nested) func(*transform.Item, func(*transform.Entity, []byte)) {
	return func(root *transform.Item, add func(*transform.Entity, []byte)) {
		handOverPhrases(root, add)
		for _, kind := range carried {
			kind.copies(root, func(item *transform.Item) { add(kind.entity, item.Take()) })
		}
	}
}
