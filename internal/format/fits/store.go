package fits

import (
	"errors"
	"math"
	"strconv"

	"bandratio/internal/fault"
	"bandratio/internal/format"
)

// stored is the values of one array.
type stored interface {
	// read fills values from a box that is not empty.
	read(box format.Box, values []float64) error
}

// unsupported is an array that is listed and cannot be read.
type unsupported struct{ reason error }

func (u unsupported) read(format.Box, []float64) error { return u.reason }

func refused(detail string) unsupported { return unsupported{&format.Error{Detail: detail}} }

type namedArray struct {
	format.Array
	values stored
}

// named puts the array's name in a fault.
func (a namedArray) named(err error) error {
	if e, ok := errors.AsType[*format.Error](err); ok {
		return &format.Error{Column: fault.Clip(a.Name), Detail: e.Detail, TooLarge: e.TooLarge}
	}
	return err
}

// store is the format.Store of FITS.
type store struct {
	arrays []namedArray
	all    []*hdu
}

// Outline implements format.Outliner. An HDU with an odd header has no shape, and is refused only when it is chosen.
func (s store) Outline() []format.HDU {
	outline := make([]format.HDU, len(s.all))
	for i, h := range s.all {
		entry := format.HDU{Name: h.label, Kind: "other"}
		switch k := h.keywords(); h.kind {
		case emptyHDU:
			entry.Kind = "empty"
		case imageHDU:
			entry.Kind, entry.Shape = "image", reversed(h.axes)
		case tiledHDU:
			entry.Kind = "image"
			if axes := k.axes("ZNAXIS"); k.err == nil {
				entry.Shape = reversed(axes)
			}
		case binaryHDU, asciiHDU:
			entry.Kind, entry.Shape = "table", []int{h.axes[1]}
			for n := range h.columnNames() {
				entry.Columns = append(entry.Columns, h.columnName(n+1))
			}
		}
		outline[i] = entry
	}
	return outline
}

func (s store) Read(array int, box format.Box, values []float64) error {
	if len(values) == 0 {
		return nil
	}
	return s.arrays[array].named(s.arrays[array].values.read(box, values))
}

func (s store) Texts(array int) ([]string, error) {
	a := s.arrays[array]
	if u, ok := a.values.(unsupported); ok {
		return nil, a.named(u.reason)
	}
	if plain, ok := a.values.(*strided); ok && plain.hasExactText() {
		texts, err := plain.texts(a.Shape)
		return texts, a.named(err)
	}
	values := make([]float64, a.Len())
	if err := s.Read(array, format.Whole(a.Shape), values); err != nil {
		return nil, err
	}
	texts := make([]string, len(values))
	for i, x := range values {
		if !math.IsNaN(x) {
			texts[i] = strconv.FormatFloat(x, 'f', -1, 64)
		}
	}
	return texts, nil
}
