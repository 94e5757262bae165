package gtr

import (
	"fmt"
	"testing"

	"harvester/internal/transform"
)

func TestReissueIsToldFromAChange(t *testing.T) {
	t.Parallel()
	person := func(id, surname, employer, project string) transform.Raw {
		return transform.Raw{Entity: Persons, Data: fmt.Appendf(nil, `{"id":%q,"surname":%q,"links":{"link":[
			{"rel":"EMPLOYED","href":"http://lb.invalid/gtr/api/organisations/%s"},
			{"rel":"PI_PER","href":"http://lb.invalid/gtr/api/projects/%s"}]}}`, id, surname, employer, project)}
	}
	before := person("P1", "Example", "O1", "A")
	for name, c := range map[string]struct {
		after    transform.Raw
		reissued bool
	}{
		"its project has a new id":  {person("P1", "Example", "O1", "B"), true},
		"everything has a new id":   {person("P2", "Example", "O2", "B"), true},
		"it has another name too":   {person("P2", "Sample", "O1", "B"), false},
		"it has another employer":   {person("P1", "Example", "O2", "A"), false},
		"it has lost all its links": {transform.Raw{Entity: Persons, Data: []byte(`{"id":"P2","surname":"Example"}`)}, false},
	} {
		record, err := transform.Apply(c.after)
		if err != nil {
			t.Fatal(err)
		}
		if got := record.OnlyReissued(before); got != c.reissued {
			t.Errorf("%s: only reissued is %t", name, got)
		}
	}
}

func TestFingerprintIgnoresTheLoadStamp(t *testing.T) {
	t.Parallel()
	of := func(data string) uint64 {
		return transform.Fingerprint(transform.Raw{Entity: Persons, Data: []byte(data)})
	}
	first := of(`{"surname":"Example","created":1}`)
	if first != of(`{"surname":"Example","created":2}`) || first == of(`{"surname":"Sample","created":1}`) {
		t.Error("a record without an id is not known by its content alone")
	}
}
