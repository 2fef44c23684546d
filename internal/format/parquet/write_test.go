package parquet

import (
	"bytes"
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/parquet-go/parquet-go"

	"bandratio/internal/format"
)

func TestWrittenTableKeepsItsOrderTypesAndRecord(t *testing.T) {
	cells := [][]string{{"η Car", "9007199254740993", "1.5"}, {"", "NA", "2"}}
	table := &format.Table{
		Rows: 2, Texts: func(row int, _ []string) []string { return cells[row] },
		Columns: []format.Column{
			{Name: "x", Meaning: "x", Numbers: []float64{1704067200.25, -0.5}, Time: true}, {Name: "name"}, {Name: "id"}, {Name: "id", Unit: "km"},
			{Name: "a_mean", Meaning: "mean", Unit: "K", Numbers: []float64{math.Inf(1), 0.1}},
		},
		Layout: &format.Layout{Dimensions: []format.Dimension{{Size: 2}, {Size: 1}}},
		Record: []format.Card{{Key: "label", Text: "it's é"}, format.NumberCard("level", 0.95)},
	}
	var out, again bytes.Buffer
	must(t, Writer{}.Write(&out, table))
	must(t, Writer{}.Write(&again, table))
	if !bytes.Equal(out.Bytes(), again.Bytes()) {
		t.Error("one table gave two files")
	}
	checkFile(t, out.Bytes(), "x [2] time float64: [1.70406720025e+09 -0.5]", "name [2] text str: η Car|", "id [2] number int64: 9007199254740993|",
		"input_id [2] number float64 km: [1.5 2]", "a_mean [2] number float64 K: [NaN 0.1]")
	file, err := parquet.OpenFile(bytes.NewReader(out.Bytes()), int64(out.Len()))
	must(t, err)
	want := `[{label it's é} {level 0.95} {shape [2,1]} {units {"a_mean":"K","input_id":"km"}}]`
	if got := fmt.Sprint(file.Metadata().KeyValueMetadata); got != want {
		t.Errorf("the metadata is %s", got)
	}
	rows := make([]parquet.Row, 2)
	if n, _ := file.RowGroups()[0].Rows().ReadRows(rows); n != 2 || !rows[0][4].IsNull() || !rows[1][1].IsNull() || !rows[1][2].IsNull() || rows[1][4].Double() != 0.1 {
		t.Errorf("the library reads %v", rows)
	}
}

func wideTable(rows, columns int) *format.Table {
	table := &format.Table{Rows: rows}
	for i := range columns {
		numbers := make([]float64, rows)
		for row := range numbers {
			numbers[row] = math.Sqrt(float64(row + i))
		}
		table.Columns = append(table.Columns, format.Column{Name: fmt.Sprint("c", i), Numbers: numbers})
	}
	return table
}

func TestLongTableIsWrittenInGroups(t *testing.T) {
	table := wideTable(cellsPerGroup/8+1, 8)
	var out bytes.Buffer
	must(t, Writer{}.Write(&out, table))
	_, read, err := Opener{}.Open(format.InMemory(out.Bytes()), format.Options{})
	must(t, err)
	values := make([]float64, table.Rows)
	must(t, read.Read(7, format.Whole([]int{table.Rows}), values))
	if groups := len(read.(*store).footer.Groups); groups != 2 || !slices.Equal(values, table.Columns[7].Numbers) {
		t.Errorf("there are %d groups, or the values changed", groups)
	}
}
