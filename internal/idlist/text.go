package idlist

import (
	"bufio"
	"bytes"
	"cmp"
	"encoding/csv"
	"io"
	"regexp"
	"slices"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"

	"harvester/internal/dump"
)

const (
	separators = "\t,;|"
	// sampleBytes is how much of a file decides its separator.
	sampleBytes = 256 << 10
)

var (
	otherFormats = []struct {
		start *regexp.Regexp
		what  string
	}{
		{regexp.MustCompile(`^%PDF-`), "a PDF"},
		{regexp.MustCompile(`^\{\\rtf`), "rich text (RTF)"},
		{regexp.MustCompile(`(?i)^\s*<(\?xml|!doctype|html|table|meta)`), "a web page or XML"},
		{regexp.MustCompile(`^\s*(\{\s*"|\[\s*["{])`), "JSON"},
		{regexp.MustCompile(`^\x1f`), "compressed with gzip"},
		{regexp.MustCompile(`\x00`), "not text"},
	}
	// separatorLine is how Excel is told the separator.
	separatorLine = regexp.MustCompile(`(?i)^"?sep=(.)"?[,;\t]*\n`)
	// siciEnd follows the semicolon in DOIs such as 10.5555/(SICI)1234-5678(199601)1:1<1::AID-X>3.0.CO;2-A.
	siciEnd = regexp.MustCompile(`^2-[0-9A-Za-z#]\s*$`)
)

func (c *collector) readText(data []byte) error {
	text, err := c.decode(data)
	if err != nil {
		return err
	}
	var separator string
	if match := separatorLine.FindStringSubmatch(text); match != nil {
		separator, text = match[1], text[len(match[0])-1:] // keeps the line numbers
	} else {
		separator = c.chooseSeparator(text[:min(len(text), sampleBytes)])
	}
	if cells := strings.Count(text, "\n"); cells > MaxCells || separator != "" && cells+strings.Count(text, separator) > MaxCells {
		return errTooManyCells
	}
	return c.readTable(table{splitRows(text, separator), separator})
}

// decode returns UTF-8 with LF line ends.
func (c *collector) decode(data []byte) (string, error) {
	if bytes.HasPrefix(data, []byte("\xd0\xcf\x11\xe0")) {
		return "", otherFormat("an old Office file (.xls or .doc), or a workbook with a password")
	}
	data, err := io.ReadAll(dump.Text(bytes.NewReader(data)))
	if err != nil {
		return "", err
	}
	for _, format := range otherFormats {
		if format.start.Match(data[:min(len(data), 1024)]) {
			return "", otherFormat(format.what)
		}
	}
	if !utf8.Valid(data) {
		c.note("the file is not UTF-8, so it was read as Windows-1252; if accented letters come out wrong, save it as UTF-8")
		data = fromWindows1252(data)
	}
	return strings.NewReplacer("\r\n", "\n", "\r", "\n", "\x1a", "").Replace(string(data)), nil
}

// fromWindows1252 converts only the bytes that are not UTF-8, since pasted lists mix the two.
func fromWindows1252(data []byte) []byte {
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

// chooseSeparator returns "" for a list of whole lines. A header settles the matter. Without one,
// a separator must be on every line that has an identifier, or it could be part of one.
func (c *collector) chooseSeparator(sample string) string {
	if len(sample) == sampleBytes {
		sample = sample[:strings.LastIndexByte(sample, '\n')+1]
	}
	var byHeader, byContent string
	widest, mostIDs := 0, -1
	for _, separator := range strings.Split(separators, "") {
		rows := splitRows(sample, separator)
		if head, width := c.findHeader(rows); width > widest && len(rows[head.index].cells) > 1 && headsColumns(rows, head) {
			byHeader, widest = separator, width
		}
		if hits, _ := c.countIDs(rows); c.looksTabular(rows, separator) && slices.Max(hits) > mostIDs {
			byContent, mostIDs = separator, slices.Max(hits)
		}
	}
	if _, width := c.findHeader(splitRows(sample, "")); byHeader != "" || width > 0 {
		return byHeader
	}
	return byContent
}

// headsColumns tells a header from a line of prose, such as "Title, Deed and Law", in a plain list.
func headsColumns(rows []row, head header) bool {
	below := rows[head.index+1:]
	return head.index == 0 && len(below) == 0 || slices.ContainsFunc(below, func(r row) bool { return len(r.cells) > 1 })
}

func (c *collector) looksTabular(rows []row, separator string) bool {
	divided := 0
	for _, r := range rows {
		switch {
		case len(r.cells) == 1:
			if separator != "\t" && c.holdsID(r) && !c.freeText {
				return false
			}
		case separator == "\t":
			return true
		case c.freeText && strings.HasPrefix(r.cells[1], " "):
			return false // prose
		case c.ids(strings.Join(r.cells, separator)) == nil:
			divided += 2 // no reading of it but as cells
		default:
			divided++
		}
	}
	return divided > 1 && (!c.freeText || 2*divided > len(rows))
}

// splitRows reads CSV, or whole lines if separator is empty. A line with a stray quote is
// split by itself, so that it cannot swallow the lines below.
func splitRows(text, separator string) []row {
	var rows []row
	// One buffer serves every line, as a csv.Reader takes over a bufio.Reader that it is given.
	buffer := bufio.NewReader(nil)
	parse := func(text string, lenient bool) ([]string, int, error) {
		buffer.Reset(strings.NewReader(text))
		reader := csv.NewReader(buffer)
		reader.Comma, _ = utf8.DecodeRuneInString(cmp.Or(separator, "\x1f"))
		reader.LazyQuotes, reader.TrimLeadingSpace = lenient, separator != "\t" && separator != " "
		cells, err := reader.Read()
		return cells, int(reader.InputOffset()), err
	}
	for line := 1; text != ""; {
		first, _, _ := strings.Cut(text, "\n")
		cells, length := []string{first}, min(len(first)+1, len(text))
		if strings.Contains(first, `"`) {
			if quoted, end, err := parse(text, false); err == nil {
				cells, length = quoted, end
			} else if quoted, _, err := parse(first, true); err == nil && separator != "" {
				cells = quoted
			}
		} else if separator != "" {
			cells = strings.Split(first, separator)
		}
		if r := (row{line, rejoinSICI(cells, separator)}); len(r.filled()) > 0 {
			rows = append(rows, r)
		}
		line += strings.Count(text[:length], "\n")
		text = text[length:]
	}
	return rows
}

func rejoinSICI(cells []string, separator string) []string {
	if separator != ";" {
		return cells
	}
	joined := cells[:1]
	for _, cell := range cells[1:] {
		if last := &joined[len(joined)-1]; siciEnd.MatchString(cell) && strings.HasSuffix(strings.ToUpper(*last), ".CO") {
			*last += separator + cell
		} else {
			joined = append(joined, cell)
		}
	}
	return joined
}
