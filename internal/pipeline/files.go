package pipeline

import (
	"context"
	"crypto/rand"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"iter"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"sync/atomic"

	"github.com/jackc/pgx/v5"
	"github.com/zeebo/xxh3"
	"go.uber.org/zap"

	"harvester/internal/checkpoint"
	"harvester/internal/dump"
	"harvester/internal/transform"
	"harvester/internal/warehouse"
)

// A batch from a file ends at whichever of these it reaches first.
const (
	fileBatchRecords = 2000
	fileBatchBytes   = 8 << 20
)

// ErrNotData, from a Format, means that a file holds something else, such as a README. That is no failure, unless
// the file is named like data.
var ErrNotData = errors.New("does not hold the records that this command imports")

// Format reads one kind of dump.
type Format struct {
	// Records yields a file's records, the same ones on every reading. An error marks the file as damaged; Records may
	// go on after it. The bytes are kept, so they must not be reused.
	Records func(io.Reader) iter.Seq2[[]byte, error]
	// Page makes a page of the records that are wanted.
	Page func(records [][]byte) (Page, error)
	// Named matches the names that such files have.
	Named *regexp.Regexp
}

// File is the spec of a task that imports one file with options O.
type File[O any] struct {
	dump.File
	Options O `json:"options"`
	// Key names the file, as it is now and with these options, in harvest.lookups.
	Key string `json:"key"`
}

