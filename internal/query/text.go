package query

import (
	"errors"
	"fmt"
	"io"
	"strings"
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
	return sql, nil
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
