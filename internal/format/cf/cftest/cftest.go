// Package cftest holds what the tests of the NetCDF and HDF5 readers share: a comparison with what h5py and netCDF4 read,
// and the reading of damaged files.
package cftest

import (
	"bytes"
	"compress/gzip"
	_ "embed"
	"encoding/binary"
	"encoding/json"
	"io"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"bandratio/internal/format"
	"bandratio/internal/servertest/judge"
)

//go:embed testdata/expect.py
var expectModule []byte

// NetCDFSweep is a script that writes files with netCDF4 and xarray, in the formats that are its arguments.
//
//go:embed testdata/sweep.py
var NetCDFSweep string

// Write runs a script, which may import expect, in a new directory, and returns that directory.
func Write(t testing.TB, python judge.Judge, script string, args ...string) string {
	t.Helper()
	dir := t.TempDir()
	if err := os.WriteFile(filepath.Join(dir, "expect.py"), expectModule, 0o600); err != nil {
		t.Fatal(err)
	}
	python.In(dir).Script(t, script, args...)
	return dir
}

// Bytes reads a file, and unpacks one whose name ends in .gz.
func Bytes(t testing.TB, path string) []byte {
	t.Helper()
	data, err := os.ReadFile(path)
	if err == nil && strings.HasSuffix(path, ".gz") {
		var unpacked io.Reader
		if unpacked, err = gzip.NewReader(bytes.NewReader(data)); err == nil {
			data, err = io.ReadAll(unpacked)
		}
	}
	if err != nil {
		t.Fatal(err)
	}
	return data
}

// Judged lists the files of a directory beside which expect.py has said what they hold.
func Judged(t testing.TB, dir string) (paths []string) {
	t.Helper()
	all, _ := filepath.Glob(filepath.Join(dir, "*.json")) // the pattern is well formed
	for _, path := range all {
		paths = append(paths, strings.TrimSuffix(path, ".json"))
	}
	if paths == nil {
		t.Fatalf("%s has no file to compare", dir)
	}
	return paths
}

// expected is an array as expect.py describes it. A field that is nil is not compared.
type expected struct {
	Name, Storage string
	Unit          *string
	Shape, Chunk  []int
	Dims, Texts   []string
	Time          bool
	Numbers       []byte // little-endian float64
}

// Compare checks every array of every judged file of a directory, whole and in boxes, in memory and on disk.
func Compare(t *testing.T, opener format.Opener, dir string) {
	for _, path := range Judged(t, dir) {
		t.Run(filepath.Base(path), func(t *testing.T) {
			var want struct {
				Format string
				Arrays []expected
			}
			if err := json.Unmarshal(Bytes(t, path+".json"), &want); err != nil {
				t.Fatal(err)
			}
			data := Bytes(t, path)
			for _, file := range []format.File{format.InMemory(data), format.OnDisk(bytes.NewReader(data), int64(len(data)))} {
				contents, store, err := opener.Open(file, format.Options{})
				if err != nil || !opener.Sniff(file) {
					t.Fatalf("not opened: %v", err)
				}
				if contents.Format != want.Format || len(contents.Arrays) != len(want.Arrays) {
					t.Errorf("%s with %d arrays (%s), want %s with %d", contents.Format, len(contents.Arrays), contents.Names(), want.Format, len(want.Arrays))
				}
				for _, array := range want.Arrays {
					array.compare(t, contents, store)
				}
			}
		})
	}
}

func (want expected) compare(t *testing.T, contents format.Contents, store format.Store) {
	i := slices.IndexFunc(contents.Arrays, func(a format.Array) bool { return a.Name == want.Name })
	if i < 0 {
		t.Errorf("%s is not among %s", want.Name, contents.Names())
		return
	}
	got := contents.Arrays[i]
	if !slices.Equal(got.Shape, want.Shape) || got.Storage != want.Storage || (got.Declared == format.Time) != want.Time ||
		(got.Declared == format.Text) != (want.Storage == "str") || want.Unit != nil && got.Unit != *want.Unit ||
		want.Dims != nil && !slices.Equal(got.Dims, want.Dims) || want.Chunk != nil && !slices.Equal(got.Chunk, want.Chunk) {
		want.Numbers, want.Texts = nil, nil
		t.Errorf("listed as %+v, want %+v", got, want)
		return
	}
	if want.Texts != nil {
		if texts, err := store.Texts(i); err != nil || !slices.Equal(texts, want.Texts) {
			t.Errorf("%s is %.200q, %v; want %.200q", want.Name, texts[:min(20, len(texts))], err, want.Texts[:min(20, len(want.Texts))])
		}
	}
	if want.Storage == "str" {
		return
	}
	const boxes = 6
	random, box := rand.New(rand.NewPCG(1, uint64(i))), format.Whole(want.Shape)
	for range boxes {
		if !want.compareBox(t, store, i, box) || got.Len() == 0 {
			return
		}
		box = format.Whole(slices.Clone(want.Shape))
		for axis, size := range want.Shape {
			box.Start[axis] = random.IntN(size)
			box.Count[axis] = []int{1, 1 + random.IntN(size-box.Start[axis]), size - box.Start[axis]}[random.IntN(3)]
		}
	}
}

func (want expected) compareBox(t *testing.T, store format.Store, array int, box format.Box) bool {
	const untouched, microsecond = -1234.5, 1e-6 // to which Python keeps a time
	values := slices.Repeat([]float64{untouched}, box.Len())
	if err := store.Read(array, box, values); err != nil {
		t.Errorf("%s%v: %v", want.Name, box, err)
		return false
	}
	for i, got := range values {
		entry, step := 0, 1
		for axis, rest := len(want.Shape)-1, i; axis >= 0; axis-- {
			entry += (box.Start[axis] + rest%box.Count[axis]) * step
			step, rest = step*want.Shape[axis], rest/box.Count[axis]
		}
		value := math.Float64frombits(binary.LittleEndian.Uint64(want.Numbers[8*entry:]))
		if same := got == value || math.IsNaN(got) && math.IsNaN(value) || want.Time && math.Abs(got-value) <= microsecond; !same {
			t.Errorf("%s%v: entry %d is %v, want %v", want.Name, box, entry, got, value)
			return false
		}
	}
	return true
}
