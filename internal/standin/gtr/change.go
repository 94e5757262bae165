package gtr

import (
	"fmt"
	"slices"

	"harvester/internal/standin"
	"harvester/internal/standin/rawjson"
)

func (g *Service) editProject(c *standin.Changer) {
	project := standin.Choose(c, g.Store, "projects", "id")
	if project != nil {
		g.Put("projects", rawjson.With(project.Raw, "potentialImpact", rawjson.Fill(`"Made-up impact statement %d."`, c.Turn)))
		c.Note("gtr", "projects", rawjson.Text(project.Raw, "id"), standin.Edited, "has a new impact statement")
		g.NewRelease(false)
	}
}

func (g *Service) removeOutcome(c *standin.Changer) {
	const route = "outcomes/publications"
	outcome := standin.Choose(c, g.Store, route, "id")
	if outcome == nil || !c.MayRemove(route, len(g.List(route))) {
		return
	}
	g.Delete(route, outcome.Key)
	c.Note("gtr", route, rawjson.Text(outcome.Raw, "id"), standin.Removed, "withdrawn")
	for _, project := range g.Tagged("projects", outcome.Key) {
		g.Put("projects", rawjson.Without(project.Raw, fmt.Sprint("links.link.", slices.Index(project.Tags, outcome.Key))))
		c.Note("gtr", "projects", rawjson.Text(project.Raw, "id"), standin.Edited, "lost a publication")
	}
	g.NewRelease(false)
}
