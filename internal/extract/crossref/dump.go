package crossref

import (
	"bufio"
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"iter"
	"unicode"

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
	errStopped  = errors.New("the caller wants no more")
)

// ReadDump yields the works in a file of any layout that Crossref has published or that people save: {"items":[…]},
// JSON lines, API responses, or an array. The layout is told from the content. JSON of another kind yields nothing.
// A work is valid only until the next.
func ReadDump(r io.Reader) iter.Seq2[[]byte, error] {
	return func(yield func([]byte, error) bool) {
		in := bufio.NewReaderSize(r, sniffSize)
		start, err := in.Peek(sniffSize)
		if err != nil && len(start) == 0 && !errors.Is(err, io.EOF) {
			yield(nil, err)
			return
		}
		in = bufio.NewReaderSize(io.MultiReader(bytes.NewReader(bytes.Clone(start)), restOf(r, err)), sniffSize)
		start = bytes.TrimFunc(start, isPadding)
		switch shape := sniff(start); {
		case shape == notJSON:
			yield(nil, ErrNotWorks)
		case shape == bareWorks && !isIndented(start):
			readLines(in, yield)
		case shape != otherJSON:
			values := &valueReader{extract.NewJSONStream(in, maxDumpRecord), yield}
			if err := values.readAll(); err != nil && !errors.Is(err, errStopped) {
				yield(nil, err)
			}
		}
	}
}

// isPadding includes what editors leave: the byte-order mark of a file that was joined on, and DOS's end of file.
func isPadding(r rune) bool { return unicode.IsSpace(r) || r == '\ufeff' || r == '\x1a' }

// isIndented is true if the first line does not hold a whole value.
func isIndented(start []byte) bool {
	end := bytes.IndexAny(start, "\r\n")
	firstLine := bytes.TrimSpace(start[:max(end, 0)])
	return len(firstLine) > 0 && bytes.ContainsAny(firstLine[len(firstLine)-1:], "{[,")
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

// readLines needs no JSON parser, and a broken or oversized line costs only itself.
func readLines(in *bufio.Reader, yield func([]byte, error) bool) {
	for lines := extract.NewLines(in, maxDumpRecord); ; {
		line, err := lines.Next()
		_, passedOver := errors.AsType[extract.TooLong](err)
		if err != nil && !errors.Is(err, io.EOF) {
			if !yield(nil, fmt.Errorf("line %d: %w", lines.Number, err)) || !passedOver {
				return
			}
			continue
		}
		if !yieldLine(bytes.TrimFunc(line, isPadding), lines.Number, yield) || err != nil {
			return
		}
	}
}

func yieldLine(line []byte, number int, yield func([]byte, error) bool) (more bool) {
	if len(line) == 0 {
		return true
	}
	whole := line[0] == '{' && line[len(line)-1] == '}'
	if !whole && !yield(nil, fmt.Errorf("line %d is not a whole JSON object", number)) {
		return false
	}
	return yield(line, nil)
}

// valueReader streams the works out of JSON values of any size, holding one work at a time.
type valueReader struct {
	*extract.JSONStream
	yield func([]byte, error) bool
}

func (v *valueReader) readAll() (err error) {
	for err == nil {
		switch v.Next() {
		case '{':
			err = v.readObject()
		case '[':
			err = v.readItems()
		default:
			_, err = v.Token()
			if errors.Is(err, io.EOF) {
				return nil
			}
			err = cmp.Or(err, errors.New("it holds a JSON value that is neither a work nor a list"))
		}
	}
	return err
}

// readObject reads a list, a response, or a work: which, it knows only at the end, so it gathers the members.
func (v *valueReader) readObject() error {
	if _, err := v.Token(); err != nil {
		return err
	}
	o := object{work: []byte("{"), ofWorks: true}
	for v.Next() != '}' {
		if err := v.readMember(&o); err != nil {
			return err
		}
	}
	_, err := v.Token()
	switch {
	case err != nil:
		return err
	case o.tooLong:
		return v.emit(nil, extract.TooLong(maxDumpRecord))
	case !o.isWork:
		return nil
	}
	o.work[len(o.work)-1] = '}'
	return v.emit(o.work, nil)
}

// object is what has been read of one.
type object struct {
	// work is its members, should it turn out to be a work.
	work            []byte
	isWork, tooLong bool
	// ofWorks is false of a response that says it holds something else.
	ofWorks bool
}

func (v *valueReader) readMember(o *object) error {
	quoted, err := v.ReadValue()
	if err != nil {
		return err
	}
	name := string(quoted) // before the next call reuses the buffer
	kind := v.PeekKind()
	switch {
	case name == `"items"` && kind == '[' && o.ofWorks:
		return v.readItems()
	case name == `"message"` && kind == '{' && o.ofWorks:
		return v.readObject()
	}
	value, err := v.Value()
	_, passedOver := errors.AsType[extract.TooLong](err)
	switch {
	case passedOver || err == nil && len(o.work)+len(value) > maxDumpRecord:
		o.tooLong = true
		return nil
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
	if _, err := v.Token(); err != nil {
		return err
	}
	for v.Next() != ']' {
		item, err := v.Value()
		if _, passedOver := errors.AsType[extract.TooLong](err); err != nil && !passedOver {
			return err
		}
		if err := v.emit(item, err); err != nil {
			return err
		}
	}
	_, err := v.Token()
	return err
}

func (v *valueReader) emit(work []byte, refusal error) error {
	if !v.yield(work, refusal) {
		return errStopped
	}
	return nil
}
