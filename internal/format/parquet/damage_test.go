package parquet

import (
	"bytes"
	"encoding/base64"
	"encoding/binary"
	"errors"
	"math"
	"math/rand/v2"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/parquet-go/parquet-go"
	"github.com/parquet-go/parquet-go/encoding/thrift"
	spec "github.com/parquet-go/parquet-go/format"

	"bandratio/internal/format"
)

const (
	allowed     = 1 << 20 // bytes that a test's file may unpack to
	mostEntries = 1 << 16 // of an array that is read, as the limit on bins would have it
)

// readAll returns the first refusal. Any other kind of error fails the test.
func readAll(t testing.TB, data []byte) (first error) {
	note := func(err error) {
		if _, ok := errors.AsType[*format.Error](err); err != nil && !ok {
			t.Fatalf("%T: %v", err, err)
		} else if first == nil {
			first = err
		}
	}
	contents, store, err := Opener{}.Open(format.InMemory(data), format.Options{Allowance: &format.Allowance{Limit: allowed}})
	note(err)
	for i, a := range contents.Arrays {
		if a.Len() > mostEntries {
			a.Shape = slices.Concat([]int{max(1, mostEntries/(a.Len()/a.Shape[0]))}, a.Shape[1:])
		} else if a.IsText() || a.IsWide() {
			texts, err := store.Texts(i)
			if note(err); err == nil && len(texts) != a.Len() {
				t.Fatalf("%s has %d texts and the shape %v", a.Name, len(texts), a.Shape)
			}
		}
		if !a.IsText() {
			note(store.Read(i, format.Whole(a.Shape), make([]float64, a.Len())))
		}
	}
	return first
}

func withFooter(pages, footer []byte) []byte {
	return append(binary.LittleEndian.AppendUint32(slices.Concat(pages, footer), uint32(len(footer))), magic...)
}

// forged is a file of one page of the numbers 1 and 2, after change has had its way.
func forged(t testing.TB, change func(*spec.FileMetaData, *spec.ColumnMetaData, *spec.PageHeader, *[]byte)) []byte {
	data := []byte{1, 0, 0, 0, 2, 0, 0, 0}
	header := spec.PageHeader{UncompressedPageSize: 8, DataPageHeader: thrift.New(spec.DataPageHeader{NumValues: 2})}
	meta := spec.FileMetaData{
		NumRows: 2, Schema: []spec.SchemaElement{{Name: "root", NumChildren: thrift.New[int32](1)}, {Name: "n", Type: thrift.New(spec.Int32)}},
		RowGroups: []spec.RowGroup{{NumRows: 2, Columns: []spec.ColumnChunk{{MetaData: spec.ColumnMetaData{NumValues: 2, DataPageOffset: magicBytes}}}}},
	}
	chunk := &meta.RowGroups[0].Columns[0].MetaData
	change(&meta, chunk, &header, &data)
	header.CompressedPageSize += int32(len(data))
	page, err := thrift.Marshal(&thrift.CompactProtocol{}, &header)
	must(t, err)
	chunk.TotalCompressedSize += int64(len(page) + len(data))
	footer, err := thrift.Marshal(&thrift.CompactProtocol{}, &meta)
	must(t, err)
	return withFooter(slices.Concat([]byte(magic), page, data), footer)
}

