package table

import "slices"

// Description says how a table was read.
type Description struct {
	Rows      int                 `json:"rows"`
	Encoding  string              `json:"encoding"`
	Delimiter string              `json:"delimiter"`
	Decimal   string              `json:"decimal"`
	Header    int                 `json:"header"`
	Columns   []ColumnDescription `json:"columns"`
}

// ColumnDescription says what a column holds.
type ColumnDescription struct {
	Name    string   `json:"name"`
	Unit    string   `json:"unit,omitempty"`
	Type    string   `json:"type"` // number, time or text
	Missing int      `json:"missing"`
	Values  []string `json:"values"` // its first few distinct cells
}

// Describe reads every cell once.
func (t *Table) Describe() *Description {
	d := &Description{Rows: t.Rows(), Encoding: t.Encoding, Delimiter: t.Delimiter(), Decimal: "point", Header: t.HeaderLine}
	switch t.decimal {
	case ',':
		d.Decimal = "comma"
	case 0:
		if points, commas := t.otherMarks(); commas && !points {
			d.Decimal = "comma"
		}
	}
	for _, column := range t.Columns {
		d.Columns = append(d.Columns, ColumnDescription{Name: column.Name, Unit: column.Unit, Values: []string{}})
	}
	clocks := make([]clock, len(t.Columns))
	var cells []string
	for row := range t.Rows() {
		cells = t.Row(row, cells)
		for i, cell := range cells {
			if t.IsMissing(i, cell) {
				d.Columns[i].Missing++
			} else {
				d.Columns[i].add(cell, &clocks[i])
			}
		}
	}
	for i := range d.Columns {
		if d.Columns[i].Type == "" {
			d.Columns[i].Type = "text"
		}
	}
	return d
}

func (c *ColumnDescription) add(cell string, times *clock) {
	if len(c.Values) < 8 && !slices.Contains(c.Values, Clip(cell)) {
		c.Values = append(c.Values, Clip(cell))
	}
	if c.Type == "text" {
		return
	}
	kind := "text"
	if _, ok := times.parse(cell); ok {
		kind = "time"
	} else if isValue(cell) {
		kind = "number"
	}
	if c.Type != "" && c.Type != kind {
		kind = "text"
	}
	c.Type = kind
}
