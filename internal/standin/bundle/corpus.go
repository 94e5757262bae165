package bundle

import (
	"path/filepath"
	"strings"

	"harvester/internal/standin"
	"harvester/internal/standin/rawjson"
)

// FromCorpus reads a folder of recorded responses, which has a sub-folder of JSON lines for each source.
// Sherpa's nested copies are not whole items and are left out. For GetFTR, see [getftr.ReadScenarios].
func FromCorpus(dir string) (World, error) {
	world := World{Crossref: standin.Entities{}, Sherpa: standin.Entities{}, GtR: standin.Entities{}, OpenCitations: standin.Entities{}}
	for _, source := range []struct {
		folder string
		into   standin.Entities
		files  string
	}{
		{"crossref", world.Crossref, "works.jsonl.gz funders.jsonl members.jsonl journals.jsonl types.jsonl licenses.jsonl prefixes.jsonl"},
		{"sherpa", world.Sherpa, "publication.jsonl publisher.jsonl repository.jsonl"},
		{"gtr", world.GtR, "projects.jsonl funds.jsonl organisations.jsonl persons.jsonl"},
		{"opencitations", world.OpenCitations, "citations.jsonl references.jsonl meta.jsonl"},
	} {
		for file := range strings.FieldsSeq(source.files) {
			raws, err := rawjson.ReadLines(filepath.Join(dir, source.folder, file))
			if err != nil {
				return World{}, err
			}
			entity, _, _ := strings.Cut(file, ".")
			if entity == "references" { // the same rows, asked for from the other end
				entity = "citations"
			}
			source.into[entity] = append(source.into[entity], raws...)
		}
	}
	// The recordings overlap: some prefixes were seen in several years, and a citation from both ends.
	services, err := Start(World{Crossref: standin.Entities{"prefixes": world.Crossref["prefixes"]}, OpenCitations: world.OpenCitations})
	if err != nil {
		return World{}, err
	}
	defer services.Close()
	world.Crossref["prefixes"] = services.Crossref.Records("prefixes")
	world.OpenCitations["citations"] = services.OpenCitations.Records("citations")
	return world, nil
}
