package fits

import (
	"bufio"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"bandratio/internal/format"
)

// outMostColumns is the largest TFIELDS.
const outMostColumns = 999

func outCheckTable(columns []outField, rows int) error {
	if len(columns) > outMostColumns {
		return format.Unwritable("a FITS table has at most %d columns, and this result has %d", outMostColumns, len(columns))
	}
	for _, column := range columns {
		if err := column.CheckPadding(column.width, rows); err != nil {
			return err
		}
	}
	return nil
}

// The HDUs of a table's Regions and Groups.
const outRegions, outGroups = "REGIONS", "GROUPS"

// outColumns are those of one of these tables, which may be nil.
func outColumns(table *format.Table) (columns []outField, err error) {
	if table == nil {
		return nil, nil
	}
	for _, f := range table.Fields() {
		columns = append(columns, newOutField(f, f.Name))
	}
	return columns, outCheckTable(columns, table.Rows)
}

// outList writes an empty primary HDU and a binary table. Both have the record, since a reader of tables sees only the second.
func outList(out *bufio.Writer, table *format.Table, arrays *format.Arrays, columns []outField) {
	primary, h := outOpening("", 8), outTableHeader("RESULT", columns, table.Rows)
	if arrays.WCS != nil {
		primary.keywords(arrays.WCS.Keywords())
	}
	if x, y := arrays.Coordinate("x"), arrays.Coordinate("y"); arrays.WCS != nil && x >= 0 && y >= 0 {
		h.keywords(outPixelList(arrays.WCS, x+1, y+1))
	}
	primary.keywords(table.Record)
	h.keywords(table.Record)
	outRows(out, primary, nil, 0)
	outRows(out, h, columns, table.Rows)
}

// outTableHeader follows the Standard's section 7.3.
func outTableHeader(name string, columns []outField, rows int) *outHeader {
	width := 0
	for _, column := range columns {
		width += column.width
	}
	h := outOpening("BINTABLE", 8, width, rows)
	h.integer("TFIELDS", int64(len(columns)))
	h.text("EXTNAME", name)
	for i, f := range columns {
		key := func(stem string) string { return fmt.Sprint(stem, i+1) }
		h.text(key("TTYPE"), f.name)
		h.text(key("TFORM"), map[format.Kind]string{format.Reals: "D", format.Integers: "K", format.Words: fmt.Sprint(f.width, "A")}[f.Kind])
		if h.short(key("TUNIT"), f.unit()); f.meaning() != "" {
			h.text(key("TCOMM"), f.meaning())
		}
		if f.Kind == format.Integers && f.Gaps {
			h.integer(key("TNULL"), format.NoInteger)
		}
	}
	return h
}

var (
	// outListKeys are the names that a pixel list has for an image's keywords (the Standard's table 22).
	outListKeys = map[string]string{
		"CTYPE": "TCTYP", "CUNIT": "TCUNI", "CRPIX": "TCRPX", "CRVAL": "TCRVL", "CDELT": "TCDLT", "CD": "TC", "PV": "TV", "PS": "TS",
		"LONPOLE": "LONP", "LATPOLE": "LATP",
	}
	outFrameKeys = []string{"RADESYS", "RADECSYS", "EQUINOX", "EPOCH", "MJD-OBS", "DATE-OBS"} // are the same in a table
	outIndexed   = regexp.MustCompile(`^([A-Z]+)(?:([12])(?:_(\d+))?)?$`)
)

// outPixelList is a WCS for the columns with these numbers. It is nil for one with a distortion, which has no such form.
func outPixelList(w *format.WCS, columns ...int) (cards []format.Card) {
	if len(w.Axes) != len(columns) || strings.HasSuffix(w.Axes[0].Type, "-SIP") {
		return nil
	}
	column := func(axis string) string { return strconv.Itoa(columns[max(0, strings.Index("12", axis))]) }
	for _, card := range w.Keywords() {
		switch parts := outIndexed.FindStringSubmatch(card.Key); {
		case slices.Contains(outFrameKeys, card.Key):
		case parts == nil || outListKeys[parts[1]] == "":
			continue
		case parts[3] == "":
			card.Key = outListKeys[parts[1]] + column(parts[2])
		case parts[1] == "CD":
			card.Key = outListKeys[parts[1]] + column(parts[2]) + "_" + column(parts[3])
		default:
			card.Key = outListKeys[parts[1]] + column(parts[2]) + "_" + parts[3]
		}
		cards = append(cards, card)
	}
	return cards
}
