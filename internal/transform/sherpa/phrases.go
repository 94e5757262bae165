package sherpa

import (
	"encoding/json"
	"errors"
	"strings"

	"harvester/internal/transform"
)

// Phrases holds the labels of coded values. Its records are made here, from the *_phrases lists of every item.
var Phrases = &transform.Entity{
	Source: Source, Name: "phrases", Shared: true,
	Key: func(root *transform.Item) (string, error) {
		p := readPhrase(root.Node)
		if p.Field, _ = root.Get("field").Text(); p.Field == "" || p.Value == "" {
			return "", errors.New("the phrase has no field or no value")
		}
		return p.key(), nil
	},
	Table: &transform.Table{Name: "sherpa.phrases", Owner: "phrase_key", Columns: []transform.Column{
		transform.Text("field", "field"),
		transform.Text("value", "value"),
		transform.Text("language", "language"),
		transform.Text("phrase", "phrase"),
	}},
}

type phrase struct {
	Field    string `json:"field"`
	Value    string `json:"value"`
	Language string `json:"language,omitempty"`
	Phrase   string `json:"phrase,omitempty"`
}

func (p phrase) key() string { return p.Field + "/" + p.Value + "/" + p.Language }

func readPhrase(n transform.Node) (p phrase) {
	p.Value, _ = n.Get("value").Text()
	p.Language, _ = n.Get("language").Text()
	p.Phrase, _ = n.Get("phrase").Text()
	return p
}

// handOverPhrases passes on each label in the item once. That includes the labels inside the copies it carries, so a
// copy need only set its own aside.
func handOverPhrases(root *transform.Item, add func(*transform.Entity, []byte)) {
	seen := map[string]bool{}
	findPhrases(root.Node, root.Raw.Entity.Name, func(field string, list transform.Node) {
		list.Ignore()
		if root.Raw.Nested {
			return
		}
		for _, element := range list.Elements() {
			p := readPhrase(element)
			if p.Field = field; p.Value != "" && !seen[p.key()] {
				seen[p.key()] = true
				data, _ := json.Marshal(p) // strings cannot fail
				add(Phrases, data)
			}
		}
	})
}

// findPhrases calls found for every *_phrases list in n, which is the value of the member named holder.
func findPhrases(n transform.Node, holder string, found func(field string, list transform.Node)) {
	if n.IsArray() {
		for _, element := range n.Elements() {
			findPhrases(element, holder, found)
		}
	}
	for name, member := range n.Members() {
		field, isPhrases := strings.CutSuffix(name, "_phrases")
		switch {
		case isPhrases:
			found(phraseField(holder, field), member)
		case holder == "where": // a funder's locations are another vocabulary than a pathway's
			findPhrases(member, holder, found)
		default:
			findPhrases(member, name, found)
		}
	}
}

// phraseField names a vocabulary by its field and the object that holds it, the same wherever that object is nested.
func phraseField(holder, field string) string {
	switch field {
	case "country", "language", "preferred", "units":
		return field // one vocabulary everywhere
	}
	switch holder {
	case "policies":
		holder = "publisher_policy"
	case "publications":
		holder = "publication"
	}
	return holder + "." + field
}
