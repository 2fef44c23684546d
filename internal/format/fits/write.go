package fits

import (
	"bufio"
	"cmp"
	"encoding/binary"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"
	"unicode"

	"bandratio/internal/format"
)

// Writer is the format.Writer of FITS. An array becomes an image for each column, and a list a binary table.
type Writer struct{}

// Media names the format.
func (Writer) Media() format.Media {
	return format.Media{Name: "fits", Type: "application/fits", Extensions: []string{".fits", ".fit"}, Binary: true}
}

// outField is a field with its name in the file.
type outField struct {
	format.Field
	name  string
	width int // of an entry, in bytes
}

// outNumber is the width of both a float64 and an int64.
const outNumber = 8

func newOutField(f format.Field, name string) outField {
	if f.Kind == format.Words {
		return outField{f, name, f.Widest(outASCII)}
	}
	return outField{f, name, outNumber}
}

// Write puts the table's main column in the primary HDU, which is the one that viewers show.
func (Writer) Write(w io.Writer, table *format.Table) error {
	arrays := table.Arrays()
	namer := format.Namer{Allows: func(r rune) bool { return r <= unicode.MaxASCII && (unicode.IsLetter(r) || unicode.IsDigit(r)) }}
	if arrays.Dimensions != nil { // a carried image must not take the name of another HDU
		if table.Regions != nil {
			namer.Name(outRegions)
		}
		if table.Groups != nil {
			namer.Name(outGroups)
			outNumberGroups(&arrays)
		}
		namer.Fields(arrays.Draws)
	}
	var images, columns []outField
	for i, name := range namer.Fields(arrays.Fields) {
		if field := newOutField(arrays.Fields[i], name); arrays.Dimensions == nil || field.Kind == format.Words {
			columns = append(columns, field)
		} else {
			images = append(images, field)
		}
	}
	regions, regionsErr := outColumns(table.Regions)
	groups, groupsErr := outColumns(table.Groups)
	if err := cmp.Or(regionsErr, groupsErr, outCheckTable(columns, table.Rows)); err != nil {
		return err
	}
	out := bufio.NewWriter(w)
	if arrays.Dimensions == nil {
		outList(out, table, &arrays, columns)
	}
	slices.SortStableFunc(images, func(a, b outField) int { return cmp.Compare(a.rank(table.Main), b.rank(table.Main)) })
	for i, image := range images {
		var record []format.Card
		if i == 0 {
			record = table.Record
		}
		outImage(out, &arrays, image, i == 0, record)
	}
	if arrays.Dimensions != nil && columns != nil {
		outRows(out, outTableHeader(namer.Name("TEXT"), columns, table.Rows), columns, table.Rows)
	}
	if regions != nil {
		outRows(out, outTableHeader(outRegions, regions, table.Regions.Rows), regions, table.Regions.Rows)
	}
	if groups != nil {
		outRows(out, outTableHeader(outGroups, groups, table.Groups.Rows), groups, table.Groups.Rows)
	}
	for _, draws := range arrays.Draws {
		outImage(out, outStack(arrays, table), newOutField(draws, draws.Name), false, nil)
	}
	return out.Flush()
}

// outNumberGroups makes an image of the groups, whose names are in their table.
func outNumberGroups(arrays *format.Arrays) {
	f := &arrays.Fields[arrays.Coordinate(format.GroupColumn)]
	f.Kind, f.Meaning = format.Reals, "row of the group in the table "+outGroups+", from 0"
}

// outStack is the shape and the coordinates of a table's draws, which are counted from 0 along the last axis of FITS.
func outStack(arrays format.Arrays, table *format.Table) *format.Arrays {
	const name = "draw"
	stack := &format.Arrays{Dimensions: []format.Dimension{{Name: name, Size: table.Draws.N}}}
	if arrays.Dimensions == nil {
		stack.Dimensions = append(stack.Dimensions, format.Dimension{Size: table.Rows})
	} else if stack.Dimensions = append(stack.Dimensions, arrays.Dimensions...); arrays.WCS != nil {
		stack.WCS = arrays.WCS.With(format.WorldAxis{Type: strings.ToUpper(name), Pixel: 1})
	}
	// The first two indices give the axis its name and its spacing.
	stack.Fields = []format.Field{{Column: format.Column{Name: name, Numbers: []float64{0, 1}}, Axis: 1}}
	for _, f := range arrays.Fields {
		if f.Axis != 0 {
			f.Axis++
			stack.Fields = append(stack.Fields, f)
		}
	}
	return stack
}

