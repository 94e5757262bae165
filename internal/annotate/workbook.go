package annotate

import (
	"errors"
	"fmt"
	"io"

	"github.com/xuri/excelize/v2"

	"harvester/internal/idlist"
)

// maxWorkbookCells is lower than a list's limit, as a workbook is changed in memory, at about a kilobyte for each cell.
const maxWorkbookCells = 2_000_000

// CheckSize refuses a workbook that is too large to change.
func CheckSize(tables idlist.Tables) error {
	cells := 0
	for _, sheet := range tables.Sheets {
		for _, row := range sheet.Rows {
			cells += row.Cells + len(columns)
		}
	}
	if IsWorkbook(tables) && cells > maxWorkbookCells {
		return fmt.Errorf("with our columns it would have %d cells, and a workbook may have %d; save it as CSV, or split it", cells, maxWorkbookCells)
	}
	return nil
}

func writeWorkbook(out io.Writer, tables idlist.Tables, answers Answers) error {
	book, err := idlist.OpenWorkbook(tables.File)
	if err != nil {
		return err
	}
	defer func() { _ = book.Close() }()
	for _, sheet := range tables.Sheets {
		if err := addColumns(book, sheet, answers); err != nil {
			return fmt.Errorf("add the columns to the sheet %q: %w", sheet.Name, err)
		}
	}
	return book.Write(out)
}

func addColumns(book *excelize.File, sheet idlist.Sheet, answers Answers) error {
	width, err := widthOf(book, sheet.Name)
	if err != nil {
		return err
	}
	const textFormat = 49 // built into Excel: a cell stays text even when it is edited
	style, err := book.NewStyle(&excelize.Style{NumFmt: textFormat})
	if err != nil {
		return err
	}
	put := func(line int, cells []string) error {
		for i, cell := range cells {
			address, err := excelize.CoordinatesToCellName(width+1+i, line)
			if err == nil && cell != "" {
				err = errors.Join(book.SetCellStr(sheet.Name, address, cell), book.SetCellStyle(sheet.Name, address, address, style))
			}
			if err != nil {
				return err
			}
		}
		return nil
	}
	for _, row := range sheet.Rows {
		if err := put(row.Line, answers.cellsOf(sheet, row)); err != nil {
			return err
		}
	}
	if !LacksHeader(sheet) {
		return nil
	}
	top := sheet.Rows[0].Line
	if err := book.InsertRows(sheet.Name, top, 1); err != nil {
		return err
	}
	return put(top, columns)
}

// widthOf counts the columns that have a value or a formula, or that a merged cell covers.
func widthOf(book *excelize.File, sheet string) (width int, _ error) {
	rows, err := book.Rows(sheet)
	if err != nil {
		return 0, err
	}
	defer func() { _ = rows.Close() }()
	for rows.Next() {
		cells, err := rows.Columns(excelize.Options{RawCellValue: true})
		if err != nil {
			return 0, err
		}
		width = max(width, len(cells))
	}
	merged, err := book.GetMergeCells(sheet, true)
	for _, cells := range merged {
		last, _, _ := excelize.CellNameToCoordinates(cells.GetEndAxis())
		if last+len(columns) <= excelize.MaxColumns { // otherwise it is a title across the whole sheet
			width = max(width, last)
		}
	}
	return width, errors.Join(rows.Error(), err)
}
