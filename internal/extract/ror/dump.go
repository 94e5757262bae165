package ror

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"iter"
	"regexp"

	"github.com/go-json-experiment/json/jsontext"

	"harvester/internal/extract"
	"harvester/internal/plural"
)

const (
	// MaxRecord is in bytes. The largest recorded one has 0.1 MiB.
	MaxRecord = 16 << 20
	sniffSize = 16 << 10
)

// What a file may be, other than the records in schema 2.
var (
	ErrSchema1    = errors.New("has records in schema 1")
	ErrTable      = errors.New("is a table")
	ErrNotRecords = errors.New("its JSON, if it is that, has no ROR record at its start")
)

var (
	errStopped = errors.New("the caller wants no more")
	idAddress  = regexp.MustCompile(`ror\.org/0[0-9a-z]{8}`)
)

// ReadDump yields the records of a release's JSON, without their indentation, holding one at a time. It takes an array,
// as released, or one record after another, as in JSON lines. The first record decides whether the file is in schema 2.
// An error is the last thing that it yields.
func ReadDump(r io.Reader) iter.Seq2[[]byte, error] {
	return func(yield func([]byte, error) bool) {
		in := bufio.NewReaderSize(r, sniffSize)
		err := sniff(in)
		if err == nil {
			d := &dumpReader{JSONStream: extract.NewJSONStream(in, MaxRecord), yield: yield}
			err = d.readAll()
		}
		if err != nil && !errors.Is(err, errStopped) {
			yield(nil, err)
		}
	}
}

// sniff refuses what does not begin as JSON.
func sniff(in *bufio.Reader) error {
	start, err := in.Peek(sniffSize)
	start = bytes.TrimSpace(start)
	switch {
	case bytes.HasPrefix(start, []byte("[")), bytes.HasPrefix(start, []byte("{")):
		return nil
	case err != nil && !errors.Is(err, io.EOF):
		return err
	case idAddress.Match(start):
		return ErrTable
	}
	return ErrNotRecords
}

type dumpReader struct {
	*extract.JSONStream
	yield func([]byte, error) bool
	read  int
}

func (d *dumpReader) readAll() error {
	for {
		err := d.next()
		switch {
		case err == nil:
		case errors.Is(err, io.EOF):
			return nil
		case errors.Is(err, io.ErrUnexpectedEOF):
			return fmt.Errorf("the file is cut short after %s", plural.Of(d.read, "record"))
		default:
			return err
		}
	}
}

// next reads a record, or one end of the array.
func (d *dumpReader) next() error {
	kind := d.Next()
	if kind == ']' || kind == '[' && d.StackDepth() == 0 {
		_, err := d.Token()
		return err
	}
	value, err := d.Value()
	if err != nil {
		return err
	}
	if d.read == 0 {
		if err := checkSchema(value); err != nil {
			return err
		}
	}
	d.read++
	record, _ := jsontext.AppendFormat(nil, value, extract.Lenient, jsontext.PreserveRawStrings(true)) // it was just parsed
	if !d.yield(record, nil) {
		return errStopped
	}
	return nil
}

// checkSchema goes by the content, as a release's plain file name once meant schema 1 and now means 2.
func checkSchema(record extract.Record) error {
	var members struct {
		ID    extract.Record `json:"id"`
		Name  extract.Record `json:"name"`
		Names extract.Record `json:"names"`
	}
	switch {
	case extract.Decode(record, &members) != nil:
	case members.Names != nil:
		return nil
	case members.Name != nil && bytes.Contains(members.ID, []byte("ror.org")):
		return ErrSchema1
	}
	return ErrNotRecords
}
