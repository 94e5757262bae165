// Package opencitations declares the tables that OpenCitations' Index and Meta rows fill. It reads rows as the API
// packs them: a JSON object of strings.
package opencitations

import "harvester/internal/transform"

const source = "opencitations"

// FromDump is the Context of a row read from a dump. A dump is older than the API, so its rows never replace the API's.
const FromDump = "dump"

// Entities lists everything that OpenCitations fills.
var Entities = []*transform.Entity{Works, Citations}

func version(root *transform.Item) int64 {
	if root.Raw.Context == FromDump {
		return 0
	}
	return 1
}