func TestFalseSizesAreRefusedInLittleMemory(t *testing.T) {
	type (
		file  = spec.FileMetaData
		chunk = spec.ColumnMetaData
		page  = spec.PageHeader
	)
	const huge = math.MaxInt32
	manyRows := func(f *file, c *chunk, p *page, _ *[]byte) {
		f.NumRows, f.RowGroups[0].NumRows, c.NumValues, p.DataPageHeader.V.NumValues = huge, huge, huge, huge
	}
	checkFile(t, forged(t, func(*file, *chunk, *page, *[]byte) {}), "n [2] number int32: [1 2]")
	checkFile(t, forged(t, func(_ *file, c *chunk, _ *page, d *[]byte) { // Hadoop's frame round a block of eight literals
		c.Codec, *d = spec.Lz4, append([]byte{0, 0, 0, 8, 0, 0, 0, 9, 8 << 4}, *d...)
	}), "n [2] number int32: [1 2]")
	for _, c := range []struct {
		data []byte
		want string
	}{
		{fixture(t, "arrow-v2")[:500], "does not end with PAR1"},
		{[]byte("PARE....PARE"), "encrypted"},
		{[]byte("PAR1\xff\xff\xff\x7fPAR1"), "longer than the file"},
		{withFooter([]byte(magic), []byte("\x29\xfc\xff\xff\xff\xff\x07\x00")), "footer cannot be read"}, // a list of 2³¹ structs
		{withFooter([]byte(magic), bytes.Repeat([]byte{0x1c}, 1<<19)), "footer cannot be read"},          // each struct holds another
		{forged(t, func(f *file, _ *chunk, _ *page, _ *[]byte) { f.NumRows = 3 }), "declares 3 rows"},
		{forged(t, func(f *file, _ *chunk, _ *page, _ *[]byte) { f.Schema[0].NumChildren.V = huge }), "not one tree"},
		{forged(t, func(f *file, _ *chunk, _ *page, _ *[]byte) { f.RowGroups[0].Columns[0].FilePath = "other" }), "a link to another file"},
		{forged(t, manyRows), "fewer than the 2147483647 values"},
		{forged(t, func(_ *file, c *chunk, _ *page, _ *[]byte) { c.NumValues = 1 }), "1 values in 2 rows"},
		{forged(t, func(_ *file, c *chunk, _ *page, _ *[]byte) { c.TotalCompressedSize = huge }), "more bytes than it has"},
		{forged(t, func(_ *file, c *chunk, _ *page, _ *[]byte) { c.DataPageOffset = math.MaxInt64 }), "no whole page"},
		{forged(t, func(_ *file, c *chunk, _ *page, _ *[]byte) { c.Codec = spec.LZO }), "compressed with LZO"},
		{forged(t, func(_ *file, c *chunk, _ *page, _ *[]byte) { c.Codec = spec.Lz4Raw }), "does not unpack"},
		{forged(t, func(_ *file, c *chunk, p *page, _ *[]byte) { c.Codec, p.UncompressedPageSize = spec.Zstd, 1<<29 }), "unpacks to more"},
		{forged(t, func(_ *file, c *chunk, _ *page, d *[]byte) {
			c.Codec, *d = spec.Snappy, []byte("\xff\xff\xff\xff\x07\x00a")
		}), "does not unpack"},
		{forged(t, func(_ *file, _ *chunk, p *page, _ *[]byte) { p.CompressedPageSize = 1 << 30 }), "no whole page"},
		{forged(t, func(_ *file, _ *chunk, p *page, _ *[]byte) { p.DataPageHeader.V.NumValues = 1 }), "no whole page"},
		{forged(t, func(_ *file, _ *chunk, p *page, _ *[]byte) { p.CRC = 1 }), "checksum"},
		{forged(t, func(_ *file, _ *chunk, p *page, _ *[]byte) { p.DataPageHeader.V.Encoding = spec.RLEDictionary }), "fewer than the 2 values"},
		{forged(t, func(_ *file, _ *chunk, _ *page, d *[]byte) { *d = (*d)[:7] }), "fewer than the 2 values"},
		{forged(t, func(_ *file, _ *chunk, p *page, d *[]byte) {
			p.DataPageHeader.V.Encoding, *d = spec.DeltaBinaryPacked, []byte("\x80\x01\x04\xff\xff\xff\xff\x07\x02")
		}), "fewer than the 2 values"},
		{forged(t, func(_ *file, _ *chunk, p *page, _ *[]byte) {
			p.Type, p.DictionaryPageHeader = spec.DictionaryPage, thrift.New(spec.DictionaryPageHeader{NumValues: huge})
		}), "a dictionary of 8 bytes"},
		{repeatedText(t), "unpacks to more"},
	} {
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		err := readAll(t, c.data)
		runtime.ReadMemStats(&after)
		if used := after.TotalAlloc - before.TotalAlloc; err == nil || !strings.Contains(err.Error(), c.want) || used > 8*allowed {
			t.Errorf("got %v with %d bytes, want %q", err, used, c.want)
		}
	}
}

