package parquet

import (
	"bytes"
	"fmt"
	"math"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/parquet-go/parquet-go"
	"github.com/parquet-go/parquet-go/compress"
	"github.com/parquet-go/parquet-go/deprecated"

	"bandratio/internal/format"
)

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func fixture(t testing.TB, name string) []byte {
	data, err := os.ReadFile("testdata/" + name + ".parquet")
	must(t, err)
	return data
}

// spell gives an array's heading and values, or why it cannot be read.
func spell(store format.Store, index int, a format.Array) string {
	heading := strings.Join(strings.Fields(fmt.Sprint(a.Name, " ", a.Shape, " ", a.Declared, " ", a.Storage, " ", a.Unit)), " ")
	var values any
	var err error
	if a.IsText() || a.IsWide() {
		var texts []string
		texts, err = store.Texts(index)
		values = strings.Join(texts, "|")
	} else {
		numbers := make([]float64, a.Len())
		err, values = store.Read(index, format.Whole(a.Shape), numbers), numbers
	}
	if err != nil {
		_, what, _ := strings.Cut(err.Error(), "is stored as ")
		what, _, _ = strings.Cut(what, ", which")
		return a.Name + " refused: " + what
	}
	return fmt.Sprint(heading, ": ", values)
}

func checkFile(t *testing.T, data []byte, want ...string) {
	t.Helper()
	contents, store, err := Opener{}.Open(format.OnDisk(bytes.NewReader(data), int64(len(data))), format.Options{})
	must(t, err)
	if len(contents.Arrays) != len(want) {
		t.Fatalf("the columns are %s", contents.Names())
	}
	for i, a := range contents.Arrays {
		if got := spell(store, i, a); got != want[i] {
			t.Errorf("got  %s\nwant %s", got, want[i])
		}
	}
}

// The values are those in testdata/fixtures.py.
func TestTypesThatOtherProgramsWrite(t *testing.T) {
	checkFile(t, fixture(t, "duckdb-types"),
		"u8 [3] number uint8: [255 NaN 0]",
		"u32 [3] number uint32: [4.294967295e+09 7 NaN]",
		"u64 [3] number uint64: 18446744073709551615||1",
		"i16 [3] number int16: [-32768 5 NaN]",
		"id [3] number int64: -9007199254740993|2|3",
		"d4 [3] number float64: [-1.25 NaN 0.07]",
		fmt.Sprint("d18 [3] number float64: ", []float64{123456789012.345678, -0.000001, math.NaN()}),
		fmt.Sprint("d38 [3] number float64: ", []float64{-12345678901234567890.5, 0.1, math.NaN()}),
		"ok [3] number bool: [1 NaN 0]",
		"f32 [3] number float32: [0.5 NaN -3]",
		"day [3] time float64: [-86400 1.7091648e+09 NaN]",
		"ms [3] time float64: [-0.5 NaN 1.7040672e+09]",
		"ns [3] time float64: [1.70406720025e+09 NaN 0]",
		"clock [3] number float64 s: [3600.5 NaN 0]",
		"name [3] text str: Mrk 421||η Car",
		"uuid [3] text str: 00112233-4455-6677-8899-aabbccddeeff||",
		"source.hard [3] number int32: [3 NaN NaN]",
		"source.place.x [3] number float64: [1.5 NaN 2.5]",
		"bands [3 3] number int32: [1 2 3 NaN NaN NaN 4 NaN 6]",
		"late [3 2] number int32: [NaN NaN NaN NaN 7 8]",
		"pairs.a [3 1] number int32: [1 3 5]",
		"pairs.b [3 1] number int32: [2 4 6]",
		"longer refused: lists of several lengths (the first has 2 values, and that of row 3 has not)",
		"shorter refused: lists of several lengths (the first has 2 values, and that of row 2 has not)",
		"deep refused: lists of lists",
		"map.key_value.key refused: a map",
		"map.key_value.value refused: a map",
		"blob refused: binary data that is not UTF-8",
		"span refused: intervals of months and days",
	)
	checkFile(t, fixture(t, "arrow-v2"),
		fmt.Sprint("half [4] number float16: ", []float64{1.5, -2, 0x1p-24, math.Inf(1)}),
		"word [4] text str: band|bandratio||ban",
		"n [4] number int32: [2.147483647e+09 -2.147483648e+09 NaN 5]",
		"ok [4] number bool: [1 0 NaN 1]",
		"pair [4 2] number float64 s: [0.001 0.002 0.003 0.004 0.005 0.006 0.007 NaN]",
		"live [4] number float64 s: [1 2 NaN -4]",
	)
	checkFile(t, fixture(t, "pandas"),
		"hard [3] number int16: [3 NaN 5]",
		"kind [3] text str: star||AGN",
		"micro [3] number float64 s: [1.5 NaN 60]",
		"nano [3] number float64 s: [1.5 NaN 60]",
		"when [3] time float64: [1.7040672e+09 1.7040708e+09 1.7040744e+09]",
		"x [3] number int64: 30|20|10",
	)
	checkFile(t, fixture(t, "astropy"),
		"hard [3] number int32 ct: [31 NaN 0]",
		"rate [3] number float64 ct / s: [1.5 2.5 3.5]",
		"bands [3 2] number int16: [1 NaN 3 4 NaN 6]",
		"name [3] text str: |b|c",
	)
	checkFile(t, fixture(t, "astropy-quantity"),
		"time [3] number float64 d: [60310.25 60310.75 60311]", "soft [3] number float64 ct: [4 NaN 6]", "id [3] number int64: 7|8|9")
}

