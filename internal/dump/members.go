package dump

import (
	"archive/tar"
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"iter"
	"os"

	"github.com/klauspost/compress/zip"
)

const (
	// MaxDepth is how many layers of archive and compression may surround a member.
	// A .json.gz in a .tar.gz has three.
	MaxDepth = 6
	// MaxBufferedZip is the largest zip or 7z that is read from a pipe or through compression.
	// Their index is at the end, so such a one has to be held in memory.
	MaxBufferedZip = 64 << 20

	bufferBytes = 32 << 10
)

// Member is one innermost file.
type Member struct {
	// Index counts from 0 within a File, damaged members included, and is the same on every reading.
	Index int
	// Name is the File's path, followed by ":" and the name inside each archive.
	Name string
	// Open returns the decompressed content, passed through Text. Call it at most once, and finish
	// reading before taking the next member. A member that is not opened costs only its first block, except in a 7z.
	Open func() (io.Reader, error)
}

// Members yields the members of file in order; a file that is no archive has one. An error names
// what is damaged, and comes with a Member that has its Index and Name. Carry on after one: the
// members that can still be reached follow.
//
// progress, unless nil, is told how far into the file reading has come, in bytes.
func Members(file File, stdin io.Reader, progress func(compressedBytesRead int64)) iter.Seq2[Member, error] {
	return func(yield func(Member, error) bool) {
		w := walker{yield: yield, meter: meter{report: progress}}
		if file.Path == Stdin {
			w.walk(layer{name: "standard input", stream: meteredStream{stdin, &w.meter}})
			return
		}
		f, err := os.Open(file.Path)
		if err != nil {
			w.fail(file.Path, errors.Unwrap(err))
			return
		}
		defer func() { _ = f.Close() }()
		info, err := f.Stat()
		if err != nil || !info.Mode().IsRegular() {
			w.walk(layer{name: file.Path, stream: meteredStream{f, &w.meter}})
			return
		}
		MembersOf(file.Path, io.NewSectionReader(f, 0, info.Size()), progress)(yield)
	}
}

// MembersOf is [Members] for a file that is already open.
func MembersOf(name string, content *io.SectionReader, progress func(compressedBytesRead int64)) iter.Seq2[Member, error] {
	return func(yield func(Member, error) bool) {
		w := walker{yield: yield, meter: meter{report: progress}}
		whole := io.NewSectionReader(meteredFile{content, &w.meter}, 0, content.Size())
		w.walk(layer{name: name, stream: whole, section: whole})
		if !w.stopped {
			w.meter.reach(content.Size())
		}
	}
}

// layer is content of a format not yet known.
type layer struct {
	name   string
	depth  int
	stream io.Reader
	// section holds the same bytes as stream, if they lie uncompressed in a file.
	section *io.SectionReader
}

func (l layer) child(name string, stream io.Reader) layer {
	return layer{name: l.name + ":" + name, depth: l.depth + 1, stream: stream}
}

type walker struct {
	yield   func(Member, error) bool
	meter   meter
	next    int
	stopped bool
}

func (w *walker) emit(name string, content io.Reader, err error) {
	if w.stopped {
		return
	}
	open := func() (io.Reader, error) {
		if err != nil {
			return nil, err
		}
		return Text(content), nil
	}
	w.stopped = !w.yield(Member{Index: w.next, Name: name, Open: open}, err)
	w.next++
}

func (w *walker) fail(name string, err error) {
	w.emit(name, nil, fmt.Errorf("%s: %w", name, explain(err)))
}

func (w *walker) walk(l layer) {
	if err := w.unwrap(l); err != nil {
		w.fail(l.name, err)
	}
}

func (w *walker) unwrap(l layer) error {
	buffered := bufio.NewReaderSize(&explained{Reader: l.stream}, bufferBytes)
	l.stream = buffered
	head, err := buffered.Peek(sniffBytes)
	if err != nil && !errors.Is(err, io.EOF) {
		return err
	}
	kind, err := detect(head)
	switch {
	case err != nil:
		return err
	case kind == plainFormat:
		w.emit(l.name, buffered, nil)
		return nil
	case l.depth == MaxDepth:
		return fmt.Errorf("more than %d layers of archive and compression %w; unpack the outer ones first", MaxDepth, ErrUnsupported)
	case kind == tarFormat:
		return w.walkTar(l)
	case kind == zipFormat:
		return w.walkZip(l)
	case kind == sevenFormat:
		return w.walkSevenZip(l)
	}
	inner, err := decompress(kind, buffered)
	if err != nil {
		return err
	}
	defer func() { _ = inner.Close() }()
	return w.unwrap(layer{name: l.name, depth: l.depth + 1, stream: inner})
}

