package gtr

import (
	"fmt"
	"slices"
	"time"

	"github.com/tidwall/gjson"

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

func (g *Service) editAward(c *standin.Changer) {
	award := standin.Choose(c, g.Store, awards, "totalGrantValue")
	if award == nil {
		return
	}
	g.Put(awards, rawjson.With(award.Raw, "totalGrantValue", fmt.Sprint(gjson.GetBytes(award.Raw, "totalGrantValue").Int()+1000)))
	c.Note("gtr", awards, award.Key, standin.Edited, "is worth more")
	day, _ := time.Parse(time.DateOnly, g.dataDate()) // without one, any day is new
	g.SetDataDate(day.AddDate(0, 0, 1))
	c.Note("gtr", refresh, "latest", standin.Edited, "the awards have a new date")
}
