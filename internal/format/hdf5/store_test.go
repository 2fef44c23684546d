package hdf5

import (
	"bytes"
	"fmt"
	"io"
	"slices"
	"sync"
	"sync/atomic"
	"testing"

	"bandratio/internal/format"
	"bandratio/internal/format/cf/cftest"
)

func fixture(t testing.TB, name string) []byte { return cftest.Bytes(t, "testdata/"+name+".gz") }

// opened is a file whose arrays are read by name.
type opened struct {
	t testing.TB
	format.Contents
	format.Store
}

func mustOpen(t testing.TB, file format.File) opened {
	t.Helper()
	contents, store, err := Opener{}.Open(file, format.Options{})
	if err != nil {
		t.Fatal(err)
	}
	return opened{t, contents, store}
}

func (o opened) index(name string) int {
	o.t.Helper()
	i := slices.IndexFunc(o.Arrays, func(a format.Array) bool { return a.Name == name })
	if i < 0 {
		o.t.Fatalf("%s is not among %s", name, o.Names())
	}
	return i
}

// spell prints the values of an array.
func (o opened) spell(name string) (string, error) {
	i := o.index(name)
	if o.Arrays[i].Declared == format.Text {
		texts, err := o.Texts(i)
		return fmt.Sprint(texts), err
	}
	box := format.Whole(o.Arrays[i].Shape)
	if box.Len() > 1000 {
		box.Count = slices.Repeat([]int{1}, len(box.Count))
	}
	values := make([]float64, box.Len())
	err := o.Read(i, box, values)
	return fmt.Sprint(values), err
}

func (o opened) holds(want map[string]string) {
	o.t.Helper()
	for name, values := range want {
		if got, err := o.spell(name); got != values || err != nil {
			o.t.Errorf("%s is %s, %v; want %s", name, got, err, values)
		}
	}
}

func TestReadsTheFixturesAsH5pyAndNetCDF4Do(t *testing.T) { cftest.Compare(t, Opener{}, "testdata") }

func TestWhatNetCDFNeverWroteIsMissing(t *testing.T) {
	mustOpen(t, format.InMemory(fixture(t, "unlimited.nc"))).holds(map[string]string{
		"corner":   "[1 2 NaN 3 NaN NaN NaN NaN NaN]", // the 4 is the file's NO_DATA_IN_BIN_VALUE
		"unfilled": "[NaN NaN 255]",
	})
}

func TestTablesOfPandasAndAstropyHaveTheirColumns(t *testing.T) {
	file := mustOpen(t, format.InMemory(fixture(t, "tables.h5")))
	const times = "[86400 NaN 1e+09]"
	file.holds(map[string]string{
		"fixed/a": "[1 2 3]", "fixed/λ": "[4 5 6]", "fixed/when": times,
		"blocks/table/a": "[1 2 3]", "blocks/table/λ": "[4 5 6]", "blocks/table/when": times, "blocks/table/s": "[u v w]",
		"columns/table/a": "[1 2 3]", "astropy/n": "[1 NaN 3]", "astropy/e": "[1.5 2 3]", "astropy/t": "[60310.25 60310.75 60311]",
		"fixed_spans/live": "[1.5 NaN 60]", "spans/table/live": "[1.5 NaN 60]",
	})
	for name, want := range map[string]string{"fixed/λ": "[4 5 6]", "astropy/n": "[1  3]"} {
		if texts, err := file.Texts(file.index(name)); fmt.Sprint(texts) != want {
			t.Errorf("the digits of %s are %q, %v", name, texts, err)
		}
	}
	if n, e := file.Arrays[file.index("astropy/n")], file.Arrays[file.index("astropy/e")]; n.Unit != "ct" || e.Unit != "keV" {
		t.Errorf("units %q and %q", n.Unit, e.Unit)
	}
	if when := file.Arrays[file.index("fixed/when")]; when.Declared != format.Time || !slices.Equal(when.Shape, []int{3}) {
		t.Errorf("%+v is not a column of times", when)
	}
	for name, want := range map[string]string{"fixed_spans/live": "[fixed_spans/axis1]", "spans/table/live": "[spans/table/index]", "fixed/a": "[]"} {
		if got := fmt.Sprint(file.Arrays[file.index(name)].Dims); got != want {
			t.Errorf("%s lies along %s", name, got)
		}
	}
	for _, a := range file.Arrays {
		if slices.Contains([]string{"astropy/n.mask", "astropy.__table_column_meta__", "fixed/block0_items", "columns/_i_table/sorted"}, a.Name) {
			t.Errorf("%s is listed", a.Name)
		}
	}
	_, err := file.spell("columns/table/c")
	cftest.Refuses(t, err, "category")
}