func TestAnIndexLeftOverFromAnotherTableIsIgnored(t *testing.T) {
	for index, want := range map[string][]string{
		`"start": 5, "stop": 8, "step": 2`: {"x [2] number int64: 5|7"},
		`"start": 5, "stop": 7, "step": 2`: nil, `"start": 5, "stop": 10, "step": 2`: nil, `"start": 5, "stop": 5, "step": 0`: nil,
	} {
		var out bytes.Buffer
		note := parquet.KeyValueMetadata(pandasKey, `{"index_columns": [{"kind": "range", "name": "x", `+index+`}]}`)
		must(t, parquet.Write(&out, []struct{ N int32 }{{1}, {2}}, note))
		checkFile(t, out.Bytes(), append([]string{"N [2] number int32: [1 2]"}, want...)...)
	}
}

// sample has a column in each encoding.
type sample struct {
	Plain    float64          `parquet:"plain,plain"`
	Split    float32          `parquet:"split,split"`
	Delta    int64            `parquet:"delta,delta"`
	Narrow   int32            `parquet:"narrow,delta"`
	Coded    *int32           `parquet:"coded,optional,dict"`
	Flag     bool             `parquet:"flag"`
	Old      deprecated.Int96 `parquet:"old"`
	List     []float64        `parquet:"list,list"`
	Bare     []int32          `parquet:"bare"`
	Lengths  string           `parquet:"lengths"`
	Prefixes string           `parquet:"prefixes,delta"`
	Words    string           `parquet:"words,dict"`
}

func sampleRow(i int) (s sample, numbers [][]float64, texts []string) {
	s = sample{
		Plain: float64(i) / 7, Split: float32(i) / 4, Delta: int64(i*i*i) * int64(1-2*(i%2)), Narrow: int32(uint32(i) * 2654435761), Flag: i%3 == 0 || i > 200,
		Old: deprecated.Int96{5e8, 0, uint32(julianEpoch + i)}, List: []float64{float64(i), -1}, Bare: []int32{1, 2, int32(i)},
		Lengths: strings.Repeat("é", i%5), Prefixes: fmt.Sprint("source ", i), Words: fmt.Sprint("w", i%40),
	}
	coded, flag := math.NaN(), 0.0
	if i%11 != 0 && i/50 != 2 {
		s.Coded, coded = new(int32(i/20)), float64(i/20)
	}
	if s.Flag {
		flag = 1
	}
	numbers = [][]float64{{s.Plain}, {float64(s.Split)}, {float64(s.Delta)}, {float64(s.Narrow)}, {coded}, {flag}, {86400*float64(i) + 0.5}, s.List, {1, 2, float64(i)}}
	return s, numbers, []string{s.Lengths, s.Prefixes, s.Words}
}

// sampleFile is written by the library, whose encoders are not ours.
func sampleFile(t testing.TB, rows int, options ...parquet.WriterOption) []byte {
	var out bytes.Buffer
	w := parquet.NewGenericWriter[sample](&out, options...)
	for i := range rows {
		row, _, _ := sampleRow(i)
		_, err := w.Write([]sample{row})
		must(t, err)
	}
	must(t, w.Close())
	return out.Bytes()
}

var everyCodec = []compress.Codec{&parquet.Uncompressed, &parquet.Snappy, &parquet.Gzip, &parquet.Zstd, &parquet.Brotli, &parquet.Lz4Raw}

func TestEveryEncodingAndCodecInAnyBox(t *testing.T) {
	const rows = 700
	for i, codec := range slices.Concat(everyCodec, everyCodec) {
		data := sampleFile(t, rows, parquet.Compression(codec), parquet.DataPageVersion(1+i/len(everyCodec)),
			parquet.MaxRowsPerRowGroup(300), parquet.PageBufferSize(500+300*i))
		contents, store, err := Opener{}.Open(format.InMemory(data), format.Options{})
		must(t, err)
		for _, span := range [][2]int{{0, rows}, {299, 301}, {300, 600}, {450, 451}, {699, 700}} {
			for column, a := range contents.Arrays[:9] {
				box, from := format.Box{Start: span[:1], Count: []int{span[1] - span[0]}}, 0
				if len(a.Shape) > 1 {
					from = min(span[0], 1)
					box = format.Box{Start: []int{span[0], from}, Count: []int{box.Count[0], a.Shape[1] - from}}
				}
				got := make([]float64, box.Len())
				must(t, store.Read(column, box, got))
				var want []float64
				for row := span[0]; row < span[1]; row++ {
					_, numbers, _ := sampleRow(row)
					want = append(want, numbers[column][from:]...)
				}
				if slices.Compare(got, want) != 0 {
					t.Fatalf("%v, %s%v: got %v\nwant %v", codec, a.Name, span, got, want)
				}
			}
		}
		for column := range 3 {
			got, err := store.Texts(9 + column)
			must(t, err)
			for row := range rows {
				if _, _, want := sampleRow(row); got[row] != want[column] {
					t.Fatalf("%v: text %d of row %d is %q", codec, column, row, got[row])
				}
			}
		}
	}
}

func TestOnlyParquetIsSniffed(t *testing.T) {
	for text, want := range map[string]bool{"PAR1,PAR2\n1,2\n": false, "PAR": false, "PAR1\x15\x00": true, "PARE....PARE": true} {
		if (Opener{}).Sniff(format.InMemory([]byte(text))) != want {
			t.Errorf("%q: want %v", text, want)
		}
	}
}

func BenchmarkReadMillionRows(b *testing.B) {
	table := wideTable(1_000_000, 3)
	var out bytes.Buffer
	must(b, Writer{}.Write(&out, table))
	values := make([]float64, table.Rows)
	for b.Loop() {
		contents, store, err := Opener{}.Open(format.InMemory(out.Bytes()), format.Options{})
		must(b, err)
		for i, a := range contents.Arrays {
			must(b, store.Read(i, format.Whole(a.Shape), values))
		}
	}
}