// FileMark is how far a file has been imported. It lives in harvest.lookups and not in the task, so that it holds for
// any later command that names the file.
type FileMark struct {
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

// Import is the import of some files.
type Import[O any] struct {
	db    *warehouse.DB
	name  string
	kind  Kind[File[O]]
	files []File[O]
}

// NewImport prepares an import. name is its stream.
func NewImport[O any](db *warehouse.DB, name string, kind Kind[File[O]], files []dump.File, options O) *Import[O] {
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
func (im *Import[O]) Stream(concurrency int) Stream {
	return Stream{Name: im.name, Mode: Fresh, Concurrency: concurrency, Plan: im.plan}
}

func (im *Import[O]) plan(ctx context.Context, pass *Pass) (step checkpoint.Step, err error) {
	if pass.Full && !pass.Planned() {
		if err := im.db.Do(ctx, `DELETE FROM harvest.lookups WHERE topic = $1 AND key = ANY($2)`, im.name, im.keys()); err != nil {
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
	switch finished := len(im.files) - len(step.Tasks); {
	case len(step.Tasks) == 0 && read == 0:
		return step, errors.New("found no records to import: check the paths, and that they hold this kind of dump")
	case finished > 0 && !pass.Planned():
		pass.Note("skipped %d of %d files, as they were imported before (--full reads them again)", finished, len(im.files))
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

func readMarks(ctx context.Context, db *warehouse.DB, topic string, keys []string) (map[string]FileMark, error) {
	marks := map[string]FileMark{}
	_, err := warehouse.Rows(ctx, db, func(row pgx.CollectableRow) (key string, err error) {
		var mark FileMark
		err = row.Scan(&key, &mark)
		marks[key] = mark
		return key, err
	}, `SELECT key, detail::json FROM harvest.lookups WHERE topic = $1 AND key = ANY($2)`, topic, keys)
	return marks, err
}

// ImportFile executes a file's task, from where any earlier import of it left off. It goes on past a damaged member,
// and fails at the end without stopping the other files.
func ImportFile[O any](ctx context.Context, w *Work, file File[O], format Format) error {
	if info, err := os.Stat(file.Path); !file.Stream && (err != nil || info.Size() != file.Size) {
		return SkipTask.Of(fmt.Errorf("%s is missing, or is not the file of %d bytes that the import began with; "+
			"with --distributed, every worker needs it at this path", file.Path, file.Size))
	}
	marks, err := readMarks(ctx, w.engine.DB, w.task.Stream, []string{file.Key})
	if err != nil {
		return err
	}
	start := marks[file.Key]
	r := &fileReader{Work: w, format: format, key: file.Key, mark: start, newest: start.Newest}
	for member, err := range dump.Members(file.File, w.engine.Stdin, r.bytesRead.Store) {
		switch {
		case member.Index < start.Member:
		case err != nil:
			r.damaged(member, err)
		default:
			if err := r.readMember(ctx, member, start); err != nil {
				return err
			}
		}
		if ctx.Err() != nil {
			return context.Cause(ctx)
		}
	}
	// A damaged file stays unfinished, so that the next import reads the damaged part again and names it again.
	damage := r.mark.Damage
	r.mark = FileMark{Member: r.mark.FirstDamaged, Read: r.mark.Read, Finished: len(damage) == 0}
	err = r.emit(ctx)
	if len(damage) > 0 && (err == nil || errors.Is(err, errLimit)) {
		return SkipTask.Of(errors.New(strings.Join(damage, "\n")))
	}
	return err
}

// fileReader gathers one file's records into batches.
type fileReader struct {
	*Work
	format    Format
	key       string
	mark      FileMark
	bytesRead atomic.Int64
	batch     [][]byte
	batchSize int
	newest    int64 // belongs to the transforming goroutine
}

func (r *fileReader) damaged(member dump.Member, err error) {
	if !strings.Contains(err.Error(), member.Name) {
		err = fmt.Errorf("%s: %w", member.Name, err)
	}
	r.engine.log.Error("damaged file", zap.Error(err))
	if len(r.mark.Damage) == 0 {
		r.mark.FirstDamaged = member.Index
	}
	text := transform.Clean(fmt.Sprintf("damaged file: %v; replace it and run the same command again", err))
	if len(r.mark.Damage) < maxNamedFailures && !slices.Contains(r.mark.Damage, text) {
		r.mark.Damage = append(r.mark.Damage, text)
	}
}

func (r *fileReader) readMember(ctx context.Context, member dump.Member, start FileMark) error {
	content, err := member.Open()
	if err != nil {
		r.damaged(member, err)
		return nil
	}
	var position int64
	reported := false
	for record, err := range r.format.Records(content) {
		switch base := filepath.Base(member.Name); {
		case errors.Is(err, ErrNotData) && (!r.format.Named.MatchString(base) || strings.Contains(base, "._")):
			continue
		case err != nil:
			if !reported {
				r.damaged(member, err)
			}
			reported = true
			continue
		}
		if position++; member.Index == start.Member && position <= start.Records {
			continue
		}
		r.mark.Member, r.mark.Records, r.mark.Read = member.Index, position, r.mark.Read+1
		r.batch, r.batchSize = append(r.batch, record), r.batchSize+len(record)
		if len(r.batch) >= fileBatchRecords || r.batchSize >= fileBatchBytes {
			if err := r.emit(ctx); err != nil {
				return err
			}
		}
	}
	if position == 0 && !reported {
		r.engine.log.Info("passed over a file that holds no records", zap.String("file", member.Name))
	}
	return nil
}

func (r *fileReader) emit(ctx context.Context) error {
	page, err := r.format.Page(slices.Clip(r.batch))
	if err != nil {
		return err
	}
	r.batch, r.batchSize = nil, 0
	mark := r.mark
	page.BytesRead = new(r.bytesRead.Load())
	page.RejectScope = SkipTask
	formatsOwn := page.LookupsFor
	page.LookupsFor = func(records []*transform.Record) (lookups []checkpoint.Lookup) {
		if formatsOwn != nil {
			lookups = formatsOwn(records)
		}
		for _, record := range records {
			r.newest = max(r.newest, record.Version)
		}
		mark.Newest = r.newest
		outcome := "partial"
		if mark.Finished {
			outcome = "finished"
		}
		detail, _ := json.Marshal(mark) // numbers and strings cannot fail
		return append(lookups, checkpoint.Lookup{Topic: r.task.Stream, Key: r.key, Outcome: outcome, Detail: string(detail)})
	}
	return r.Emit(ctx, page)
}
