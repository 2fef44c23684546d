package fits

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"bandratio/internal/fault"
	"bandratio/internal/format"
)

type elementKind int

const (
	integerKind elementKind = iota // unsigned in one byte, and otherwise signed
	floatKind
	logicalKind
	bitKind
	stringKind
	printedKind // a number in an ASCII table
)

// element is how one value is stored. Its physical value is zero + scale × the stored one.
type element struct {
	kind        elementKind
	width       int // in bytes
	scale, zero float64
	nulls       []int64 // stored integers that mean missing
	nullText    string  // likewise, in an ASCII table
	decimals    int     // that a printed number has if it shows no point
	whole       bool    // a printed number is an integer
}

func pixelElement(bitpix int) element {
	if bitpix < 0 {
		return element{kind: floatKind, width: -bitpix / 8, scale: 1}
	}
	return element{kind: integerKind, width: bitpix / 8, scale: 1}
}

// calibrate reads the keywords of scaling and of the missing value.
func (e *element) calibrate(k *keywords, scale, zero, null string) {
	if e.kind == integerKind || e.kind == floatKind || e.kind == printedKind {
		if e.scale, e.zero = k.real(scale, 1), k.real(zero, 0); e.scale == 0 {
			k.fail("%s is 0", scale)
		}
	}
	if e.kind != integerKind || !k.has(null) {
		return
	}
	value, err := strconv.ParseInt(k.header[null], 10, 64)
	if large, tooLarge := strconv.ParseUint(k.header[null], 10, 64); err != nil && tooLarge == nil {
		e.nulls = []int64{int64(large ^ 1<<63)}
		return
	}
	if err != nil {
		value = int64(k.real(null, 0))
	}
	e.nulls = []int64{value}
	// The keyword should hold the stored value, but for an unsigned column astropy writes the physical one.
	// Both are then missing, unless the keyword is one of the standard's usual choices.
	if least := int64(-1) << (8*e.width - 1); e.isUnsigned() && value > 0 && value != ^least && strings.HasPrefix(null, "TNULL") {
		e.nulls = append(e.nulls, value+least)
	}
}

// isUnsigned reports the offset by which a signed type holds an unsigned one (tables 11 and 19).
func (e *element) isUnsigned() bool {
	return e.kind == integerKind && e.width > 1 && e.scale == 1 && e.zero == math.Ldexp(1, 8*e.width-1)
}

func (e *element) isScaled() bool { return e.scale != 1 || e.zero != 0 }

// describe fills in an array's type.
func (e *element) describe(a *format.Array) {
	a.Declared = format.Number
	switch {
	case e.kind == stringKind:
		a.Declared, a.Storage = format.Text, "str"
	case e.kind == logicalKind || e.kind == bitKind:
		a.Storage = "bool"
	case e.kind == printedKind && e.whole:
		a.Storage = "int64"
	case e.kind == printedKind:
		a.Storage = "float64"
	case e.kind == floatKind:
		a.Storage = numbered("float", 8*e.width)
	case e.isUnsigned() || e.width == 1 && (e.scale != 1 || e.zero != math.MinInt8):
		a.Storage = numbered("uint", 8*e.width)
	default:
		a.Storage = numbered("int", 8*e.width)
	}
}

func integerAt(data []byte, width int) int64 {
	switch width {
	case 1:
		return int64(data[0])
	case 2:
		return int64(int16(binary.BigEndian.Uint16(data)))
	case 4:
		return int64(int32(binary.BigEndian.Uint32(data)))
	}
	return int64(binary.BigEndian.Uint64(data))
}

// decode fills values from elements that are step bytes apart. Bits are not read here.
func (e *element) decode(data []byte, step int, values []float64) error {
	switch {
	case e.kind == integerKind:
		e.decodeIntegers(data, step, values)
		return nil
	case e.kind == floatKind && e.width == 4:
		for i := range values {
			values[i] = float64(math.Float32frombits(binary.BigEndian.Uint32(data[i*step:])))
		}
	case e.kind == floatKind:
		for i := range values {
			values[i] = math.Float64frombits(binary.BigEndian.Uint64(data[i*step:]))
		}
	default:
		for i := range values {
			var err error
			if values[i], err = e.parse(data[i*step:][:e.width]); err != nil {
				return err
			}
		}
	}
	if e.isScaled() {
		for i, x := range values {
			values[i] = e.zero + float64(e.scale*x)
		}
	}
	return nil
}

func (e *element) decodeIntegers(data []byte, step int, values []float64) {
	unsigned64 := e.width == 8 && e.isUnsigned() // adding 2⁶³ as a float would round small values away
	for i := range values {
		switch n := integerAt(data[i*step:], e.width); {
		case slices.Contains(e.nulls, n):
			values[i] = math.NaN()
		case unsigned64:
			values[i] = float64(uint64(n) ^ 1<<63)
		default:
			values[i] = e.zero + float64(e.scale*float64(n))
		}
	}
}

// parse reads a value that is stored as characters.
func (e *element) parse(field []byte) (float64, error) {
	switch {
	case e.kind == stringKind:
		return 0, &format.Error{Detail: "it holds text, and numbers are needed; name another column"}
	case e.kind == printedKind:
		return e.parsePrinted(e.text(field))
	case field[0] == 'T':
		return 1, nil
	case field[0] == 'F':
		return 0, nil
	case field[0] == 0 || field[0] == ' ':
		return math.NaN(), nil
	}
	return 0, damaged("a logical value is the byte %d, and must be T or F", field[0])
}

// parsePrinted reads a Fortran field (section 7.2.5). A blank one is missing, where Fortran would make it a count of 0.
func (e *element) parsePrinted(text string) (float64, error) {
	if text == "" || strings.EqualFold(text, "nan") {
		return math.NaN(), nil
	}
	mantissa, exponent := text, "0"
	if i := strings.IndexAny(text[1:], "EeDd+-") + 1; i > 0 {
		mantissa, exponent = text[:i], strings.TrimLeft(text[i:], "EeDd")
	}
	power, err := strconv.Atoi(exponent)
	if !strings.Contains(mantissa, ".") {
		power -= e.decimals
	}
	if power != 0 {
		mantissa += "e" + strconv.Itoa(power)
	}
	x, malformed := strconv.ParseFloat(mantissa, 64)
	if err != nil || malformed != nil {
		return 0, &format.Error{Detail: fmt.Sprintf("%q is not a number; correct it, or name it in the column's TNULL", fault.Clip(text))}
	}
	return x, nil
}

// hasExactText reports that text gives the value with no rounding.
func (e *element) hasExactText() bool {
	return e.kind == stringKind || e.isUnsigned() || !e.isScaled() && (e.kind == integerKind || e.whole)
}

// text is a string, a printed number or an integer. A missing one is empty.
func (e *element) text(field []byte) string {
	if e.kind != integerKind {
		field, _, _ = bytes.Cut(field, []byte{0})
		text := printable(bytes.TrimRight(field, " "))
		if trimmed := strings.TrimLeft(text, " "); trimmed == e.nullText {
			return ""
		} else if e.kind == printedKind {
			return trimmed
		}
		return text
	}
	switch n := integerAt(field, e.width); {
	case slices.Contains(e.nulls, n):
		return ""
	case e.isUnsigned():
		return strconv.FormatUint(uint64(n)+1<<(8*e.width-1), 10)
	default:
		return strconv.FormatInt(n, 10)
	}
}
