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
	"strings"

	"github.com/zeebo/xxh3"

	"harvester/internal/checkpoint"
	"harvester/internal/disk"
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

// Growth is for [pipeline.Stream.Growth], where every record is kept and takes this many bytes of disk for each of its
// own. The largest unfinished file stands for them all in how well it is compressed.
func (im *Import[O]) Growth(diskPerByte float64) func(context.Context) (disk.Size, error) {
	return func(ctx context.Context) (disk.Size, error) {
		marks, err := readMarks(ctx, im.db, im.name, im.keys())
		var bytes int64
		var largest dump.File
		for _, file := range im.files {
			if marks[file.Key].Finished {
				continue
			}
			bytes += file.Size
			if file.Size > largest.Size {
				largest = file.File
			}
		}
		if err != nil || bytes == 0 {
			return 0, err
		}
		return disk.Size(float64(bytes) * dump.Expansion(largest) * diskPerByte), nil
	}
}

func (im *Import[O]) plan(ctx context.Context, pass *pipeline.Pass) (checkpoint.Step, error) {
	if pass.Full && !pass.Planned() {
		if err := checkpoint.DeleteLookups(ctx, im.db, im.name, im.keys()); err != nil {
			return checkpoint.Step{}, err
		}
	}
	marks, err := readMarks(ctx, im.db, im.name, im.keys())
	if err != nil {
		return checkpoint.Step{}, err
	}
	var tasks []checkpoint.NewTask
	if !pass.Planned() {
		tasks = im.tasks(marks)
		skipped := len(im.files) - len(tasks)
		if skipped > 0 {
			pass.Note("skipped %d of %d files, as they were imported before (--full reads them again)", skipped, len(im.files))
		}
	}
	if len(tasks) == 0 {
		return checkpoint.Step{}, im.conclude(pass, marks)
	}
	return checkpoint.Step{Tasks: tasks}, nil
}

// tasks makes one for each file that is not finished.
func (im *Import[O]) tasks(marks map[string]fileMark) []checkpoint.NewTask {
	var tasks []checkpoint.NewTask
	for _, file := range im.files {
		if marks[file.Key].Finished {
			continue
		}
		task := im.kind.Task(transform.Clean(file.Path), file)
		if !file.Stream {
			task.Bytes = &file.Size
		}
		tasks = append(tasks, task)
	}
	return tasks
}

// conclude fails an import that has found no record, or a file with only rejects, and names the files that had them only in an unsuitable form.
func (im *Import[O]) conclude(pass *pipeline.Pass, marks map[string]fileMark) error {
	var read int64
	var unsuitable, useless []string
	for _, file := range im.files {
		mark := marks[file.Key]
		read += mark.Read
		if mark.Read == 0 {
			unsuitable = append(unsuitable, mark.Unsuitable...)
		} else if mark.Rejected == mark.Read {
			useless = addNamed(useless, file.Path)
		}
	}
	unsuitable = unsuitable[:min(len(unsuitable), maxNamed)]
	if read == 0 {
		return noRecords(unsuitable, "found no records to import: check the paths, and that they hold this kind of dump")
	}
	if len(useless) > 0 {
		return fmt.Errorf("every record of %s was rejected: `harvester status` has the reasons", strings.Join(useless, ", "))
	}
	if len(unsuitable) > 0 {
		pass.Note("passed over:\n%s", strings.Join(unsuitable, "\n"))
	}
	return nil
}

func noRecords(unsuitable []string, otherwise string) error {
	if len(unsuitable) == 0 {
		return errors.New(otherwise)
	}
	return errors.New("nothing was imported:\n" + strings.Join(unsuitable, "\n"))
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
