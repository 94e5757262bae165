package status

import (
	"context"

	"github.com/jackc/pgx/v5"

	"harvester/internal/warehouse"
)

// DataDate says how old an API's data is, which a harvest of last night does not.
type DataDate struct {
	Stream string `json:"stream"`
	Name   string `json:"name"`
	Date   string `json:"date"`
	// Behind is true of an API that another has left over four months behind.
	Behind bool `json:"behind"`
}

func (d DataDate) String() string {
	if d.Behind {
		return d.Name + " has data of " + d.Date + ", over four months behind the new one, so recent outcomes are missing"
	}
	return d.Name + " has data of " + d.Date
}

// readDataDates gives none for a warehouse that has yet to be migrated.
func readDataDates(ctx context.Context, db *warehouse.DB) ([]DataDate, error) {
	exists, err := warehouse.Value[bool](ctx, db, `SELECT to_regclass('analysis.data_dates') IS NOT NULL`)
	if !exists {
		return []DataDate{}, err
	}
	return warehouse.Rows(ctx, db, pgx.RowToStructByPos[DataDate],
		`SELECT stream, name, to_char(data_date, 'YYYY-MM-DD'), is_behind FROM analysis.data_dates ORDER BY stream DESC`)
}
