package dump

import (
	"bufio"
	"bytes"
	"io"

	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

// UTF-32 comes first, as its little-endian mark begins with that of UTF-16.
var byteOrderMarks = []struct {
	mark     string
	encoding encoding.Encoding
}{
	{"\xff\xfe\x00\x00", utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM)},
	{"\x00\x00\xfe\xff", utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM)},
	{"\xff\xfe", utf16LE},
	{"\xfe\xff", utf16BE},
	{"\xef\xbb\xbf", nil},
}

var (
	utf16LE = unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)
	utf16BE = unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)
)

// Text returns r without its byte-order mark, and as UTF-8 if it was UTF-16 (marked or not) or
// UTF-32. Any other bytes pass unchanged.
func Text(r io.Reader) io.Reader {
	buffered := bufio.NewReader(&explained{Reader: r})
	head, _ := buffered.Peek(sniffBytes) // an error comes again when reading reaches it
	found, markLength := WideEncoding(head)
	_, _ = buffered.Discard(markLength)
	if found == nil {
		return buffered
	}
	return found.NewDecoder().Reader(buffered)
}

// WideEncoding tells from its start whether a text is UTF-16 or UTF-32, and is nil otherwise. It also measures any
// byte-order mark.
func WideEncoding(text []byte) (_ encoding.Encoding, markLength int) {
	for _, bom := range byteOrderMarks {
		if bytes.HasPrefix(text, []byte(bom.mark)) {
			return bom.encoding, len(bom.mark)
		}
	}
	return unmarkedUTF16(text[:min(len(text), sniffBytes)]), 0
}

// unmarkedUTF16 recognises text that is largely ASCII by its zero bytes, which all fall on one side.
func unmarkedUTF16(head []byte) encoding.Encoding {
	var zeros [2]int
	for i, b := range head {
		if b == 0 {
			zeros[i%2]++
		}
	}
	switch enough := len(head) / 8; {
	case zeros[1] > enough && zeros[1] > 10*zeros[0]:
		return utf16LE
	case zeros[0] > enough && zeros[0] > 10*zeros[1]:
		return utf16BE
	}
	return nil
}

// FromWindows1252 reads the bytes that are not UTF-8 as Windows programs write them. Pasted text mixes the two.
func FromWindows1252(data []byte) []byte {
	out := make([]byte, 0, len(data))
	for len(data) > 0 {
		r, size := utf8.DecodeRune(data)
		if size == 1 {
			r = charmap.Windows1252.DecodeByte(data[0])
		}
		out, data = utf8.AppendRune(out, r), data[size:]
	}
	return out
}
