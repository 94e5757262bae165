package dump

import (
	"bytes"
	"compress/bzip2"
	"errors"
	"fmt"
	"io"

	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/zstd"
)

// MaxZstdWindow is the most memory a zstd stream may ask for. It is the zstd command's own default.
const MaxZstdWindow = 128 << 20

// ErrUnsupported marks an archive that is sound, but has to be unpacked by another program first.
var ErrUnsupported = errors.New("cannot be read directly")

type format string

const (
	plainFormat format = ""
	gzipFormat  format = "gzip"
	zstdFormat  format = "zstd"
	bzip2Format format = "bzip2"
	tarFormat   format = "tar"
	zipFormat   format = "zip"
	sevenFormat format = "7z"
)

// sniffBytes reaches past the furthest signature.
const sniffBytes = 512

var signatures = []struct {
	format format
	offset int
	magic  string
	// unpack is the command for a format that is recognised but not read.
	unpack string
}{
	{format: gzipFormat, magic: "\x1f\x8b"},
	{format: zstdFormat, magic: "\x28\xb5\x2f\xfd"},
	{format: zstdFormat, offset: 1, magic: "\x2a\x4d\x18"}, // a skippable frame, as pzstd writes first
	{format: bzip2Format, offset: 4, magic: "1AY&SY"},
	{format: zipFormat, magic: "PK\x03\x04"},
	{format: zipFormat, magic: "PK\x05\x06"},
	{format: sevenFormat, magic: "7z\xbc\xaf\x27\x1c"},
	{format: "xz", magic: "\xfd7zXZ\x00", unpack: "xz -dk"},
	{format: "rar", magic: "Rar!\x1a\x07", unpack: "unrar x"},
	{format: "lz4", magic: "\x04\x22\x4d\x18", unpack: "lz4 -d"},
	{format: tarFormat, offset: 257, magic: "ustar\x00"},
	{format: tarFormat, offset: 257, magic: "ustar  \x00"},
}

func detect(head []byte) (format, error) {
	for _, s := range signatures {
		if len(head) < s.offset || !bytes.HasPrefix(head[s.offset:], []byte(s.magic)) {
			continue
		}
		if s.unpack != "" {
			return s.format, fmt.Errorf("the %s format %w; unpack it with `%s FILE` and import the result", s.format, ErrUnsupported, s.unpack)
		}
		return s.format, nil
	}
	return plainFormat, nil
}

func decompress(f format, r io.Reader) (io.ReadCloser, error) {
	switch f {
	case gzipFormat:
		return gzip.NewReader(r)
	case zstdFormat:
		decoder, err := zstd.NewReader(r, zstd.WithDecoderConcurrency(1), zstd.WithDecoderMaxMemory(MaxZstdWindow))
		if err != nil {
			return nil, err
		}
		return decoder.IOReadCloser(), nil
	default:
		return io.NopCloser(bzip2.NewReader(r)), nil
	}
}

// explain adds the cause and the fix to the errors of decompressors and archive readers.
func explain(err error) error {
	switch {
	case errors.Is(err, zstd.ErrWindowSizeExceeded), errors.Is(err, zstd.ErrDecoderSizeExceeded):
		return fmt.Errorf("zstd with a window above %d MB %w; pipe it in with `zstd -dc --long=31 FILE`", MaxZstdWindow>>20, ErrUnsupported)
	case errors.Is(err, io.ErrUnexpectedEOF):
		// Not wrapped: parsers take that error for the end of their own input.
		return errors.New("the file is cut short; download it again")
	case errors.Is(err, gzip.ErrChecksum), errors.Is(err, gzip.ErrHeader), errors.Is(err, zstd.ErrCRCMismatch):
		return fmt.Errorf("the file is damaged (%w); download it again", err)
	}
	return err
}

// explained passes a reader's errors through explain, and repeats the first for good.
type explained struct {
	io.Reader
	err error
}

func (e *explained) Read(p []byte) (n int, err error) {
	if e.err == nil {
		n, err = e.Reader.Read(p)
		e.err = explain(err)
	}
	return n, e.err
}
