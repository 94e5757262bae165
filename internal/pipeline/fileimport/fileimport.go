// Package fileimport is a ready-made stream that loads dump files: a task for each, resumed inside the file, and skipped
// once it is finished. The source says how its files are read:
//
//	const fileKind pipeline.Kind[fileimport.File[Options]] = "example file"
//
//	stream := fileimport.New(db, "example/import", fileKind, files, options).Stream(jobs)
//	task := fileKind.Does(func(ctx context.Context, w *pipeline.Work, file fileimport.File[Options]) error {
//		return fileimport.Read(ctx, w, file, fileimport.Format{Named: named, Records: records, Page: page})
//	})
package fileimport

import (
	"context"
	"crypto/rand"
	"encoding/json"
	"errors"
	"fmt"
	"path/filepath"

	"github.com/zeebo/xxh3"

	"harvester/internal/checkpoint"
	"harvester/internal/dump"
	"harvester/internal/pipeline"
	"harvester/internal/transform"
	"harvester/internal/warehouse"
)

// File is the spec of a task that imports one file with options O.
type File[O any] struct {
	dump.File
	Options O `json:"options"`
	// Key names the file, as it is now and with these options, in harvest.lookups.
	Key string `json:"key"`
}

// fileMark is how far a file has been imported. It lives in harvest.lookups and not in the task, so that it holds for
// any later command that names the file.
type fileMark struct {
	Member  int   `json:"member"`
	Records int64 `json:"records"` // of that member
	// Read counts the records of the whole file, wanted or not; Newest is the highest version among those loaded.
	Read     int64 `json:"read"`
	Newest   int64 `json:"newest"`
	Finished bool  `json:"finished"`
	// Damage is what has been found wrong so far, from the member FirstDamaged on.
	Damage       []string `json:"damage,omitempty"`
	FirstDamaged int      `json:"first_damaged,omitempty"`
}

// The outcomes of a file's look-up.
const (
	partial  = "partial"
	finished = "finished"
)

// Import is the import of some files.
type Import[O any] struct {
	db    *warehouse.DB
	name  string
	kind  pipeline.Kind[File[O]]
	files []File[O]
}

// New prepares an import. name is its stream.
func New[O any](db *warehouse.DB, name string, kind pipeline.Kind[File[O]], files []dump.File, options O) *Import[O] {
	im := &Import[O]{db: db, name: name, kind: kind}
	encoded, _ := json.Marshal(options) // it is part of the spec, where an error is reported
	for _, file := range files {
		state := fmt.Sprint(file.Path, file.Size, file.ModTime.UnixNano(), string(encoded))
		if file.Stream {
			state = rand.Text()
		}
		key := fmt.Sprintf("%s %016x", transform.Clean(filepath.Base(file.Path)), xxh3.HashString(state))
		im.files = append(im.files, File[O]{file, options, key})
	}
	return im
}

// Stream imports the files that are not finished or, in a full run, all of them from their start.
func (im *Import[O]) Stream(concurrency int) pipeline.Stream {
	return pipeline.Stream{Name: im.name, Mode: pipeline.Fresh, Concurrency: concurrency, Plan: im.plan}
}

func (im *Import[O]) plan(ctx context.Context, pass *pipeline.Pass) (step checkpoint.Step, err error) {
	if pass.Full && !pass.Planned() {
		if err := checkpoint.DeleteLookups(ctx, im.db, im.name, im.keys()); err != nil {
			return step, err
		}
	}
	marks, err := readMarks(ctx, im.db, im.name, im.keys())
	if err != nil {
		return step, err
	}
	var read int64
	for _, file := range im.files {
		read += marks[file.Key].Read
		if !marks[file.Key].Finished && !pass.Planned() {
			task := im.kind.Task(transform.Clean(file.Path), file)
			if !file.Stream {
				task.Bytes = &file.Size
			}
			step.Tasks = append(step.Tasks, task)
		}
	}
	skipped := len(im.files) - len(step.Tasks)
	switch {
	case len(step.Tasks) == 0 && read == 0:
		return step, errors.New("found no records to import: check the paths, and that they hold this kind of dump")
	case skipped > 0 && !pass.Planned():
		pass.Note("skipped %d of %d files, as they were imported before (--full reads them again)", skipped, len(im.files))
	}
	return step, nil
}

// Newest is the highest version of any record loaded from the files, in this run or an earlier one.
func (im *Import[O]) Newest(ctx context.Context) (newest int64, err error) {
	marks, err := readMarks(ctx, im.db, im.name, im.keys())
	for _, mark := range marks {
		newest = max(newest, mark.Newest)
	}
	return newest, err
}

func (im *Import[O]) keys() []string {
	keys := make([]string, len(im.files))
	for i, file := range im.files {
		keys[i] = file.Key
	}
	return keys
}

func readMarks(ctx context.Context, db *warehouse.DB, topic string, keys []string) (map[string]fileMark, error) {
	lookups, err := checkpoint.ReadLookups(ctx, db, topic, keys)
	if err != nil {
		return nil, err
	}
	marks := map[string]fileMark{}
	for key, lookup := range lookups {
		var mark fileMark
		if err := json.Unmarshal([]byte(lookup.Detail), &mark); err != nil {
			return nil, fmt.Errorf("read how far %s was imported (--full reads it again): %w", key, err)
		}
		marks[key] = mark
	}
	return marks, nil
}

// CountFinished counts the files that a stream has ever imported to their end.
func CountFinished(ctx context.Context, db *warehouse.DB, stream string) (int64, error) {
	return checkpoint.CountKeys(ctx, db, checkpoint.Asked(stream, checkpoint.OutcomeIn(finished)))
}
