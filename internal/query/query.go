// Package query runs SQL that a user typed, without letting it change the warehouse.
package query

import (
	"context"
	"fmt"
	"io"
	"slices"

	"github.com/jackc/pgx/v5/pgconn"
	"github.com/jackc/pgx/v5/pgtype"

	"harvester/internal/render"
	"harvester/internal/warehouse"
)

// MaxColumnRows is the most values that Column collects.
const MaxColumnRows = 1_000_000

// Write streams the result of a statement to out in one of render.Formats, and counts its rows. If the query fails part-way,
// the output is left unfinished.
func Write(ctx context.Context, db *warehouse.DB, statement Statement, out io.Writer, format string) (rows int64, err error) {
	gated := &gate{out: out}
	var writer render.Writer
	err = run(ctx, db, statement, func(columns []render.Column) (err error) {
		writer, err = render.New(gated, format, columns)
		return err
	}, func(cells []*string) error {
		rows++
		return writer.Write(cells)
	})
	if err == nil {
		return rows, writer.Close()
	}
	if writer != nil {
		gated.shut = true
		_ = writer.Close() // removes a workbook's temporary files
	}
	return rows, err
}

// Column returns the values of the column named doi, or else of the first, leaving out NULLs.
func Column(ctx context.Context, db *warehouse.DB, sql string) ([]string, error) {
	var values []string
	var chosen int
	err := run(ctx, db, Statement{SQL: sql}, func(columns []render.Column) error {
		chosen = max(0, slices.IndexFunc(columns, func(c render.Column) bool { return c.Name == "doi" }))
		return nil
	}, func(cells []*string) error {
		if cells[chosen] == nil {
			return nil
		}
		if len(values) == MaxColumnRows {
			return fmt.Errorf("the query gives more than %d rows: narrow it, or add a LIMIT", MaxColumnRows)
		}
		values = append(values, *cells[chosen])
		return nil
	})
	if err != nil {
		return nil, err
	}
	return values, nil
}

// run calls begin once and then row for each row, as the server sends them.
func run(ctx context.Context, db *warehouse.DB, statement Statement, begin func([]render.Column) error, row func([]*string) error) error {
	conn, err := connect(ctx, db)
	if err != nil {
		return err
	}
	defer disconnect(ctx, conn)
	var values [][]byte
	prepared, err := prepare(ctx, conn, statement.SQL)
	if err == nil {
		values, err = statement.values(prepared.ParamOIDs)
	}
	if err == nil {
		err = begin(columnsOf(prepared.Fields))
	}
	if err == nil {
		err = stream(ctx, conn, prepared, values, row)
	}
	return explain(ctx, db, statement.SQL, err)
}

func stream(ctx context.Context, conn *pgconn.PgConn, prepared *pgconn.StatementDescription, values [][]byte, row func([]*string) error) error {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	result := conn.ExecPrepared(ctx, prepared.Name, values, nil, nil)
	cells := make([]*string, len(prepared.Fields))
	for result.NextRow() {
		for i, value := range result.Values() {
			if cells[i] = nil; value != nil {
				cells[i] = new(string(value))
			}
		}
		if err := row(cells); err != nil {
			cancel() // or Close would read every remaining row
			_, _ = result.Close()
			return err
		}
	}
	_, err := result.Close()
	return err
}

var kinds = map[uint32]render.Kind{
	pgtype.Int2OID: render.Number, pgtype.Int4OID: render.Number, pgtype.Int8OID: render.Number,
	pgtype.Float4OID: render.Number, pgtype.Float8OID: render.Number, pgtype.NumericOID: render.Number,
	pgtype.BoolOID: render.Bool,
	pgtype.JSONOID: render.JSON, pgtype.JSONBOID: render.JSON,
	pgtype.DateOID:      render.Date,
	pgtype.TimestampOID: render.Timestamp, pgtype.TimestamptzOID: render.Timestamp,
}

func columnsOf(fields []pgconn.FieldDescription) []render.Column {
	columns := make([]render.Column, len(fields))
	for i, field := range fields {
		columns[i] = render.Column{Name: field.Name, Kind: kinds[field.DataTypeOID]}
	}
	return columns
}

// gate can be shut, so that closing a writer does not make a failed result look whole.
type gate struct {
	out  io.Writer
	shut bool
}

func (g *gate) Write(p []byte) (int, error) {
	if g.shut {
		return 0, io.ErrClosedPipe
	}
	return g.out.Write(p)
}

// Fd lets render see a terminal through the gate.
func (g *gate) Fd() uintptr {
	if file, ok := g.out.(interface{ Fd() uintptr }); ok {
		return file.Fd()
	}
	return ^uintptr(0)
}
