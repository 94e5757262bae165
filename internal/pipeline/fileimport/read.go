package fileimport

import (
	"context"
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

	"go.uber.org/zap"

	"harvester/internal/checkpoint"
	"harvester/internal/dump"
	"harvester/internal/pipeline"
	"harvester/internal/transform"
)

// A batch from a file ends at whichever of these it reaches first.
const (
	batchRecords = 2000
	batchBytes   = 8 << 20
)

// maxNamedDamage is how many damaged members of one file its failure names. The log has them all.
const maxNamedDamage = 20

// ErrNotData, from a Format, means that a file holds something else, such as a README. That is no failure, unless
// the file is named like data.
var ErrNotData = errors.New("does not hold the records that this command imports")

// Format reads one kind of dump.
type Format struct {
	// Records yields a file's records, the same ones on every reading. An error marks the file as damaged; Records may
	// go on after it. The bytes are kept, so they must not be reused.
	Records func(io.Reader) iter.Seq2[[]byte, error]
	// Page makes a page of the records that are wanted.
	Page func(records [][]byte) (pipeline.Page, error)
	// Named matches the names that such files have.
	Named *regexp.Regexp
}

// names reports whether a member is named like data. The ._ files that macOS adds to an archive are not.
func (f Format) names(member dump.Member) bool {
	base := filepath.Base(member.Name)
	return f.Named.MatchString(base) && !strings.Contains(base, "._")
}

// Read executes a file's task, from where any earlier import of it left off. It goes on past a damaged member,
// and fails at the end without stopping the other files.
func Read[O any](ctx context.Context, w *pipeline.Work, file File[O], format Format) error {
	info, err := os.Stat(file.Path)
	if !file.Stream && (err != nil || info.Size() != file.Size) {
		return pipeline.SkipTask.Of(fmt.Errorf("%s is missing, or is not the file of %d bytes that the import began with; "+
			"with --distributed, every worker needs it at this path", file.Path, file.Size))
	}
	marks, err := readMarks(ctx, w.Env.DB, w.Stream(), []string{file.Key})
	if err != nil {
		return err
	}
	start := marks[file.Key]
	r := &fileReader{Work: w, format: format, key: file.Key, mark: start, newest: start.Newest}
	for member, err := range dump.Members(file.File, w.Env.Stdin, r.bytesRead.Store) {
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
	r.mark = fileMark{Member: r.mark.FirstDamaged, Read: r.mark.Read, Finished: len(damage) == 0}
	err = r.emit(ctx)
	if len(damage) > 0 && (err == nil || errors.Is(err, pipeline.ErrLimit)) {
		return pipeline.SkipTask.Of(errors.New(strings.Join(damage, "\n")))
	}
	return err
}

// fileReader gathers one file's records into batches.
type fileReader struct {
	*pipeline.Work
	format    Format
	key       string
	mark      fileMark
	bytesRead atomic.Int64
	batch     [][]byte
	batchSize int
	newest    int64 // belongs to the transforming goroutine
}

func (r *fileReader) damaged(member dump.Member, err error) {
	if !strings.Contains(err.Error(), member.Name) {
		err = fmt.Errorf("%s: %w", member.Name, err)
	}
	r.Env.Log.Error("damaged file", zap.Error(err))
	if len(r.mark.Damage) == 0 {
		r.mark.FirstDamaged = member.Index
	}
	text := transform.Clean(fmt.Sprintf("damaged file: %v; replace it and run the same command again", err))
	if len(r.mark.Damage) < maxNamedDamage && !slices.Contains(r.mark.Damage, text) {
		r.mark.Damage = append(r.mark.Damage, text)
	}
}

func (r *fileReader) readMember(ctx context.Context, member dump.Member, start fileMark) error {
	content, err := member.Open()
	if err != nil {
		r.damaged(member, err)
		return nil
	}
	var position int64
	reported := false
	for record, err := range r.format.Records(content) {
		switch {
		case errors.Is(err, ErrNotData) && !r.format.names(member):
			continue
		case err != nil:
			if !reported {
				r.damaged(member, err)
			}
			reported = true
			continue
		}
		position++
		if member.Index == start.Member && position <= start.Records {
			continue
		}
		r.mark.Member, r.mark.Records, r.mark.Read = member.Index, position, r.mark.Read+1
		r.batch, r.batchSize = append(r.batch, record), r.batchSize+len(record)
		if len(r.batch) >= batchRecords || r.batchSize >= batchBytes {
			if err := r.emit(ctx); err != nil {
				return err
			}
		}
	}
	if position == 0 && !reported {
		r.Env.Log.Info("passed over a file that holds no records", zap.String("file", member.Name))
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
	page.RejectScope = pipeline.SkipTask
	formatsOwn := page.LookupsFor
	page.LookupsFor = func(records []*transform.Record) (lookups []checkpoint.Lookup) {
		if formatsOwn != nil {
			lookups = formatsOwn(records)
		}
		for _, record := range records {
			r.newest = max(r.newest, record.Version)
		}
		mark.Newest = r.newest
		outcome := partial
		if mark.Finished {
			outcome = finished
		}
		detail, _ := json.Marshal(mark) // numbers and strings cannot fail
		return append(lookups, checkpoint.Lookup{Topic: r.Stream(), Key: r.key, Outcome: outcome, Detail: string(detail)})
	}
	return r.Emit(ctx, page)
}
