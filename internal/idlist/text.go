package idlist

import (
	"bytes"
	"io"
	"regexp"
	"strings"
	"unicode/utf8"

	"harvester/internal/dump"
)

// sampleBytes is how much of a file decides its format and its separator.
const sampleBytes = 256 << 10

var (
	otherFormats = []struct {
		start *regexp.Regexp
		what  string
	}{
		{regexp.MustCompile(`^%PDF-`), "a PDF"},
		{regexp.MustCompile(`^\{\\rtf`), "rich text (RTF)"},
		{regexp.MustCompile(`(?i)^\s*<(!doctype html|html|table|meta\b)`), "a web page"},
		{regexp.MustCompile(`^\x1f`), "compressed with gzip"},
		{regexp.MustCompile(`(?s)\x00.{0,16}\x00`), "not text"}, // one on its own is a stray character in an export
	}
	// separatorLine is how Excel is told the separator.
	separatorLine = regexp.MustCompile(`(?i)^"?sep=([^"\n])"?[,;\t]*\n`)
	// plainLines also drops the byte-order marks of files that were joined.
	plainLines = strings.NewReplacer("\r\n", "\n", "\r", "\n", "\u2028", "\n", "\x00", "", "\x1a", "", "\ufeff", "")
)

func (c *collector) readText(data []byte) error {
	text, err := c.decode(data)
	if err != nil {
		return err
	}
	sample := text
	if len(sample) > sampleBytes {
		sample = sample[:strings.LastIndexByte(sample[:sampleBytes], '\n')+1]
	}
	if format := exportFormatOf(text[:min(len(text), sampleBytes)]); format != nil {
		if c.keepsTables {
			return errNoTable
		}
		return c.readExport(format, text)
	}
	var separator string
	if match := separatorLine.FindStringSubmatch(text); match != nil {
		separator, text = match[1], text[len(match[0])-1:] // keeps the line numbers
	} else {
		separator = c.chooseSeparator(sample)
	}
	return c.readLines(text, separator)
}

func (c *collector) readLines(text, separator string) error {
	cells := strings.Count(text, "\n")
	if separator != "" {
		cells += strings.Count(text, separator)
	}
	if cells > MaxCells {
		return errTooManyCells
	}
	rows, strayQuote := splitRows(text, separator)
	if strayQuote > 0 {
		c.note("took the quotation mark on line %d for a mere character: as a quote, it would join lines that are each a whole row", strayQuote)
	}
	return c.readTable(table{rows: rows, separator: separator, text: text})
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
		c.note("it is not UTF-8, so it was read as Windows-1252; if accented letters come out wrong, save it as UTF-8")
		data = dump.FromWindows1252(data)
	}
	if c.keepsTables { // a spreadsheet does not end a row there
		data = bytes.ReplaceAll(data, []byte("\u2028"), []byte(" "))
	}
	return plainLines.Replace(string(data)), nil
}
