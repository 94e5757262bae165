package standin

import (
	"bytes"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"

	"github.com/klauspost/compress/gzip"
)

// FromCorpus reads a folder of recorded responses, which has a sub-folder of JSON lines for each source.
// Sherpa's nested copies are not whole items and are left out. For GetFTR, see ReadScenarios.
func FromCorpus(dir string) (World, error) {
	world := emptyWorld()
	for _, source := range []struct {
		folder string
		into   Entities
		files  string
	}{
		{"crossref", world.Crossref, "works.jsonl.gz funders.jsonl members.jsonl journals.jsonl types.jsonl licenses.jsonl prefixes.jsonl"},
		{"sherpa", world.Sherpa, "publication.jsonl publisher.jsonl repository.jsonl"},
		{"gtr", world.GtR, "projects.jsonl funds.jsonl organisations.jsonl persons.jsonl"},
		{"opencitations", world.OpenCitations, "citations.jsonl references.jsonl meta.jsonl"},
	} {
		for file := range strings.FieldsSeq(source.files) {
			raws, err := ReadLines(filepath.Join(dir, source.folder, file))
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
	crossref, citations := newCrossref(), newOpenCitations()
	crossref.Put("prefixes", world.Crossref["prefixes"]...)
	citations.Put("citations", world.OpenCitations["citations"]...)
	world.Crossref["prefixes"], world.OpenCitations["citations"] = crossref.Records("prefixes"), citations.Records("citations")
	return world, nil
}

// ReadLines reads the records of a JSON lines file, gzipped if its name ends in .gz.
func ReadLines(path string) ([][]byte, error) {
	data, err := os.ReadFile(path)
	if err == nil && strings.HasSuffix(path, ".gz") {
		data, err = gunzip(data)
	}
	if err != nil {
		return nil, fmt.Errorf("read records from %s: %w", path, err)
	}
	return where(bytes.Split(data, []byte("\n")), func(line []byte) bool { return len(bytes.TrimSpace(line)) > 0 }), nil
}

func gunzip(packed []byte) ([]byte, error) {
	reader, err := gzip.NewReader(bytes.NewReader(packed))
	if err != nil {
		return nil, err
	}
	return io.ReadAll(reader)
}
