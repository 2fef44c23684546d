package sweep

import (
	"encoding/binary"
	"fmt"
	"slices"
	"strings"

	"bandratio/internal/servertest/fitsfile"
)

func names(columns []column) (all []string) {
	for _, c := range columns {
		all = append(all, c.name)
	}
	return all
}

func rows(columns []column) (all []Numbers) {
	for i := range columns[0].values {
		all = append(all, fill(len(columns), func(c int) float64 { return columns[c].values[i] }))
	}
	return all
}

func asCSV(columns []column) []byte {
	out := []byte(strings.Join(names(columns), ",") + "\n")
	for _, row := range rows(columns) {
		out = append(row.appendTo(out, "NA"), '\n')
	}
	return out
}

func bigEndian[T int32 | float64](out []byte, values ...T) []byte {
	out, _ = binary.Append(out, binary.BigEndian, values) // which fails only for other types
	return out
}

// asFITS writes an image for each column, whose shape has its fastest axis first, or with no shape one table.
func asFITS(columns []column, shape []int) []byte {
	if shape == nil {
		return fitsfile.File(fitsfile.Table("EXTNAME='DATA'", strings.Join(names(columns), " "), slices.Concat(rows(columns)...)...))
	}
	cards := fmt.Sprintf("XTENSION='IMAGE'|BITPIX=-64|NAXIS=%d", len(shape))
	for a, size := range shape {
		cards += fmt.Sprintf("|NAXIS%d=%d", a+1, size)
	}
	var images [][]byte
	for _, c := range columns {
		images = append(images, fitsfile.HDU(cards+"|PCOUNT=0|GCOUNT=1|EXTNAME='"+c.name+"'", bigEndian(nil, c.values...)))
	}
	return fitsfile.File(images...)
}

// asNetCDF writes a variable for each column, by the NetCDF Classic Format Specification. With no shape they have one dimension.
func asNetCDF(columns []column, shape []int) []byte {
	const dimensionList, variableList, double, word = 10, 11, 6, 4
	if shape == nil {
		shape = []int{len(columns[0].values)}
	}
	name := func(out []byte, text string) []byte {
		return append(append(bigEndian(out, int32(len(text))), text...), make([]byte, -len(text)&(word-1))...)
	}
	size := int32(8 * len(columns[0].values))
	header := func(begin int32) []byte {
		out := bigEndian([]byte("CDF\x01"), 0, dimensionList, int32(len(shape)))
		for a, length := range shape {
			out = bigEndian(name(out, fmt.Sprint("d", a)), int32(length))
		}
		out = bigEndian(out, 0, 0, variableList, int32(len(columns))) // after an empty list of attributes
		for i, c := range columns {
			out = bigEndian(name(out, c.name), int32(len(shape)))
			for a := range slices.Backward(shape) {
				out = bigEndian(out, int32(a))
			}
			out = bigEndian(out, 0, 0, double, size, begin+int32(i)*size)
		}
		return out
	}
	out := header(int32(len(header(0))))
	for _, c := range columns {
		out = bigEndian(out, c.values...)
	}
	return out
}
