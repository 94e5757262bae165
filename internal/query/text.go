package query

import (
	"errors"
	"fmt"
	"io"
	"regexp"
	"strings"
	"unicode"
	"unicode/utf8"

	"harvester/internal/dump"
)

// MaxBytes limits a query's text. It leaves room for a list of some 400,000 DOIs.
const MaxBytes = 16 << 20

// Read reads a query saved as UTF-8 or UTF-16, with any line ends. name is for messages.
func Read(r io.Reader, name string) (string, error) {
	data, err := io.ReadAll(io.LimitReader(dump.Text(r), MaxBytes+1))
	sql := strings.NewReplacer("\r\n", "\n", "\r", "\n").Replace(strings.TrimSuffix(string(data), "\x1a"))
	if len(data) > MaxBytes {
		err = errTooLong
	}
	if err == nil {
		err = check(sql)
	}
	if err != nil {
		return "", fmt.Errorf("read %s: %w", name, err)
	}
	return unpaste(sql), nil
}

// quotedOrOdd matches what is quoted, a comment, or else an odd space or an invisible character.
var quotedOrOdd = regexp.MustCompile(`(?s)\b[Ee]'(?:[^'\\]|\\.|'')*'|'[^']*'|"[^"]*"|\$\w*\$.*?\$\w*\$|--[^\n]*|/\*.*?\*/|[^\PZ ]|\p{Cf}`)

// unpaste gives a query from a web page plain spaces: to PostgreSQL, a non-breaking one is part of a name.
func unpaste(sql string) string {
	return quotedOrOdd.ReplaceAllStringFunc(sql, func(match string) string {
		character, size := utf8.DecodeRuneInString(match)
		switch {
		case size < len(match):
			return match
		case unicode.Is(unicode.Cf, character):
			return ""
		}
		return " "
	})
}

// typeset names a character that a word processor has put in the place of one of SQL's, or is empty.
func typeset(sql string) string {
	for _, span := range quotedOrOdd.Split(sql, -1) {
		if i := strings.IndexAny(span, "‘’“”–—−"); i >= 0 {
			character, _ := utf8.DecodeRuneInString(span[i:])
			return fmt.Sprintf("The query has the typeset character %c (%U): type a plain quote or hyphen in its place.", character, character)
		}
	}
	return ""
}

var errTooLong = fmt.Errorf("the query is longer than %d MiB: load a long list into a table with psql", MaxBytes>>20)

// check refuses text that cannot be a query. A code page is not guessed, as a wrong letter would quietly match no row.
func check(sql string) error {
	switch {
	case len(sql) > MaxBytes:
		return errTooLong
	case strings.TrimSpace(sql) == "":
		return errors.New("the query is empty")
	}
	for i, line := range strings.Split(sql, "\n") {
		if !utf8.ValidString(line) || strings.ContainsRune(line, 0) {
			return fmt.Errorf("line %d of the query is not UTF-8 text: save it as UTF-8", i+1)
		}
	}
	return nil
}
