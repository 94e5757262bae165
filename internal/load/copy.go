package load

import (
	"bytes"
	"context"
	"encoding/binary"
	"fmt"
	"math"
	"slices"
	"sync"

	"github.com/jackc/pgx/v5"

	"harvester/internal/transform"
)

// copyHeader is the signature of binary COPY, then no flags and no header extension.
const copyHeader = "PGCOPY\n\xff\r\n\x00" + "\x00\x00\x00\x00" + "\x00\x00\x00\x00"

// binaryCopy gathers the rows of one COPY statement. pgx's CopyFrom would box and encode again what is already encoded.
type binaryCopy struct {
	table   string
	columns []string
	data    []byte
}

var copies = sync.Pool{New: func() any { return new(binaryCopy) }}

// newCopy makes room for rows of about this size, and for what is put before each.
func newCopy(table string, columns []string, size int) *binaryCopy {
	c := copies.Get().(*binaryCopy)
	c.table, c.columns, c.data = table, columns, append(slices.Grow(c.data[:0], size+size/4), copyHeader...)
	return c
}

// addFields starts a row with the given fields; nil is NULL.
func (c *binaryCopy) addFields(fields ...[]byte) {
	c.data = binary.BigEndian.AppendUint16(c.data, uint16(len(c.columns)))
	for _, field := range fields {
		if field == nil {
			c.data = binary.BigEndian.AppendUint32(c.data, math.MaxUint32)
			continue
		}
		c.data = append(binary.BigEndian.AppendUint32(c.data, uint32(len(field))), field...)
	}
}

// addRows adds a record's rows of one table, each behind its owner.
func (c *binaryCopy) addRows(owner, rows []byte) {
	for len(rows) > 0 {
		var row []byte
		row, rows = transform.NextField(rows)
		c.addFields(owner)
		c.data = append(c.data, row...)
	}
}

// send runs the COPY, if there are rows. c must not be used afterwards.
func (c *binaryCopy) send(ctx context.Context, tx pgx.Tx) error {
	if len(c.data) == len(copyHeader) {
		copies.Put(c)
		return nil
	}
	c.data = append(c.data, 0xff, 0xff)
	sql := fmt.Sprintf("COPY %s (%s) FROM STDIN (FORMAT binary)", c.table, quote(c.columns...))
	if _, err := tx.Conn().PgConn().CopyFrom(ctx, bytes.NewReader(c.data), sql); err != nil {
		return err // not reused: after a failure the driver may still be reading the data
	}
	copies.Put(c)
	return nil
}
