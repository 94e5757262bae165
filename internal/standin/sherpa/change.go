package sherpa

import (
	"fmt"
	"slices"
	"time"

	"github.com/tidwall/gjson"

	"harvester/internal/standin"
	"harvester/internal/standin/rawjson"
)

// putEdited stores an edited item with a later date_modified.
func (s *Service) putEdited(c *standin.Changer, itemType string, old *record, raw []byte, description string) {
	modified := c.Now.UTC()
	last, err := time.Parse(time.DateTime, old.Fields.first("date_modified"))
	if err == nil && modified.Sub(last) < time.Second {
		modified = last.Add(time.Second)
	}
	s.Put(itemType, rawjson.With(raw, "system_metadata.date_modified", rawjson.Quote(modified.Format(time.DateTime))))
	c.Note("sherpa", itemType, old.Key, standin.Edited, description)
}

func (s *Service) lengthenEmbargo(c *standin.Changer) {
	const embargo = "permitted_oa.#(embargo.amount>0).embargo.amount"
	policy := standin.Choose(c, s.Store, "publisher_policy", embargo)
	if policy == nil {
		return
	}
	months := fmt.Sprint(gjson.GetBytes(policy.Raw, embargo).Int() + 6)
	edited := rawjson.With(policy.Raw, embargo, months)
	pathways := gjson.GetBytes(edited, "permitted_oa").Raw
	s.putEdited(c, "publisher_policy", policy, edited, "embargo lengthened to "+months+" months")
	for _, holder := range []struct{ itemType, field string }{{"publication", "publisher_policy"}, {"publisher", "policies"}} {
		for _, item := range s.List(holder.itemType) {
			i := slices.Index(rawjson.TextsAt(item.Raw, holder.field+".#.id"), policy.Key)
			if i >= 0 {
				raw := rawjson.With(item.Raw, fmt.Sprintf("%s.%d.permitted_oa", holder.field, i), pathways)
				s.putEdited(c, holder.itemType, item, raw, "holds a copy of policy "+policy.Key)
			}
		}
	}
}

func (s *Service) editPublication(c *standin.Changer) {
	item := standin.Choose(c, s.Store, "publication", "system_metadata")
	if item != nil {
		s.putEdited(c, "publication", item, rawjson.With(item.Raw, "notes", rawjson.Fill(`"Made-up note %d."`, c.Turn)), "has a new note")
	}
}

func (s *Service) removeRepository(c *standin.Changer) {
	// Disciplinary repositories stay, as policies name them.
	item := standin.Choose(c, s.Store, "repository", `[repository_metadata.type].#(=="institutional")`)
	if item != nil && c.MayRemove("repository", len(s.List("repository"))) {
		s.Delete("repository", item.Key)
		c.Note("sherpa", "repository", item.Key, standin.Removed, "withdrawn")
	}
}
