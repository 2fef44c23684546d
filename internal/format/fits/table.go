package fits

import (
	"cmp"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"bandratio/internal/fault"
	"bandratio/internal/format"
)

// column is a field of a table's rows.
type column struct {
	format.Array
	element
	number  int
	offset  int    // in a row
	code    byte   // its type in TFORM
	heapOf  byte   // the type of a variable-length array's elements
	refusal string // why it cannot be read
}

var (
	binaryForm = regexp.MustCompile(`^(\d*)([LXBIJKAEDCMPQ])(.*)$`) // rTa, in section 7.3.1
	asciiForm  = regexp.MustCompile(`^([AIFED])(\d+)(?:\.(\d+))?`)  // table 15
)

// binaryElements is table 18.
var binaryElements = map[byte]element{
	'L': {kind: logicalKind, width: 1}, 'X': {kind: bitKind, width: 1}, 'A': {kind: stringKind, width: 1},
	'B': {width: 1}, 'I': {width: 2}, 'J': {width: 4}, 'K': {width: 8},
	'E': {kind: floatKind, width: 4}, 'D': {kind: floatKind, width: 8},
	'C': {kind: floatKind, width: 8}, 'M': {kind: floatKind, width: 16}, 'P': {width: 8}, 'Q': {width: 16},
}

func (l *listing) addTable(h *hdu) error {
	if h.header["ZTABLE"] == "T" {
		return &format.Error{Detail: "a tile-compressed FITS table is not read; unpack it with funpack FILE"}
	}
	columns, err := h.columns()
	if err != nil {
		return err
	}
	l.Tabular = true
	l.placeColumns(h, columns)
	if err := l.timeColumns(h, columns); err != nil {
		return err
	}
	for _, c := range columns {
		l.add(c.Array, h.values(c))
	}
	return nil
}

// columns reads the headings of a table.
func (h *hdu) columns() ([]column, error) {
	k := h.keywords()
	columns := make([]column, k.size("TFIELDS", required, mostIndex))
	rowBytes, used := h.axes[0], 0
	for i := range columns {
		c, n := &columns[i], i+1
		c.number, c.Shape = n, []int{h.axes[1]}
		c.Name, c.Unit = h.columnName(n), h.header[numbered("TUNIT", n)]
		c.Unnamed = !h.has(numbered("TTYPE", n))
		if h.kind == asciiHDU {
			c.readASCIIForm(k, rowBytes)
		} else {
			c.offset = used
			used += c.readBinaryForm(k)
		}
		if k.err != nil {
			return nil, k.err
		}
		c.scale, c.Limits = 1, h.limits(numbered("TLMIN", n), numbered("TLMAX", n))
		own := h.keywords() // a fault in a column that is not used does no harm
		c.calibrate(own, numbered("TSCAL", n), numbered("TZERO", n), numbered("TNULL", n))
		if own.err != nil {
			c.refusal = own.err.Error()
		}
		c.describe()
	}
	if h.kind != asciiHDU && used != rowBytes {
		k.fail("the columns take %d bytes of a row, and NAXIS1 is %d", used, rowBytes)
	}
	if rowBytes == 0 || len(columns) == 0 {
		return nil, cmp.Or[error](k.err, &format.Error{Detail: "the table " + fault.Clip(h.label) + " has no columns with data; choose another with hdu"})
	}
	return columns, k.err
}

func (h header) columnName(n int) string { return cmp.Or(h[numbered("TTYPE", n)], numbered("col", n)) }

func (h header) limits(least, most string) *[2]float64 {
	low, hasLow := parseReal(h[least])
	high, hasHigh := parseReal(h[most])
	if !hasLow || !hasHigh || low > high {
		return nil
	}
	return &[2]float64{low, high}
}

