package parquet

import (
	"io"
	"math"
	"reflect"

	"github.com/go-json-experiment/json"
	"github.com/parquet-go/parquet-go"

	"bandratio/internal/format"
)

// Writer is the format.Writer of Parquet. It has the rows of the CSV, and the rest as the file's key-value metadata.
type Writer struct{}

// Media names the format.
func (Writer) Media() format.Media {
	return format.Media{Name: "parquet", Type: "application/vnd.apache.parquet", Extensions: []string{".parquet"}, Binary: true, OneTable: true}
}

const (
	cellsPerGroup = 1 << 21 // a row group is held in memory until it is whole: about 16 MiB
	rowsPerBatch  = 1 << 10
)

// Write makes every column optional, with null for what is missing or not finite.
func (Writer) Write(w io.Writer, table *format.Table) error {
	fields := table.Fields()
	names := new(format.Namer).Fields(fields)
	options, err := metadata(table, fields, names)
	if err != nil {
		return err
	}
	var root inOrder
	cursors := make([]*format.Cursor, len(fields))
	for i := range fields {
		root.fields, cursors[i] = append(root.fields, named{parquet.Optional(nodeOf(&fields[i])), names[i]}), fields[i].Cursor()
	}
	out := parquet.NewWriter(w, append(options, parquet.NewSchema("result", root), parquet.Compression(&parquet.Snappy),
		parquet.DataPageVersion(1), parquet.DefaultEncoding(&parquet.Plain))...)
	batch := make([]parquet.Value, 0, rowsPerBatch)
	for start, step := 0, max(rowsPerBatch, cellsPerGroup/len(fields)); start < table.Rows; start += step {
		end := min(start+step, table.Rows)
		for i, column := range out.ColumnWriters() {
			for row := start; row < end; batch = batch[:0] {
				for ; row < end && len(batch) < rowsPerBatch; row++ {
					batch = append(batch, nextValue(&fields[i], cursors[i], i))
				}
				if _, err := column.WriteRowValues(batch); err != nil {
					return err
				}
			}
		}
		if err := out.Flush(); err != nil {
			return err
		}
	}
	return out.Close()
}

// mostSeconds is the range of a time in 64-bit microseconds.
const mostSeconds = math.MaxInt64 / 1_000_000

func nodeOf(f *format.Field) parquet.Node {
	switch {
	case f.Time:
		return parquet.Timestamp(parquet.Microsecond)
	case f.Kind == format.Integers:
		return parquet.Leaf(parquet.Int64Type)
	case f.Kind == format.Words:
		return parquet.String()
	}
	return parquet.Leaf(parquet.DoubleType)
}

func nextValue(f *format.Field, cursor *format.Cursor, column int) parquet.Value {
	var value parquet.Value
	switch f.Kind {
	case format.Reals:
		if x := cursor.Real(); f.Time && math.Abs(x) < mostSeconds {
			whole, fraction := math.Modf(x)
			value = parquet.Int64Value(int64(whole)*1e6 + int64(math.Round(fraction*1e6)))
		} else if !f.Time && !math.IsNaN(x) {
			value = parquet.DoubleValue(x)
		}
	case format.Integers:
		if n := cursor.Integer(); n != format.NoInteger {
			value = parquet.Int64Value(n)
		}
	case format.Words:
		if text := cursor.Text(); text != "" {
			value = parquet.ByteArrayValue([]byte(text))
		}
	}
	if value.IsNull() {
		return value.Level(0, 0, column)
	}
	return value.Level(0, 1, column)
}

// unitsKey is the metadata whose value is a JSON object, from a column's name to its unit.
const unitsKey = "units"

// metadata is the table's record, with what Parquet has no place for: the units, the shape and the WCS, each as JSON.
func metadata(table *format.Table, fields []format.Field, names []string) (options []parquet.WriterOption, err error) {
	add := func(key string, value any) {
		text, failure := json.Marshal(value, json.Deterministic(true))
		if options = append(options, parquet.KeyValueMetadata(key, string(text))); failure != nil {
			err = failure
		}
	}
	for _, card := range table.Record {
		if card.Number != nil {
			add(card.Key, *card.Number)
		} else {
			options = append(options, parquet.KeyValueMetadata(card.Key, card.Text))
		}
	}
	units := map[string]string{}
	for i, f := range fields {
		if f.Unit != "" && !f.Time {
			units[names[i]] = format.ValidText(f.Unit)
		}
	}
	add(unitsKey, units)
	if table.Layout != nil {
		var shape []int
		for _, d := range table.Layout.Dimensions {
			shape = append(shape, d.Size)
		}
		add("shape", shape)
	}
	if table.Sky != nil {
		keywords := map[string]any{}
		for _, card := range table.Sky.Keywords() {
			if keywords[card.Key] = format.ValidText(card.Text); card.Number != nil {
				keywords[card.Key] = *card.Number
			}
		}
		add("wcs", keywords)
	}
	return options, err
}

// inOrder is a group that keeps its fields' order, which parquet.Group would sort.
type inOrder struct {
	parquet.Group
	fields []parquet.Field
}

func (g inOrder) Fields() []parquet.Field { return g.fields }

type named struct {
	parquet.Node
	name string
}

func (n named) Name() string { return n.name }

// Value is for rows that are Go values, which are not used.
func (named) Value(base reflect.Value) reflect.Value { return base }
