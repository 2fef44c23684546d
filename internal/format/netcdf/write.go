package netcdf

import (
	"bufio"
	"encoding/binary"
	"io"
	"math"

	"bandratio/internal/format"
)

// Writer is the format.Writer of classic NetCDF with 64-bit offsets (CDF-2), which follows the CF conventions.
type Writer struct{}

// Media names the format.
func (Writer) Media() format.Media {
	return format.Media{Name: "netcdf", Type: "application/x-netcdf", Extensions: []string{".nc"}, Binary: true}
}

// The codes of the NetCDF Classic Format Specification.
const (
	outChar, outInt, outDouble                 = 2, 4, 6
	outDimensions, outVariables, outAttributes = 10, 11, 12

	outWord      = 4 // everything is padded to a multiple of this many bytes
	outNoInteger = -math.MaxInt32
)

type outFile struct {
	dimensions []format.Dimension
	attributes []format.Card
	variables  []outVariable
}

type outVariable struct {
	name           string
	field          format.Field
	dimensions     []int
	attributes     []format.Card
	code           int // of its type
	entries, width int // a string is one entry
	filled         bool
}

func (v *outVariable) size() int { return (v.entries*v.width + outWord - 1) / outWord * outWord }

// Write writes the header, and then one variable after another.
func (Writer) Write(w io.Writer, table *format.Table) error {
	file, err := outPlan(table)
	if err != nil {
		return err
	}
	out := bufio.NewWriter(w)
	if _, err := out.Write(file.header(len(file.header(0)))); err != nil {
		return err
	}
	for i := range file.variables {
		if err := file.variables[i].write(out); err != nil {
			return err
		}
	}
	return out.Flush()
}

func (v *outVariable) write(out *bufio.Writer) error {
	cursor := v.field.Cursor()
	for range v.entries {
		entry := out.AvailableBuffer()
		switch v.code {
		case outChar:
			text := cursor.Text()
			entry = append(append(entry, text...), make([]byte, v.width-len(text))...)
		case outDouble:
			entry = binary.BigEndian.AppendUint64(entry, math.Float64bits(cursor.Real()))
		default:
			entry = binary.BigEndian.AppendUint32(entry, uint32(max(cursor.Integer(), outNoInteger)))
		}
		if _, err := out.Write(entry); err != nil {
			return err
		}
	}
	_, err := out.Write(make([]byte, v.size()-v.entries*v.width))
	return err
}

// outHeader is a header that is being written.
type outHeader []byte

// header places the first variable at the offset begin.
func (f *outFile) header(begin int) outHeader {
	h := outHeader("CDF\x02")
	h.words(0, outDimensions, len(f.dimensions)) // there are no records
	for _, d := range f.dimensions {
		h.text(d.Name)
		h.words(d.Size)
	}
	h.attributes(f.attributes)
	h.words(outVariables, len(f.variables))
	for _, v := range f.variables {
		h.text(v.name)
		h.words(len(v.dimensions))
		h.words(v.dimensions...)
		if fill := map[int]float64{outInt: outNoInteger, outDouble: math.NaN()}[v.code]; v.filled {
			v.attributes = append([]format.Card{format.NumberCard("_FillValue", fill)}, v.attributes...)
		}
		h.attributes(v.attributes)
		h.words(v.code, v.size())
		h, begin = binary.BigEndian.AppendUint64(h, uint64(begin)), begin+v.size()
	}
	return h
}

func (h *outHeader) words(values ...int) {
	for _, value := range values {
		*h = binary.BigEndian.AppendUint32(*h, uint32(value))
	}
}

func (h *outHeader) text(text string) {
	h.words(len(text))
	for *h = append(*h, text...); len(*h)%outWord != 0; {
		*h = append(*h, 0)
	}
}

// attributes writes a whole number as an integer.
func (h *outHeader) attributes(cards []format.Card) {
	if len(cards) == 0 {
		h.words(0, 0)
		return
	}
	h.words(outAttributes, len(cards))
	for _, card := range cards {
		switch h.text(card.Key); {
		case card.Number == nil:
			h.words(outChar)
			h.text(format.ValidText(card.Text))
		case *card.Number == math.Trunc(*card.Number) && math.Abs(*card.Number) <= math.MaxInt32:
			h.words(outInt, 1, int(*card.Number))
		default:
			h.words(outDouble, 1)
			*h = binary.BigEndian.AppendUint64(*h, math.Float64bits(*card.Number))
		}
	}
}
