package text

import (
	"io"
	"math"
	"runtime"
	"strconv"
	"strings"
	"time"
	"unicode/utf8"

	"bandratio/internal/format"
	"bandratio/internal/format/decimal"
	"bandratio/internal/parallel"
)

// CSV is the format.Writer of RFC 4180 CSV, in UTF-8 with \n line ends.
type CSV struct{}

// Media names the format.
func (CSV) Media() format.Media {
	return format.Media{Name: "csv", Type: "text/csv", Extensions: []string{".csv"}, OneTable: true}
}

// rowsPerBuffer makes a buffer of a few hundred kilobytes, which is worth a goroutine and stays in the cache.
const rowsPerBuffer = 2048

// Write keeps every digit of a number, and leaves the cell empty for one that is not finite.
func (CSV) Write(w io.Writer, out *format.Table) error {
	var header []byte
	for _, column := range out.Columns {
		header = append(appendText(header, column.Name), ',')
	}
	if _, err := w.Write(endRow(header)); err != nil {
		return err
	}
	// Formatting is most of the cost, so the cores each fill a buffer, and the buffers go out in order.
	buffers := make([][]byte, runtime.GOMAXPROCS(0))
	for start := 0; start < out.Rows; start += rowsPerBuffer * len(buffers) {
		parallel.Each(len(buffers), func(i int) {
			lo := start + i*rowsPerBuffer
			buffers[i] = appendRows(buffers[i][:0], lo, min(lo+rowsPerBuffer, out.Rows), out.Columns, out.Texts)
		})
		for _, buffer := range buffers {
			if _, err := w.Write(buffer); err != nil {
				return err
			}
		}
	}
	return nil
}

// appendRows takes the cells of the carried columns from texts, which is nil if there are none.
func appendRows(out []byte, lo, hi int, columns []format.Column, texts format.RowReader) []byte {
	var cells []string
	for row := lo; row < hi; row++ {
		if texts != nil {
			cells = texts(row, cells)
		}
		carried := cells
		for i := range columns {
			switch column := &columns[i]; {
			case column.InTexts():
				out, carried = appendText(out, carried[0]), carried[1:]
			case column.Labels != nil:
				out = appendText(out, column.Label(column.At(row)))
			case column.Time && !math.IsNaN(column.At(row)):
				out = appendTime(out, column.At(row))
			default:
				out = appendNumber(out, column.At(row))
			}
			out = append(out, ',')
		}
		out = endRow(out)
	}
	return out
}

func endRow(row []byte) []byte { return append(row[:max(len(row)-1, 0)], '\n') }

// Outside this range a number gets an exponent: below it the zeros are hard to count, and above it they are not digits
// of the float64.
const leastPlain, mostPlain = 1e-5, 1e16

func appendNumber(out []byte, value float64) []byte {
	switch size := math.Abs(value); {
	case math.IsNaN(value) || math.IsInf(value, 0):
		return out
	case size == 0 || size >= leastPlain && size < mostPlain:
		return decimal.Append(out, value)
	}
	return strconv.AppendFloat(out, value, 'e', -1, 64)
}

// appendTime rounds to the microsecond, below which a float64 of seconds has only noise.
func appendTime(out []byte, seconds float64) []byte {
	whole, fraction := math.Modf(seconds)
	return time.Unix(int64(whole), 1000*int64(math.Round(fraction*1e6))).UTC().AppendFormat(out, time.RFC3339Nano)
}

// appendText quotes a cell where it must, and puts an apostrophe before what a spreadsheet would run.
func appendText(out []byte, text string) []byte {
	if isFormula(text) {
		text = "'" + text
	}
	if !strings.ContainsAny(text, ",;\"\n\r\t#") {
		return append(out, text...)
	}
	out = append(out, '"')
	out = append(out, strings.ReplaceAll(text, `"`, `""`)...)
	return append(out, '"')
}

func isFormula(text string) bool {
	if first, _ := utf8.DecodeRuneInString(text); !strings.ContainsRune("=+-@＝＋－＠\t\r", first) {
		return false
	}
	plain, isNumber := plainNumber(text, '.')
	return (!isNumber || plain != text) && !format.IsSignedAngle(text)
}
