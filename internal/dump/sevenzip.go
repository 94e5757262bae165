package dump

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"io"

	"github.com/bodgit/sevenzip"
	"github.com/ulikunitz/xz/lzma"
)

// MaxDictionary is the most memory a 7z may ask for. It is what 7-Zip's highest level takes.
const MaxDictionary = 256 << 20

var errUnusualSevenZip = fmt.Errorf("a 7z with a password, with PPMd or with a dictionary above %d MB %w; unpack it with `7z x FILE` and import the result",
	MaxDictionary>>20, ErrUnsupported)

// The library would give these methods as much memory as an archive asks for.
func init() {
	refuse := func([]byte, uint64, []io.ReadCloser) (io.ReadCloser, error) { return nil, errUnusualSevenZip }
	sevenzip.RegisterDecompressor([]byte{0x21}, readLZMA2)
	sevenzip.RegisterDecompressor([]byte{0x03, 0x01, 0x01}, readLZMA)
	sevenzip.RegisterDecompressor([]byte{0x03, 0x04, 0x01}, refuse)       // PPMd
	sevenzip.RegisterDecompressor([]byte{0x06, 0xf1, 0x07, 0x01}, refuse) // AES
}

var errCoder = errors.New("its compression is described wrongly")

// dictionary is the memory for content of this size, which never needs more than its own.
func dictionary(asked, size uint64) (int, error) {
	needed := max(min(asked, size), lzma.MinDictCap)
	if needed > MaxDictionary {
		return 0, errUnusualSevenZip
	}
	return int(needed), nil
}

func readLZMA2(properties []byte, size uint64, packed []io.ReadCloser) (io.ReadCloser, error) {
	if len(properties) != 1 || len(packed) != 1 {
		return nil, errCoder
	}
	asked, err := lzma.DecodeDictCap(properties[0])
	if err != nil {
		return nil, err
	}
	capacity, err := dictionary(uint64(asked), size)
	if err != nil {
		return nil, err
	}
	content, err := lzma.Reader2Config{DictCap: capacity}.NewReader2(packed[0])
	return io.NopCloser(content), err
}

// readLZMA puts before the stream the header that a .lzma file would have.
func readLZMA(properties []byte, size uint64, packed []io.ReadCloser) (io.ReadCloser, error) {
	if len(properties) != 5 || len(packed) != 1 {
		return nil, errCoder
	}
	capacity, err := dictionary(uint64(binary.LittleEndian.Uint32(properties[1:])), size)
	if err != nil {
		return nil, err
	}
	header := binary.LittleEndian.AppendUint64(binary.LittleEndian.AppendUint32([]byte{properties[0]}, uint32(capacity)), size)
	content, err := lzma.NewReader(bufio.NewReader(io.MultiReader(bytes.NewReader(header), packed[0])))
	return io.NopCloser(content), err
}

func (w *walker) walkSevenZip(l layer) error {
	if err := l.makeSeekable(sevenFormat); err != nil {
		return err
	}
	w.meter.paused = true // the index is at the end
	archive, err := sevenzip.NewReader(l.section, l.section.Size())
	w.meter.paused = false
	if err != nil {
		return explainSevenZip(err)
	}
	// Members are compressed together, so after one that breaks, the others of its stream are out of reach.
	broken := map[int]bool{}
	for _, entry := range archive.File {
		if w.stopped {
			break
		}
		if entry.Mode().IsRegular() && !broken[entry.Stream] {
			broken[entry.Stream] = !w.walkSevenZipEntry(l.child(entry.Name, nil), entry)
		}
	}
	return nil
}

func (w *walker) walkSevenZipEntry(member layer, entry *sevenzip.File) (whole bool) {
	opened, err := entry.Open()
	if err != nil {
		w.fail(member.name, explainSevenZip(err))
		return false
	}
	defer func() { _ = opened.Close() }()
	content := &sevenZipEntry{content: opened, entry: entry}
	member.stream = content
	w.walk(member)
	if content.err == nil && !w.stopped {
		// What comes next lies beyond the rest, and only a stream that is read to its end gives its dictionary back.
		if _, err := io.Copy(io.Discard, content); err != nil {
			w.fail(member.name, err)
		}
	}
	return content.err == nil || errors.Is(content.err, io.EOF)
}

func explainSevenZip(err error) error {
	if errors.Is(err, errUnusualSevenZip) {
		return errUnusualSevenZip
	}
	// Not wrapped: parsers take an unexpected EOF for the end of their own input.
	return fmt.Errorf("the 7z archive is damaged, cut short or one of several volumes (%s); download it again, or join the volumes", err.Error())
}

// sevenZipEntry checks a member's length and checksum, which the library leaves to its caller.
type sevenZipEntry struct {
	content  io.Reader
	entry    *sevenzip.File
	size     uint64
	checksum uint32
	err      error
}

func (e *sevenZipEntry) Read(p []byte) (n int, err error) {
	if e.err != nil {
		return 0, e.err
	}
	n, e.err = e.content.Read(p)
	e.size, e.checksum = e.size+uint64(n), crc32.Update(e.checksum, crc32.IEEETable, p[:n])
	switch {
	case e.err == nil:
	case !errors.Is(e.err, io.EOF):
		e.err = explainSevenZip(e.err)
	case e.size != e.entry.UncompressedSize || e.entry.CRC32 != 0 && e.checksum != e.entry.CRC32:
		e.err = explainSevenZip(errors.New("a member does not match its checksum"))
	}
	return n, e.err
}
