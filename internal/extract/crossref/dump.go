package crossref

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"iter"

	"github.com/go-json-experiment/json/jsontext"

	"harvester/internal/extract"
)

const (
	// sniffSize is how much of a file is looked at to tell its layout.
	sniffSize = 64 << 10
	// maxDumpRecord is above the loader's own limit, so that a record just past that is kept as a reject.
	maxDumpRecord = 80 << 20
)

var (
	// ErrNotWorks means that a file is not JSON.
	ErrNotWorks = errors.New("it does not begin as JSON")
	errTooLong  = fmt.Errorf("a record is over the limit of %d MiB", maxDumpRecord>>20)
	errStopped  = errors.New("the caller wants no more")
)

// ReadDump yields the works in a file of any layout that Crossref has published or that people save: {"items":[…]},
// JSON lines, API responses, or an array. The layout is told from the content. JSON of another kind yields nothing.
func ReadDump(r io.Reader) iter.Seq2[[]byte, error] {
	return func(yield func([]byte, error) bool) {
		in := bufio.NewReaderSize(r, sniffSize)
		start, err := in.Peek(sniffSize)
		if err != nil && len(start) == 0 && !errors.Is(err, io.EOF) {
			yield(nil, err)
			return
		}
		in = bufio.NewReaderSize(io.MultiReader(bytes.NewReader(bytes.Clone(start)), restOf(r, err)), sniffSize)
		start = bytes.TrimSpace(start)
		firstLine, _, multiline := bytes.Cut(start, []byte("\n"))
		firstLine = bytes.TrimSpace(firstLine)
		indented := multiline && bytes.ContainsAny(firstLine[len(firstLine)-1:], "{[,")
		switch shape := sniff(start); {
		case shape == notJSON:
			yield(nil, ErrNotWorks)
		case shape == bareWorks && !indented:
			readLines(in, yield)
		case shape != otherJSON:
			values := &valueReader{yield: yield, limit: io.LimitedReader{R: in}}
			values.decoder = jsontext.NewDecoder(&values.limit, extract.Lenient)
			if err := values.readAll(); err != nil && !errors.Is(err, errStopped) {
				yield(nil, err)
			}
		}
	}
}

// restOf keeps the error that ended a look ahead, as not every reader repeats it.
func restOf(r io.Reader, err error) io.Reader {
	if err == nil {
		return r
	}
	return failedReader{err}
}

type failedReader struct{ err error }

func (r failedReader) Read([]byte) (int, error) { return 0, r.err }

type shape int

const (
	notJSON shape = iota
	otherJSON
	bareWorks
	wrappedWorks
)

// sniff goes by the names in the first object. No work has a member called items or message.
func sniff(start []byte) shape {
	if inner, ok := bytes.CutPrefix(start, []byte("[")); ok {
		if inner = bytes.TrimSpace(inner); bytes.HasPrefix(inner, []byte("{")) || string(inner) == "]" {
			return wrappedWorks
		}
	}
	decoder := jsontext.NewDecoder(bytes.NewBuffer(start), extract.Lenient)
	if first, err := decoder.ReadToken(); err != nil || first.Kind() != '{' {
		return notJSON
	}
	for decoder.PeekKind() == '"' {
		switch name, _ := decoder.ReadValue(); string(name) {
		case `"items"`, `"message"`:
			return wrappedWorks
		case `"DOI"`:
			return bareWorks
		}
		if decoder.SkipValue() != nil {
			return bareWorks // a long work, or a broken first line
		}
	}
	if _, err := decoder.ReadToken(); err == nil && int(decoder.InputOffset()) == len(start) {
		return otherJSON
	}
	return bareWorks
}

// readLines needs no JSON parser, and a broken line costs only itself.
func readLines(in *bufio.Reader, yield func([]byte, error) bool) {
	for number := 1; ; number++ {
		line, err := readLine(in)
		if err != nil && !errors.Is(err, io.EOF) {
			yield(nil, fmt.Errorf("line %d: %w", number, err))
			return
		}
		if line = bytes.TrimSpace(line); len(line) > 0 {
			whole := line[0] == '{' && line[len(line)-1] == '}'
			if !whole && !yield(nil, fmt.Errorf("line %d is not a whole JSON object", number)) || !yield(line, nil) {
				return
			}
		}
		if err != nil {
			return
		}
	}
}

func readLine(in *bufio.Reader) (line []byte, err error) {
	for {
		piece, err := in.ReadSlice('\n')
		if line = append(line, piece...); len(line) > maxDumpRecord {
			return nil, errTooLong
		}
		if !errors.Is(err, bufio.ErrBufferFull) {
			return line, err
		}
	}
}

// valueReader streams the works out of JSON values of any size, holding one work at a time.
type valueReader struct {
	decoder *jsontext.Decoder
	limit   io.LimitedReader
	yield   func([]byte, error) bool
}

func (v *valueReader) readAll() error {
	for {
		v.limit.N = maxDumpRecord
		var err error
		switch v.decoder.PeekKind() {
		case '{':
			err = v.readObject()
		case '[':
			err = v.readItems()
		default:
			if _, err = v.decoder.ReadToken(); errors.Is(err, io.EOF) {
				return nil
			} else if err == nil {
				err = errors.New("it holds a JSON value that is neither a work nor a list")
			}
		}
		switch {
		case err != nil && v.limit.N == 0:
			return errTooLong
		case err != nil:
			return err
		}
	}
}

// readObject reads a list, a response, or a work: which, it knows only at the end, so it gathers the members.
func (v *valueReader) readObject() error {
	if _, err := v.decoder.ReadToken(); err != nil {
		return err
	}
	o := object{work: []byte("{"), ofWorks: true}
	for v.decoder.PeekKind() != '}' {
		if err := v.readMember(&o); err != nil {
			return err
		}
	}
	_, err := v.decoder.ReadToken()
	if err != nil || !o.isWork {
		return err
	}
	o.work[len(o.work)-1] = '}'
	return v.emit(o.work)
}

// object is what has been read of one.
type object struct {
	// work is its members, should it turn out to be a work.
	work   []byte
	isWork bool
	// ofWorks is false of a response that says it holds something else.
	ofWorks bool
}

func (v *valueReader) readMember(o *object) error {
	quoted, err := v.decoder.ReadValue()
	if err != nil {
		return err
	}
	name := string(quoted) // before the next call reuses the buffer
	kind := v.decoder.PeekKind()
	switch {
	case name == `"items"` && kind == '[' && o.ofWorks:
		return v.readItems()
	case name == `"message"` && kind == '{' && o.ofWorks:
		return v.readObject()
	}
	value, err := v.decoder.ReadValue()
	switch {
	case name == `"status"` && (string(value) == `"failed"` || string(value) == `"error"`):
		return errors.New("it is a saved error, not a page of works")
	case name == `"message-type"`:
		o.ofWorks = string(value) == `"work"` || string(value) == `"work-list"`
	case name == `"DOI"`:
		o.isWork = true
	}
	o.work = append(append(append(append(o.work, name...), ':'), value...), ',')
	return err
}

func (v *valueReader) readItems() error {
	if _, err := v.decoder.ReadToken(); err != nil {
		return err
	}
	for v.decoder.PeekKind() != ']' {
		item, err := v.decoder.ReadValue()
		if err != nil {
			return err
		}
		if err := v.emit(bytes.Clone(item)); err != nil {
			return err
		}
	}
	_, err := v.decoder.ReadToken()
	return err
}

func (v *valueReader) emit(work []byte) error {
	if v.limit.N = maxDumpRecord; !v.yield(work, nil) {
		return errStopped
	}
	return nil
}
