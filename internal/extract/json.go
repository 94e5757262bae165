package extract

import (
	"errors"
	"fmt"

	"github.com/go-json-experiment/json"
	"github.com/go-json-experiment/json/jsontext"
)

// Record is one record's JSON, byte for byte as it was sent.
type Record = jsontext.Value

// Lenient lets broken UTF-8 and repeated names through: inside one record, they must not cost the page.
var Lenient = json.JoinOptions(jsontext.AllowInvalidUTF8(true), jsontext.AllowDuplicateNames(true))

// Decode reads an answer's envelope.
func Decode(body []byte, envelope any) error {
	err := json.Unmarshal(body, envelope, Lenient)
	if semantic, ok := errors.AsType[*json.SemanticError](err); ok {
		// Its own text would quote the value, which may be large or not ours to log.
		return fmt.Errorf("the answer has an unexpected kind of value at %q", semantic.JSONPointer)
	}
	if err != nil {
		return fmt.Errorf("the answer is not whole JSON: %w", err)
	}
	return nil
}
