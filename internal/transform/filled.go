package transform

import "slices"

// Filled says, for each column of an entity's tables in turn, whether any row has a value in it.
type Filled []bool

// Filled looks through the record's rows.
func (r *Record) Filled() Filled {
	var filled Filled
	for t, table := range r.Entity.Tables() {
		first := len(filled)
		filled = append(filled, make(Filled, len(table.Columns))...)
		for rows := r.Rows[t]; len(rows) > 0; {
			var row []byte
			row, rows = NextField(rows)
			for i := range table.Columns {
				var field []byte
				field, row = NextField(row)
				filled[first+i] = filled[first+i] || field != nil
			}
		}
	}
	return filled
}

// With returns what either has filled. f may be nil.
func (f Filled) With(other Filled) Filled {
	both := slices.Clone(other)
	for i, filled := range f {
		both[i] = both[i] || filled
	}
	return both
}

// Without returns what f has filled and other has not.
func (f Filled) Without(other Filled) Filled {
	only := slices.Clone(f)
	for i, filled := range other {
		only[i] = only[i] && !filled
	}
	return only
}

// ColumnsOf names the filled columns in full, such as gtr.funds.amount. Fleeting ones are left out.
func (e *Entity) ColumnsOf(filled Filled) (names []string) {
	for _, table := range e.Tables() {
		for _, column := range table.Columns {
			if len(filled) > 0 && filled[0] && (table != e.Table || !slices.Contains(e.Fleeting, column.Name)) {
				names = append(names, table.Name+"."+column.Name)
			}
			filled = filled[min(1, len(filled)):]
		}
	}
	return names
}

// Column finds a column by its full name. The table is nil if the entity has no such column.
func (e *Entity) Column(name string) (*Table, Column) {
	for _, table := range e.Tables() {
		for _, column := range table.Columns {
			if table.Name+"."+column.Name == name {
				return table, column
			}
		}
	}
	return nil, Column{}
}
