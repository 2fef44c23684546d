package parquet

import (
	"cmp"
	"strings"

	"github.com/parquet-go/parquet-go/deprecated"
	spec "github.com/parquet-go/parquet-go/format"

	"bandratio/internal/fault"
	"bandratio/internal/format"
)

// column is a leaf of the schema.
type column struct {
	format.Array
	levels
	index    int // among the chunks of a row group
	physical spec.Type
	width    int // of a value in bytes; 0 where each has its own
	length   int // of each list; 1 if it has none

	number func(value []byte) float64 // nil for text
	text   func(value []byte) string  // nil unless it is text or a wide integer

	series  *series // gives its values, if no page does
	refusal error   // why it cannot be read
}

// levels say what an entry's definition level means, as in Dremel (Melnik et al. 2010).
type levels struct {
	valueLevel int    // it has a value
	listLevel  int    // it is a member of a list; 0 if there is none
	foreign    string // what it is a part of, if that is not supported
}

func (c *column) unsupported(what string) error {
	return &format.Error{Column: fault.Clip(c.Name), Detail: "is stored as " + what + ", which is not supported; " +
		"save it as plain numbers or text, or use another column"}
}

// deepestSchema is far more nesting than any table has.
const deepestSchema = 64

// schemaReader walks the schema, which lists a tree with each group before its members.
type schemaReader struct {
	rest    []spec.SchemaElement
	columns []*column
	options format.Options
}

func (s *store) readSchema() ([]*column, error) {
	r := schemaReader{rest: s.footer.Schema, options: s.options}
	if len(r.rest) == 0 {
		return nil, damaged("it has no schema")
	}
	root := r.rest[0]
	r.rest = r.rest[1:]
	if err := r.members(root, nil, levels{}, 0, 0); err != nil {
		return nil, err
	}
	if len(r.rest) > 0 {
		return nil, damaged("its schema is not one tree")
	}
	return r.columns, nil
}

// members reads those of a group. So many levels below it are only the wrapping of a list, and give no name.
func (r *schemaReader) members(group spec.SchemaElement, path []string, above levels, wrapping, depth int) error {
	for range group.NumChildren.V {
		if len(r.rest) == 0 || depth > deepestSchema {
			return damaged("its schema is not one tree")
		}
		e, own, name, below := r.rest[0], above.with(r.rest[0]), path, max(0, wrapping-1)
		if r.rest = r.rest[1:]; wrapping == 0 {
			name = append(path[:len(path):len(path)], e.Name)
		}
		// LogicalTypes.md: a list wraps a repeated group, which wraps the element unless it is one itself.
		if _, isList := logicalType(e).(*spec.ListType); isList {
			below = 2
		} else if e.NumChildren.V != 1 || e.Name == "array" || strings.HasSuffix(e.Name, "_tuple") {
			below = 0
		}
		if e.NumChildren.V > 0 || !e.Type.Valid {
			if err := r.members(e, name, own, below, depth+1); err != nil {
				return err
			}
			continue
		}
		c := &column{Array: format.Array{Name: format.ValidText(strings.Join(name, "."))}, levels: own, index: len(r.columns), length: 1}
		if err := r.options.Unpack(int64(len(c.Name))); err != nil {
			return err
		}
		if what := cmp.Or(c.foreign, c.setType(e)); what != "" {
			c.refusal = c.unsupported(what)
		}
		r.columns = append(r.columns, c)
	}
	return nil
}

func (l levels) with(e spec.SchemaElement) levels {
	switch logicalType(e).(type) {
	case *spec.MapType:
		l.foreign = "a map"
	case *spec.VariantType:
		l.foreign = "a variant"
	}
	if e.RepetitionType.V != spec.Required {
		l.valueLevel++
	}
	if e.RepetitionType.V == spec.Repeated {
		if l.listLevel > 0 {
			l.foreign = cmp.Or(l.foreign, "lists of lists")
		}
		l.listLevel = l.valueLevel
	}
	return l
}

// logicalType translates the converted types of older files. It is nil where the physical type says all.
func logicalType(e spec.SchemaElement) spec.LogicalTypeValue {
	if e.LogicalType.Value != nil || !e.ConvertedType.Valid {
		return e.LogicalType.Value
	}
	milli, micro := spec.TimeUnit{Value: &spec.MilliSeconds{}}, spec.TimeUnit{Value: &spec.MicroSeconds{}}
	switch converted := e.ConvertedType.V; converted {
	case deprecated.List:
		return &spec.ListType{}
	case deprecated.Map, deprecated.MapKeyValue:
		return &spec.MapType{}
	case deprecated.Decimal:
		return &spec.DecimalType{Scale: e.Scale.V}
	case deprecated.Date:
		return &spec.DateType{}
	case deprecated.TimeMillis:
		return &spec.TimeType{Unit: milli}
	case deprecated.TimeMicros:
		return &spec.TimeType{Unit: micro}
	case deprecated.TimestampMillis:
		return &spec.TimestampType{Unit: milli}
	case deprecated.TimestampMicros:
		return &spec.TimestampType{Unit: micro}
	case deprecated.Uint8, deprecated.Uint16, deprecated.Uint32, deprecated.Uint64:
		return &spec.IntType{BitWidth: 8 << (converted - deprecated.Uint8)}
	case deprecated.Int8, deprecated.Int16, deprecated.Int32, deprecated.Int64:
		return &spec.IntType{BitWidth: 8 << (converted - deprecated.Int8), IsSigned: true}
	case deprecated.Bson:
		return &spec.BsonType{}
	}
	return nil
}