func TestRefusesAnArrayByNameAndReadsTheOthers(t *testing.T) {
	file := mustOpen(t, format.InMemory(fixture(t, "odd.h5")))
	for name, words := range map[string]string{
		"external": "external link", "through": "external link", "dangling": "/nowhere", "circle": "loops",
		"outside": "external storage", "virtual": "virtual dataset", "scaled": "scaleoffset", "plugin": "Blosc",
		"ragged": "variable length", "reference": "references", "opaque": "opaque", "extended": "not IEEE",
		"vast_text": "as text it would take", "vast_chunk": "unpacks to 1073741824 bytes",
		"bomb": "declared size", "stub": "declared size", "zstd_bomb": "cannot be read", "unscalable": "scale_factor",
	} {
		_, err := file.spell(name)
		cftest.Refuses(t, err, words)
		cftest.Refuses(t, err, "column "+name)
	}
	file.holds(map[string]string{"sound": "[1 2]", "vast": "[0]", "zstd": fmt.Sprint(slices.Repeat([]int{0, 1, 2}, 12)[:35])})
	if len(file.Notes) != 1 || !bytes.Contains([]byte(file.Notes[0]), []byte("group/up loops")) {
		t.Errorf("notes %q", file.Notes)
	}
	if dims := file.Arrays[file.index("scaled_axes")].Dims; !slices.Equal(dims, []string{"", "x"}) {
		t.Errorf("axes %q, though the first scale has the edges of bins", dims)
	}
}

func TestALargeChunkNeedsRoom(t *testing.T) {
	for limit, want := range map[int64]struct {
		used    int64
		refusal string
	}{30 << 20: {0, "more than there is room for"}, 40 << 20: {8 << 20, "cannot be read"}} { // the chunk has 20 MiB, and is damaged
		allowance := &format.Allowance{Limit: limit}
		contents, store, err := Opener{}.Open(format.InMemory(fixture(t, "odd.h5")), format.Options{Allowance: allowance})
		if err != nil || allowance.Used != want.used {
			t.Fatalf("%d bytes were set aside, %v; want %d", allowance.Used, err, want.used)
		}
		_, err = opened{t, contents, store}.spell("large_chunk")
		cftest.Refuses(t, err, want.refusal)
	}
}

type countedReads struct {
	io.ReaderAt
	reads atomic.Int64
}

func (c *countedReads) ReadAt(p []byte, offset int64) (int, error) {
	c.reads.Add(1)
	return c.ReaderAt.ReadAt(p, offset)
}

func TestBoxesOfOneChunkUnpackOnlyThatChunkAndOnce(t *testing.T) {
	data := fixture(t, "old.h5")
	disk := &countedReads{ReaderAt: bytes.NewReader(data)}
	file := mustOpen(t, format.OnDisk(disk, int64(len(data))))
	read := func(row, column int) {
		var value [1]float64
		err := file.Read(file.index("group/cube"), format.Box{Start: []int{row, column}, Count: []int{1, 1}}, value[:])
		if err != nil || value[0] != float64(5*row+column) {
			t.Errorf("[%d,%d] is %v, %v", row, column, value, err)
		}
	}
	read(6, 4) // which loads the index
	before := disk.reads.Load()
	var group sync.WaitGroup
	for i := range 12 {
		group.Go(func() { read(i/3, i%3) })
	}
	if group.Wait(); disk.reads.Load() != before+1 {
		t.Errorf("%d reads of the disk, want 1", disk.reads.Load()-before)
	}
}

func TestCacheStaysWithinItsBound(t *testing.T) {
	c, cube := newCache(), new(dataset)
	var group sync.WaitGroup
	for worker := range 8 {
		group.Go(func() {
			for i := range 50 {
				s := c.acquire(chunkKey{cube, (worker + i) % 11}, cacheBytes/5)
				c.lock.Lock()
				if c.cost > cacheBytes {
					t.Errorf("the cache holds %d bytes", c.cost)
				}
				c.lock.Unlock()
				c.release(s, i%2 == 0)
			}
		})
	}
	group.Wait()
}
