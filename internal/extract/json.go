package extract

import (
	"errors"
	"fmt"

	"github.com/go-json-experiment/json"
	"github.com/go-json-experiment/json/jsontext"
)

// Record is one record's JSON, byte for byte as it was sent.
type Record = jsontext.Value

// Decode reads an answer's envelope. Broken UTF-8 or a repeated name inside one record must not cost the page.
func Decode(body []byte, envelope any) error {
	err := json.Unmarshal(body, envelope, jsontext.AllowInvalidUTF8(true), jsontext.AllowDuplicateNames(true))
	if semantic, ok := errors.AsType[*json.SemanticError](err); ok {
		// Its own text would quote the value, which may be large or not ours to log.
		return fmt.Errorf("the answer has an unexpected kind of value at %q", semantic.JSONPointer)
	}
	if err != nil {
		return fmt.Errorf("the answer is not whole JSON: %w", err)
	}
	return nil
}
