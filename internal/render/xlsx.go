package render

import (
	"errors"
	"fmt"
	"io"
	"regexp"
	"strconv"
	"strings"
	"time"
	"unicode/utf16"

	"github.com/xuri/excelize/v2"
)

// Excel keeps 15 significant digits, and its calendar is wrong before March 1900.
const exactDigits = 15

var (
	firstExcelDay = time.Date(1900, time.March, 1, 0, 0, 0, 0, time.UTC)
	excelEpoch    = time.Date(1899, time.December, 30, 0, 0, 0, 0, time.UTC)
	timeLayouts   = append([]string{time.DateOnly, time.DateTime}, zonedLayouts...)
	// notInXML matches the characters that XML cannot carry.
	notInXML = regexp.MustCompile(`[\x00-\x08\x0b\x0c\x0e-\x1f\x{fffe}\x{ffff}]`)
)

// workbook continues on a further sheet when one is full. Nothing reaches out before Close.
type workbook struct {
	out     io.Writer
	columns []Column
	file    *excelize.File
	sheet   *excelize.StreamWriter
	styles  struct{ header, text, integer, date, timestamp int }
	// rowsPerSheet includes the header.
	rowsPerSheet, sheets, sheetRow, rows int
	// err stops Close from writing a workbook that lacks a row.
	err error
}

func newWorkbook(w io.Writer, columns []Column, terminal bool) (*workbook, error) {
	if terminal {
		return nil, errors.New("an xlsx workbook cannot be shown in a terminal; send it to a file with `> results.xlsx`")
	}
	b := &workbook{out: w, columns: columns, file: excelize.NewFile(), rowsPerSheet: excelize.TotalRows}
	const integerFormat, textFormat = 1, 49 // built into Excel
	for id, style := range map[*int]*excelize.Style{
		&b.styles.header:    {NumFmt: textFormat, Font: &excelize.Font{Bold: true}},
		&b.styles.text:      {NumFmt: textFormat},
		&b.styles.integer:   {NumFmt: integerFormat},
		&b.styles.date:      {CustomNumFmt: new("yyyy-mm-dd")},
		&b.styles.timestamp: {CustomNumFmt: new("yyyy-mm-dd hh:mm:ss")},
	} {
		var err error
		if *id, err = b.file.NewStyle(style); err != nil {
			return nil, err
		}
	}
	return b, b.addSheet()
}

func (b *workbook) addSheet() (err error) {
	b.sheets++
	name := fmt.Sprintf("Sheet%d", b.sheets)
	if _, err := b.file.NewSheet(name); err != nil {
		return err
	}
	if b.sheet, err = b.file.NewStreamWriter(name); err != nil {
		return err
	}
	header := make([]any, len(b.columns))
	for i, column := range b.columns {
		header[i] = textCell(column.Name, b.styles.header)
		width := 14
		if column.Kind == Text || column.Kind == JSON || column.Kind == Timestamp {
			width = 30
		}
		if err := b.sheet.SetColWidth(i+1, i+1, float64(min(max(width, len(column.Name)+2), 60))); err != nil {
			return err
		}
	}
	b.sheetRow = 1
	return errors.Join(
		b.sheet.SetPanes(&excelize.Panes{Freeze: true, YSplit: 1, TopLeftCell: "A2", ActivePane: "bottomLeft"}),
		b.sheet.SetRow("A1", header))
}

func (b *workbook) Write(cells []*string) error {
	if b.err == nil {
		b.err = b.addRow(cells)
	}
	return b.err
}

func (b *workbook) addRow(cells []*string) error {
	b.rows++
	row := make([]any, len(cells))
	for i, cell := range cells {
		if cell == nil {
			continue
		}
		value := b.typed(b.columns[i].Kind, *cell)
		if text, _ := value.Value.(string); len(text) > excelize.TotalCellChars && len(utf16.Encode([]rune(text))) > excelize.TotalCellChars {
			return fmt.Errorf("column %q of row %d is longer than the %d characters an Excel cell holds; shorten it, as with left(…, 32000), or use the csv or json format",
				b.columns[i].Name, b.rows, excelize.TotalCellChars)
		}
		row[i] = value
	}
	if b.sheetRow == b.rowsPerSheet {
		if err := errors.Join(b.sheet.Flush(), b.addSheet()); err != nil {
			return err
		}
	}
	b.sheetRow++
	return b.sheet.SetRow("A"+strconv.Itoa(b.sheetRow), row)
}

// typed falls back on text for whatever Excel would change.
func (b *workbook) typed(kind Kind, cell string) excelize.Cell {
	cell = spelledOut(kind, cell)
	switch {
	case kind == Bool && (cell == "true" || cell == "false"):
		return excelize.Cell{Value: cell == "true"}
	case kind == Number && decimal.MatchString(cell):
		number, err := strconv.ParseFloat(cell, 64)
		whole, _, _ := strings.Cut(strings.TrimPrefix(cell, "-"), ".")
		if err != nil || len(whole) > exactDigits {
			break
		}
		if !strings.ContainsAny(cell, ".eE") {
			return excelize.Cell{Value: number, StyleID: b.styles.integer}
		}
		return excelize.Cell{Value: number}
	case kind == Date || kind == Timestamp:
		t, ok := parseTime(cell, timeLayouts...)
		if !ok || t.Before(firstExcelDay) {
			break
		}
		// Excel has no time zones, so an instant is given in UTC.
		days := float64(t.UnixMilli()-excelEpoch.UnixMilli()) / float64(24*time.Hour/time.Millisecond)
		if kind == Date {
			return excelize.Cell{Value: days, StyleID: b.styles.date}
		}
		return excelize.Cell{Value: days, StyleID: b.styles.timestamp}
	}
	return textCell(cell, b.styles.text)
}

func textCell(text string, style int) excelize.Cell {
	return excelize.Cell{StyleID: style, Value: notInXML.ReplaceAllStringFunc(text, escape)}
}

func (b *workbook) Close() error {
	defer func() { _ = b.file.Close() }() // removes excelize's temporary files
	if b.err != nil {
		return b.err
	}
	if err := b.sheet.Flush(); err != nil {
		return err
	}
	return b.file.Write(b.out)
}
