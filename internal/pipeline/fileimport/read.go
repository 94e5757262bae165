package fileimport

import (
	"context"
	"errors"
	"fmt"
	"io"
	"iter"
	"os"
	"slices"
	"strings"
	"sync/atomic"

	"go.uber.org/zap"

	"harvester/internal/dump"
	"harvester/internal/extract"
	"harvester/internal/pipeline"
	"harvester/internal/transform"
)

// A batch from a file ends at whichever of these it reaches first. One with few wanted records ends once it has
// taken as many bytes of the file, so that an import can still resume near where it was.
const (
	batchRecords = 2000
	batchBytes   = 8 << 20
)

// maxNamed is how many damaged members of one file, and how many unsuitable ones, a message names. The log has them all.
const maxNamed = 20

// Read executes a file's task, from where any earlier import of it left off. It goes on past a damaged member, and
// fails at the end without stopping the other files.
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
	keeper := markKeeper{topic: w.Stream(), key: file.Key, newest: start.Newest, rejected: start.Rejected}
	r := &reader{Work: w, format: format, start: start, mark: start, keepMark: keeper.keep}
	return r.readAll(ctx, dump.Members(file.File, w.Env.Stdin, r.bytesRead.Store))
}

// ReadDownload is [Read] for a file that a task has fetched itself. How far it has come is the task's cursor, so each
// pass reads the whole file. It fails if the file holds no record.
func ReadDownload(ctx context.Context, w *pipeline.Work, name string, content *io.SectionReader, format Format) error {
	var start fileMark
	if err := w.ReadCursor(&start); err != nil {
		return err
	}
	r := &reader{Work: w, format: format, start: start, mark: start}
	r.keepMark = func(page *pipeline.Page, mark fileMark) { page.Cursor = mark }
	if !start.Finished {
		if err := r.readAll(ctx, dump.MembersOf(name, content, r.bytesRead.Store)); err != nil {
			return err
		}
	}
	if r.mark.Read == 0 {
		return pipeline.AbandonPass.Of(noRecords(r.mark.Unsuitable, name+" holds no records"))
	}
	return nil
}

// reader gathers one file's records into batches.
type reader struct {
	*pipeline.Work
	format Format
	// start is where an earlier reading left off, and mark how far this one has come.
	start, mark fileMark
	// keepMark has a page record the mark that it brings the file to.
	keepMark  func(*pipeline.Page, fileMark)
	bytesRead atomic.Int64
	batch     [][]byte
	batchSize int
	// batchBegan is bytesRead at the end of the last batch.
	batchBegan int64
}

func (r *reader) readAll(ctx context.Context, members iter.Seq2[dump.Member, error]) error {
	for member, err := range members {
		switch {
		case member.Index < r.start.Member:
		case err != nil:
			r.noteDamage(member, err)
		default:
			if err := r.readMember(ctx, member); err != nil {
				return err
			}
		}
		if ctx.Err() != nil {
			return context.Cause(ctx)
		}
	}
	// A damaged file stays unfinished, so that the next import reads the damaged part again and names it again.
	damage := r.mark.Damage
	r.mark = fileMark{Member: r.mark.FirstDamaged, Read: r.mark.Read, Unsuitable: r.mark.Unsuitable, Finished: len(damage) == 0}
	err := r.emit(ctx)
	if len(damage) > 0 && (err == nil || errors.Is(err, pipeline.ErrLimit)) {
		return pipeline.SkipTask.Of(errors.New(strings.Join(damage, "\n")))
	}
	return err
}

func (r *reader) readMember(ctx context.Context, member dump.Member) error {
	content, err := member.Open()
	if err != nil {
		r.noteDamage(member, err)
		return nil
	}
	var position int64
	reported := false
	for record, err := range r.format.Records(content) {
		if err != nil {
			_, passedOver := errors.AsType[extract.TooLong](err) // each of those is named, as nothing else tells of it
			if !reported || passedOver {
				reported = r.report(member, err) || reported
			}
			continue
		}
		position++
		if member.Index == r.start.Member && position <= r.start.Records {
			continue
		}
		r.mark.Member, r.mark.Records = member.Index, position
		if err := r.add(ctx, record); err != nil {
			return err
		}
	}
	if position == 0 && !reported {
		r.Env.Log.Info("passed over a file that holds no records", zap.String("file", member.Name))
	}
	return nil
}

// report notes what a format has found wrong with a member. It is false if that is not worth a word.
func (r *reader) report(member dump.Member, err error) bool {
	why, unsuitable := errors.AsType[Unsuitable](err)
	switch {
	case unsuitable:
		r.mark.Unsuitable = addNamed(r.mark.Unsuitable, fmt.Sprintf("%s %s", member.Name, why))
	case errors.Is(err, ErrNotData) && !r.format.names(member):
		return false
	default:
		r.noteDamage(member, err)
	}
	return true
}

func (r *reader) noteDamage(member dump.Member, err error) {
	if !strings.Contains(err.Error(), member.Name) {
		err = fmt.Errorf("%s: %w", member.Name, err)
	}
	r.Env.Log.Error("damaged file", zap.Error(err))
	if len(r.mark.Damage) == 0 {
		r.mark.FirstDamaged = member.Index
	}
	r.mark.Damage = addNamed(r.mark.Damage, fmt.Sprintf("damaged file: %v; replace it and run the same command again", err))
}

func addNamed(named []string, text string) []string {
	text = transform.Clean(text)
	if len(named) >= maxNamed || slices.Contains(named, text) {
		return named
	}
	return append(named, text)
}

func (r *reader) add(ctx context.Context, record []byte) error {
	r.mark.Read++
	if record != nil {
		r.batch = append(r.batch, record)
		r.batchSize += len(record)
	}
	if len(r.batch) < batchRecords && r.batchSize < batchBytes && r.bytesRead.Load()-r.batchBegan < batchBytes {
		return nil
	}
	return r.emit(ctx)
}

func (r *reader) emit(ctx context.Context) error {
	page, err := r.format.Page(slices.Clip(r.batch))
	if err != nil {
		return err
	}
	r.batch, r.batchSize, r.batchBegan = nil, 0, r.bytesRead.Load()
	page.BytesRead = new(r.batchBegan)
	page.RejectScope = pipeline.SkipTask
	r.keepMark(&page, r.mark)
	return r.Emit(ctx, page)
}