func (w *walker) walkTar(l layer) error {
	source := tarSource{l.stream}
	if l.section != nil {
		source = tarSource{io.NewSectionReader(l.section, 0, l.section.Size())}
	}
	archive := tar.NewReader(source)
	for !w.stopped {
		header, err := archive.Next()
		switch {
		case errors.Is(err, io.EOF):
			return checkTarEnd(source)
		case errors.Is(err, tar.ErrHeader):
			return errors.New("the tar archive is damaged, and its later members cannot be reached; download it again")
		case err != nil:
			return err
		case header.Typeflag != tar.TypeReg && header.Typeflag != tar.TypeGNUSparse:
			continue
		}
		member := l.child(header.Name, archive)
		if offset, err := source.Seek(0, io.SeekCurrent); err == nil && header.Typeflag == tar.TypeReg {
			member.section = io.NewSectionReader(l.section, offset, header.Size)
		}
		w.walk(member)
	}
	return nil
}

// checkTarEnd reads past the end marker, because a compressor's checksum comes last, and because
// members beyond the marker would otherwise be lost in silence.
func checkTarEnd(source tarSource) error {
	block := make([]byte, bufferBytes)
	for {
		n, err := source.Reader.Read(block)
		switch {
		case len(bytes.Trim(block[:n], "\x00")) > 0:
			return errors.New("more data follows the end of the tar archive; if archives were joined, import each by itself")
		case errors.Is(err, io.EOF):
			return nil
		case err != nil:
			return err
		}
	}
}

// tarSource lets archive/tar seek over unread members where that is possible. It also turns
// an end of input before the end marker, which archive/tar accepts, into an error.
type tarSource struct{ io.Reader }

func (s tarSource) Read(p []byte) (int, error) {
	n, err := s.Reader.Read(p)
	if errors.Is(err, io.EOF) {
		if n > 0 {
			return n, nil
		}
		err = io.ErrUnexpectedEOF
	}
	return n, err
}

func (s tarSource) Seek(offset int64, whence int) (int64, error) {
	if seeker, ok := s.Reader.(io.Seeker); ok {
		return seeker.Seek(offset, whence)
	}
	return 0, errors.ErrUnsupported
}

// makeSeekable is for an archive whose index is at its end.
func (l *layer) makeSeekable(kind format) error {
	if l.section != nil {
		return nil
	}
	data, err := io.ReadAll(io.LimitReader(l.stream, MaxBufferedZip+1))
	if err != nil {
		return err
	}
	if len(data) > MaxBufferedZip {
		return fmt.Errorf("a %s of over %d MB in a pipe or a compressed archive %w; save it as a file and import that", kind, MaxBufferedZip>>20, ErrUnsupported)
	}
	l.section = io.NewSectionReader(bytes.NewReader(data), 0, int64(len(data)))
	return nil
}

func (w *walker) walkZip(l layer) error {
	if err := l.makeSeekable(zipFormat); err != nil {
		return err
	}
	w.meter.paused = true // the index is at the end
	archive, err := zip.NewReader(l.section, l.section.Size())
	w.meter.paused = false
	if err != nil {
		return fmt.Errorf("the zip archive is damaged or cut short (%w); download it again", err)
	}
	for _, entry := range archive.File {
		if w.stopped {
			break
		}
		if !entry.Mode().IsRegular() {
			continue
		}
		member := l.child(entry.Name, nil)
		if err := w.walkZipEntry(member, entry, l.section); err != nil {
			w.fail(member.name, err)
		}
	}
	return nil
}

func (w *walker) walkZipEntry(member layer, entry *zip.File, archive *io.SectionReader) error {
	const encrypted = 1
	content, err := entry.Open()
	if entry.Flags&encrypted != 0 || errors.Is(err, zip.ErrAlgorithm) {
		return fmt.Errorf("a zip with a password or an unusual compression method %w; unpack it with `7z x FILE` and import the result", ErrUnsupported)
	}
	if err != nil {
		return err
	}
	defer func() { _ = content.Close() }()
	member.stream = content
	if offset, err := entry.DataOffset(); err == nil && entry.Method == zip.Store {
		member.section = io.NewSectionReader(archive, offset, int64(entry.CompressedSize64))
	}
	return w.unwrap(member)
}
