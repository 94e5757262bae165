package ror

import (
	"harvester/internal/standin"
	"harvester/internal/standin/madeup"
	"harvester/internal/standin/rawjson"
)

// Start serves these records until Close.
func Start(records standin.Entities) (*Service, error) {
	service := newService()
	if err := service.Load(records); err != nil {
		return nil, err
	}
	return service, service.Listen(service.serve)
}

// Imitate serves the made-up records.
func Imitate(madeup.Plan) (standin.Imitation, error) { return Start(MadeUp()) }

// Settings implements [standin.Imitation].
func (s *Service) Settings() map[string]string {
	return map[string]string{"ror.url": s.URL + conceptPath, "ror.rate": standin.Rate}
}

// Eager implements [standin.Imitation].
func (s *Service) Eager() map[string]string { return map[string]string{"ror.enabled": "true"} }

// Changes implements [standin.Imitation].
func (s *Service) Changes() []func(*standin.Changer) { return []func(*standin.Changer){s.addAlias} }

// addAlias leaves the date of change as it was, as a few real changes do.
func (s *Service) addAlias(c *standin.Changer) {
	organisation := standin.Choose(c, s.Store, entity, "established")
	if organisation == nil {
		return
	}
	alias := rawjson.Fill(`{"lang":"en","types":["alias"],"value":"Made-up alias %d"}`, c.Turn)
	s.Put(entity, rawjson.With(organisation.Raw, "names.-1", alias))
	c.Note("ror", entity, organisation.Key, standin.Edited, "gained an alias")
}

// Sample implements [standin.Imitation]. A release is one file, so its flaw hides every record.
func (s *Service) Sample() standin.Sample {
	id := instituteID(0)
	return standin.Sample{
		Entity: "ror/" + entity, Key: id, Hides: len(s.List(entity)),
		SetFlawed: func(flawed bool) { s.SetOptions(Options{FileFails: flawed}) },
		Withdraw:  func() { s.Delete(entity, id) },
	}
}