func (c *column) describe() {
	c.element.describe(&c.Array)
	switch c.code {
	case 'C', 'M':
		c.Storage = numbered("complex", 8*c.width)
		c.refusal = "a column of complex numbers is not read; save its real part or its modulus as a column"
	case 'P', 'Q':
		c.Storage = "object"
		c.refusal = "a column of variable-length arrays is not read; save it with a fixed length"
	}
}

// form splits a column's TFORM, or returns nil.
func (c *column) form(k *keywords, pattern *regexp.Regexp) []string {
	key := numbered("TFORM", c.number)
	parts := pattern.FindStringSubmatch(k.upper(key))
	if parts == nil {
		k.fail("%s is %q, which is not the type of a column", key, fault.Clip(k.header[key]))
	}
	return parts
}

// count reads digits. A number too large for an int becomes the largest, which no later check passes.
func count(digits string, usual int) int {
	if digits == "" {
		return usual
	}
	n, _ := strconv.Atoi(digits)
	return n
}

// readBinaryForm returns the bytes that the column takes in a row.
func (c *column) readBinaryForm(k *keywords) int {
	parts := c.form(k, binaryForm)
	if parts == nil {
		return 0
	}
	repeat := count(parts[1], 1)
	c.code = parts[2][0]
	c.element = binaryElements[c.code]
	size := k.product(repeat, c.width)
	switch {
	case k.err != nil:
	case c.code == 'P' || c.code == 'Q':
		c.heapOf = (parts[3] + " ")[0]
	case repeat == 0:
		c.refusal = "the column has a width of 0, and so no values; name another"
	default:
		c.shapeCell(k.header[numbered("TDIM", c.number)], repeat, count(parts[3], 0))
	}
	if c.code == 'X' {
		return (size + 7) / 8
	}
	return size
}

// shapeCell adds the axes of one row's entry (section 7.3.2). The first of a string's is its length, which TFORM may give as rAw.
func (c *column) shapeCell(tdim string, repeat, length int) {
	axes := []int{repeat}
	if c.kind == stringKind && length > 0 && repeat%length == 0 {
		axes = []int{length, repeat / length}
	}
	if tdim != "" {
		axes = nil
		room := repeat
		for field := range strings.SplitSeq(strings.Trim(tdim, "()"), ",") {
			size, err := strconv.Atoi(strings.TrimSpace(field))
			if err != nil || size < 1 || size > room {
				c.refusal = damaged("TDIM%d is %q, which is not a shape for %d values", c.number, fault.Clip(tdim), repeat).Detail
				return
			}
			axes, room = append(axes, size), room/size
		}
	}
	if c.kind == stringKind {
		c.width, axes = axes[0], axes[1:]
	}
	if slices.Reverse(axes); !slices.Equal(axes, []int{1}) {
		c.Shape = append(c.Shape, axes...)
	}
}

func (c *column) readASCIIForm(k *keywords, rowBytes int) {
	parts := c.form(k, asciiForm)
	if parts == nil {
		return
	}
	c.element = element{kind: printedKind, width: count(parts[2], 0), whole: parts[1] == "I", nullText: k.header[numbered("TNULL", c.number)]}
	if parts[1] == "A" {
		c.kind = stringKind
	} else if !c.whole {
		c.decimals = min(count(parts[3], 0), c.width)
	}
	c.offset = k.size(numbered("TBCOL", c.number), required, rowBytes) - 1
	if c.offset < 0 || c.width < 1 || c.width > rowBytes-c.offset {
		k.fail("column %d does not lie inside a row of %d characters", c.number, rowBytes)
	}
}

// values reads one of a table's columns.
func (h *hdu) values(c column) stored {
	if c.refusal != "" {
		return refused(c.refusal)
	}
	strides := stridesOf(c.Shape, c.width)
	if strides[0] = h.axes[0]; c.kind == bitKind {
		strides[0] *= 8
	}
	return &strided{element: c.element, file: h.file, start: h.start + int64(c.offset), strides: strides}
}

func findColumn(columns []column, name string) int {
	return slices.IndexFunc(columns, func(c column) bool { return fold(c.Name) == name })
}