// rank orders the images: the main one, the rest of the result, the carried ones and the coordinates.
func (f outField) rank(main string) int {
	return slices.Index([]bool{!f.IsCarried() && f.Name == main, !f.IsCarried() && !f.Coordinate, f.IsCarried() && f.Axis == 0, true}, true)
}

// unit is spelt as in the Standard's section 4.3.
func (f outField) unit() string {
	switch {
	case f.Time:
		return "s"
	case f.Unit == "1":
		return ""
	case slices.Contains([]string{"degree", "degrees", "degrees_east", "degrees_north"}, f.Unit):
		return format.Degrees
	}
	return f.Unit
}

// meaning keeps a carried column's own name, if that had to change, and a unit that its own card cannot hold.
func (f outField) meaning() string {
	meaning := f.Meaning
	if f.IsCarried() && f.name != f.Name {
		meaning = f.Name
	}
	switch {
	case f.Time:
		return cmp.Or(meaning, f.Name) + ", in seconds since 1970-01-01 UTC without leap seconds"
	case !outFitsCard(f.Unit):
		return cmp.Or(meaning, f.Name) + ", in " + f.Unit
	}
	return meaning
}

func outImage(out *bufio.Writer, arrays *format.Arrays, f outField, primary bool, record []format.Card) {
	var axes []int
	entries := 1
	for axis, d := range slices.Backward(arrays.Dimensions) {
		if f.Axis == 0 || f.Axis == axis+1 {
			axes, entries = append(axes, d.Size), entries*d.Size
		}
	}
	kind, bits := "IMAGE", -8*outNumber
	if primary {
		kind = ""
	}
	if f.Kind == format.Integers {
		bits = -bits
	}
	h := outOpening(kind, bits, axes...)
	h.text("EXTNAME", strings.ToUpper(f.name))
	if h.short("BUNIT", f.unit()); f.meaning() != "" {
		h.text("MEANING", f.meaning())
	}
	if f.Kind == format.Integers && f.Gaps {
		h.integer("BLANK", format.NoInteger)
	}
	if f.Axis == 0 {
		outImageWCS(h, arrays)
	}
	h.keywords(record)
	outRows(out, h, []outField{f}, entries)
}

// outImageWCS gives an array with no sky its coordinates where they are evenly spaced, and elsewhere its indices.
func outImageWCS(h *outHeader, arrays *format.Arrays) {
	if arrays.WCS != nil {
		h.keywords(arrays.WCS.Keywords())
		return
	}
	for i := range arrays.Dimensions {
		key := func(stem string) string { return fmt.Sprint(stem, i+1) }
		name, unit, first, step := "index", "", 0.0, 1.0
		if along := arrays.Along(len(arrays.Dimensions) - 1 - i); along != nil {
			if from, by, even := along.Spacing(); even {
				name, unit, first, step = along.Name, outField{Field: *along}.unit(), from, by
			}
		}
		h.text(key("CTYPE"), "LINEAR")
		h.short(key("CNAME"), name)
		h.short(key("CUNIT"), unit)
		h.number(key("CRPIX"), 1)
		h.number(key("CRVAL"), first)
		h.number(key("CDELT"), step)
	}
}

// outRows writes an HDU whose data is an entry of each field in turn. The Writer keeps any error until it is flushed.
func outRows(out *bufio.Writer, h *outHeader, fields []outField, rows int) {
	_, err := out.Write(h.end())
	cursors := make([]*format.Cursor, len(fields))
	for i := range fields {
		cursors[i] = fields[i].Cursor()
	}
	var row []byte
	for i := 0; i < rows && err == nil; i++ {
		row = row[:0]
		for j, cursor := range cursors {
			switch f := &fields[j]; f.Kind {
			case format.Reals:
				row = binary.BigEndian.AppendUint64(row, math.Float64bits(cursor.Real()))
			case format.Integers:
				row = binary.BigEndian.AppendUint64(row, uint64(cursor.Integer()))
			case format.Words:
				text := outASCII(cursor.Text())
				row = append(append(row, text...), make([]byte, f.width-len(text))...)
			}
		}
		_, err = out.Write(row)
	}
	_, _ = out.Write(make([]byte, (outBlock-rows*len(row)%outBlock)%outBlock))
}
