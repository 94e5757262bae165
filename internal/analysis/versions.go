package analysis

import (
	"context"

	"github.com/jackc/pgx/v5"
)

// versionLink says that two DOIs are one piece of research. A type is empty if the work is not harvested.
type versionLink struct {
	First, FirstType   string
	Second, SecondType string
	Leans              bool // the first is a preprint of the second, or a notice about it
}

// standing ranks the members of a group, to choose the one that stands for it.
type standing int

const (
	unpublished standing = iota // a preprint, a notice, or a DOI of which nothing is known
	published                   // by its type, or because another leans on it
	article                     // a harvested journal article
)

func standingOf(workType string) standing {
	switch workType {
	case "journal-article":
		return article
	case "", "posted-content":
		return unpublished
	}
	return published
}

// versionGroups is a union-find forest of DOIs, whose roots stand for their groups.
type versionGroups struct {
	parent   map[string]string
	standing map[string]standing
}

func (g versionGroups) root(doi string) string {
	for g.parent[doi] != doi {
		g.parent[doi] = g.parent[g.parent[doi]]
		doi = g.parent[doi]
	}
	return doi
}

// add returns the root of the DOI's group.
func (g versionGroups) add(doi string, rank standing) string {
	if _, known := g.parent[doi]; !known {
		g.parent[doi] = doi
	}
	root := g.root(doi)
	g.standing[root] = max(g.standing[root], rank)
	return root
}

// join never lets what leans on two publications tie them together: a preprint may have been split, and a notice may list many.
func (g versionGroups) join(link versionLink) {
	firstRank, secondRank := standingOf(link.FirstType), standingOf(link.SecondType)
	if link.Leans {
		firstRank = unpublished
		if link.SecondType == "" {
			secondRank = published
		}
	}
	first := g.add(link.First, firstRank)
	second := g.add(link.Second, secondRank)
	if link.Leans && g.standing[first] >= published {
		return
	}
	if g.standing[first] > g.standing[second] {
		first, second = second, first
	}
	g.parent[first] = second
}

// groupVersions fills the rows of analysis.work_groups.
func groupVersions(ctx context.Context, tx pgx.Tx, within scope) error {
	groups := versionGroups{parent: map[string]string{}, standing: map[string]standing{}}
	var link versionLink
	links, _ := tx.Query(ctx, sqlFile("version_links"), unprepared, within)
	_, err := pgx.ForEachRow(links, []any{&link.First, &link.FirstType, &link.Second, &link.SecondType, &link.Leans}, func() error {
		groups.join(link)
		return nil
	})
	if err != nil {
		return err
	}
	rows := make([][]any, 0, len(groups.parent))
	for doi := range groups.parent {
		rows = append(rows, []any{doi, groups.root(doi)})
	}
	_, err = tx.CopyFrom(ctx, wanted, []string{"doi", "group_doi"}, pgx.CopyFromRows(rows))
	return err
}
