// Package opencitations declares the tables that OpenCitations' Index and Meta rows fill. It reads rows as the API
// packs them: a JSON object of strings.
package opencitations

import (
	"errors"

	"harvester/internal/transform"
)

const source = "opencitations"

// FromDump is the Context of a row read from a dump. A dump is older than the API, so its rows never replace the API's.
const FromDump = "dump"

// Malformed is the field that says why a line of a dump could not be cut into the other fields.
const Malformed = "malformed"

// Entities lists everything that OpenCitations fills.
var Entities = []*transform.Entity{Works, Citations}

func version(root *transform.Item) int64 {
	if root.Raw.Context == FromDump {
		return 0
	}
	return 1
}

// noKey is why a row is rejected.
func noKey(root *transform.Item, lack string) error {
	if reason, ok := root.Get(Malformed).Text(); ok {
		return errors.New(reason)
	}
	return errors.New(lack)
}
