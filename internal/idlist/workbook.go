package idlist

import (
	"archive/zip"
	"bytes"
	"errors"
	"fmt"
	"io/fs"
	"slices"

	"github.com/xuri/excelize/v2"
)

// MaxUnpackedBytes limits the XML inside a workbook.
const MaxUnpackedBytes = 256 << 20

// otherArchives maps a telltale member to the kind of zip that has it.
var otherArchives = map[string]string{
	"content.xml":        "an OpenDocument file (.ods or .odt)",
	"xl/workbook.bin":    "a binary workbook (.xlsb)",
	"Index/Document.iwa": "an Apple Numbers or Pages file",
}

// readArchive reads a workbook or a Word document.
func (c *collector) readArchive(data []byte) error {
	archive, err := zip.NewReader(bytes.NewReader(data), int64(len(data)))
	if err != nil {
		return fmt.Errorf("it is damaged or cut short (%w); save it again", err)
	}
	var unpacked uint64
	for _, member := range archive.File {
		if what, ok := otherArchives[member.Name]; ok {
			return otherFormat(what)
		}
		if unpacked += min(member.UncompressedSize64, MaxUnpackedBytes+1); unpacked > MaxUnpackedBytes {
			return fmt.Errorf("it unpacks to more than %d MiB; save the column of ids as CSV", MaxUnpackedBytes>>20)
		}
	}
	if _, err := fs.Stat(archive, wordDocument); err == nil {
		if c.keepsTables {
			return errNoTable
		}
		return c.readLines(c.wordText(archive), "")
	}
	return c.readWorkbook(data, archive)
}

// OpenWorkbook opens an xlsx file within the limits.
func OpenWorkbook(data []byte) (*excelize.File, error) {
	// Equal limits keep excelize from writing temporary files.
	book, err := excelize.OpenReader(bytes.NewReader(data), excelize.Options{UnzipSizeLimit: MaxUnpackedBytes, UnzipXMLSizeLimit: MaxUnpackedBytes})
	if err != nil {
		return nil, otherFormat(fmt.Sprintf("not a readable workbook (%v)", err))
	}
	if len(book.GetSheetList()) == 0 {
		return nil, errors.Join(otherFormat("a zip archive, not a workbook"), book.Close())
	}
	return book, nil
}

type sheet struct {
	name string
	rows []row
}

// readWorkbook reads the visible sheets that have a header or identifiers.
func (c *collector) readWorkbook(data []byte, archive fs.FS) error {
	book, err := OpenWorkbook(data)
	if err != nil {
		return err
	}
	defer func() { _ = book.Close() }()
	var sheets []sheet
	cellsLeft := MaxCells
	for _, name := range book.GetSheetList() {
		if visible, _ := book.GetSheetVisible(name); !visible {
			c.note("passed over the hidden sheet %q", name)
			continue
		}
		rows, err := sheetRows(book, name, &cellsLeft)
		if err != nil {
			return fmt.Errorf("sheet %q: %w", name, err)
		}
		c.followLinks(archive, name, rows)
		if rows != nil {
			sheets = append(sheets, sheet{name, rows})
		}
	}
	relevant := func(s sheet) bool {
		return c.findHeader(s.rows).exact || !c.freeText && slices.ContainsFunc(s.rows, c.mentionsID)
	}
	choosy := slices.ContainsFunc(sheets, relevant)
	file := c.name
	for _, s := range sheets {
		if len(sheets) > 1 {
			c.name = fmt.Sprintf("%s, sheet %q", file, s.name)
			c.input = c.name + ", line"
		}
		if choosy && !relevant(s) {
			c.note("passed over, as it has no %s column", c.Noun)
		} else if err := c.readTable(table{sheet: s.name, rows: s.rows}); err != nil {
			return fmt.Errorf("sheet %q: %w", s.name, err)
		}
		c.sumUp()
	}
	return nil
}

func sheetRows(book *excelize.File, name string, cellsLeft *int) ([]row, error) {
	cursor, err := book.Rows(name)
	if err != nil {
		return nil, err
	}
	defer func() { _ = cursor.Close() }()
	var rows []row
	for line := 1; cursor.Next(); line++ {
		cells, err := cursor.Columns()
		if err != nil {
			return nil, err
		}
		if *cellsLeft -= max(len(cells), 1); *cellsLeft < 0 {
			return nil, errTooManyCells
		}
		if r := (row{line: line, cells: cells}); len(r.filled()) > 0 {
			rows = append(rows, r)
		}
	}
	return rows, cursor.Error()
}

// followLinks puts a link's target in place of its label, where the row shows no identifier.
func (c *collector) followLinks(archive fs.FS, name string, rows []row) {
	links := sheetLinks(archive, name)
	for _, r := range rows {
		if len(links) == 0 || c.holdsID(r) || c.asHeader(r).exact {
			continue
		}
		for column := range r.cells {
			address, _ := excelize.CoordinatesToCellName(column+1, r.line)
			if target := links[address]; c.ids(target) != nil {
				r.cells[column] = target
			}
		}
	}
}
