package table

import (
	"io"
	"math"
	"runtime"
	"strconv"
	"strings"
	"time"
	"unicode/utf8"

	"bandratio/internal/parallel"
)

// Output is a column to write: Numbers, or else column Source of the table that the rows came from.
type Output struct {
	Name    string
	Numbers []float64
	Time    bool // Numbers are seconds since 1970, to be written as ISO 8601 times
	Source  int
}

// WriteCSV writes rows as RFC 4180 CSV in UTF-8, with \n line ends. Numbers keep every digit, and one that
// is not finite is an empty cell. source may be nil if every column has Numbers.
func WriteCSV(w io.Writer, rows int, columns []Output, source *Table) error {
	var header []byte
	texts := make([]func(string) string, len(columns))
	for i, column := range columns {
		header = append(appendText(header, column.Name), ',')
		if column.Numbers == nil && source != nil {
			texts[i] = source.Portable(column.Source)
		}
	}
	if _, err := w.Write(endRow(header)); err != nil {
		return err
	}
	// Formatting is most of the cost, so the cores each fill a buffer, and the buffers go out in order.
	const block = 2048
	buffers := make([][]byte, runtime.GOMAXPROCS(0))
	for start := 0; start < rows; start += block * len(buffers) {
		parallel.Each(len(buffers), func(i int) {
			lo := start + i*block
			buffers[i] = appendRows(buffers[i][:0], lo, min(lo+block, rows), columns, source, texts)
		})
		for _, buffer := range buffers {
			if _, err := w.Write(buffer); err != nil {
				return err
			}
		}
	}
	return nil
}

func appendRows(out []byte, lo, hi int, columns []Output, source *Table, texts []func(string) string) []byte {
	var cells []string
	for row := lo; row < hi; row++ {
		cells = cells[:0]
		for i, column := range columns {
			if column.Time && !math.IsNaN(column.Numbers[row]) {
				out = append(appendTime(out, column.Numbers[row]), ',')
				continue
			}
			if texts[i] == nil {
				out = append(appendNumber(out, column.Numbers[row]), ',')
				continue
			}
			if len(cells) == 0 {
				cells = source.Row(row, cells)
			}
			out = append(appendText(out, texts[i](cells[column.Source])), ',')
		}
		out = endRow(out)
	}
	return out
}

func endRow(row []byte) []byte { return append(row[:max(len(row)-1, 0)], '\n') }

func appendNumber(out []byte, value float64) []byte {
	switch size := math.Abs(value); {
	case math.IsNaN(value) || math.IsInf(value, 0):
		return out
	case size == 0 || size >= 1e-5 && size < 1e16:
		return strconv.AppendFloat(out, value, 'f', -1, 64)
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
	if !strings.ContainsAny(text, ",;\"\n\t#") {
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
	return !isNumber || plain != text
}