// repeatedText is a small file whose dictionary gives 20 MB of letters.
func repeatedText(t testing.TB) []byte {
	type row struct {
		Text string `parquet:"text,dict"`
	}
	var out bytes.Buffer
	must(t, parquet.Write(&out, slices.Repeat([]row{{strings.Repeat("a", 10_000)}}, 2000)))
	return out.Bytes()
}

func seeds(t testing.TB) [][]byte {
	all := [][]byte{fixture(t, "duckdb-types"), fixture(t, "arrow-v2"), fixture(t, "pandas"), fixture(t, "astropy"), fixture(t, "astropy-quantity")}
	for i, codec := range slices.Concat(everyCodec[:1], everyCodec) {
		all = append(all, withoutChecksums(t, sampleFile(t, 40, parquet.Compression(codec), parquet.DataPageVersion(1+i%2))))
	}
	return all
}

// withoutChecksums lets a changed page reach the decoders. It changes the type of each CRC from i32 to i64, so that it is skipped.
func withoutChecksums(t testing.TB, data []byte) []byte {
	s := &store{file: format.InMemory(data)}
	must(t, s.readFooter())
	for r := (&chunkReader{store: s, column: &column{}, offset: magicBytes, end: s.dataEnd}); ; {
		header := input{data: data[r.offset:]}
		if _, _, err := r.readHeader(); err != nil {
			return data
		}
		for range 3 {
			header.byte()
			header.uvarint()
		}
		if header.data[0] == 1<<4|thriftInt32 {
			header.data[0]++
		}
	}
}

func TestMutatedFilesAreReadOrRefused(t *testing.T) {
	random, refused := rand.New(rand.NewPCG(1, 2)), 0
	for _, seed := range seeds(t)[1:] {
		must(t, readAll(t, seed))
	}
	for _, seed := range seeds(t) {
		for range 300 {
			data := slices.Clone(seed)
			for range 1 + random.IntN(3) {
				copy(data[random.IntN(len(data)):], [][]byte{{byte(random.Uint32())}, {0}, {0xff, 0xff, 0xff, 0xff, 7}}[random.IntN(3)])
			}
			if readAll(t, data) != nil {
				refused++
			}
		}
	}
	if refused < 1000 {
		t.Errorf("only %d files were refused", refused)
	}
}

func TestADamagedArrowSchemaGivesAllItsLeavesOrNone(t *testing.T) {
	s := &store{file: format.InMemory(fixture(t, "arrow-v2"))}
	must(t, s.readFooter())
	message, err := base64.StdEncoding.DecodeString(s.note(arrowKey))
	must(t, err)
	const leaves = 6
	for at := range message {
		for _, changed := range [][]byte{message[:at], slices.Concat(message[:at], []byte{0}, message[at+1:]), slices.Concat(message[:at], []byte{0xff}, message[at+1:])} {
			if units := arrowDurations(base64.StdEncoding.EncodeToString(changed), leaves); units != nil && len(units) != leaves {
				t.Fatalf("byte %d gave %v", at, units)
			}
		}
	}
	if units := arrowDurations(s.note(arrowKey), leaves+1); units != nil {
		t.Errorf("the schema of another table gave %v", units)
	}
}

func FuzzOpen(f *testing.F) {
	for _, seed := range seeds(f) {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, data []byte) { _ = readAll(t, data) })
}
