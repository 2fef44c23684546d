package fits_test

import (
	"bytes"
	"compress/gzip"
	"encoding/binary"
	"encoding/hex"
	"encoding/json"
	"fmt"
	"io"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"bandratio/internal/format"
	"bandratio/internal/format/fits"
	"bandratio/internal/servertest/judge"
)

// expectedHDU is what testdata/samples.py says of one HDU.
type expectedHDU struct {
	File   string
	HDU    int
	Arrays []expectedArray
}

type expectedArray struct {
	Name, Unit, Storage, Refusal string
	Shape                        []int
	Values                       string // big-endian doubles, in hexadecimal
	Texts                        []string
}

// sampleFile reads a file, or else unpacks the one of that name with .gz.
func sampleFile(t testing.TB, dir, name string) []byte {
	t.Helper()
	if data, err := os.ReadFile(filepath.Join(dir, name)); err == nil {
		return data
	}
	packed, err := os.ReadFile(filepath.Join(dir, name+".gz"))
	if err != nil {
		t.Fatal(err)
	}
	r, err := gzip.NewReader(bytes.NewReader(packed))
	if err != nil {
		t.Fatal(err)
	}
	data, err := io.ReadAll(r)
	if err != nil {
		t.Fatal(err)
	}
	return data
}

func sameNumbers(a, b []float64) bool {
	return slices.EqualFunc(a, b, func(x, y float64) bool { return x == y || math.IsNaN(x) && math.IsNaN(y) })
}

func TestFixturesReadAsInAstropy(t *testing.T) { compareWithAstropy(t, "testdata") }

func TestCommonOptionsReadAsInAstropy(t *testing.T) {
	dir := t.TempDir()
	judge.Program(t, "fpack")
	judge.Python(t, "astropy").Run(t, "testdata/samples.py", "sweep", dir)
	compareWithAstropy(t, dir)
}

func compareWithAstropy(t *testing.T, dir string) {
	var expected []expectedHDU
	if err := json.Unmarshal(sampleFile(t, dir, "expected.json"), &expected); err != nil || len(expected) == 0 {
		t.Fatalf("%d HDUs are expected: %v", len(expected), err)
	}
	for _, want := range expected {
		t.Run(fmt.Sprint(want.File, "/", want.HDU), func(t *testing.T) {
			data := sampleFile(t, dir, want.File)
			contents, store, err := fits.Opener{}.Open(format.OnDisk(bytes.NewReader(data), int64(len(data))), format.Options{HDU: strconv.Itoa(want.HDU)})
			if err != nil {
				t.Fatal(err)
			}
			if contents.Tabular && len(contents.Arrays) != len(want.Arrays) {
				t.Fatalf("%d columns, want %d", len(contents.Arrays), len(want.Arrays))
			}
			for i, array := range want.Arrays {
				array.compare(t, contents.Arrays[i], store, i)
			}
		})
	}
}

func (want expectedArray) compare(t *testing.T, got format.Array, store format.Store, index int) {
	if want.Name != "" && got.Name != want.Name || got.Unit != want.Unit || !slices.Equal(got.Shape, want.Shape) || want.Storage != "" && got.Storage != want.Storage {
		t.Fatalf("got %+v, want %s in %q, of %s %v", got, want.Name, want.Unit, want.Storage, want.Shape)
	}
	if want.Refusal != "" {
		if err := store.Read(index, format.Whole(got.Shape), make([]float64, got.Len())); err == nil || !strings.Contains(err.Error(), want.Refusal) {
			t.Errorf("%s: got %v, want a refusal of %s", got.Name, err, want.Refusal)
		}
		return
	}
	if want.Texts != nil {
		if texts, err := store.Texts(index); err != nil || !slices.Equal(texts, want.Texts) {
			t.Errorf("%s: got %.9q and %v, want %.9q", got.Name, texts[:min(9, len(texts))], err, want.Texts[:min(9, len(want.Texts))])
		}
	}
	if want.Values == "" {
		return
	}
	raw, _ := hex.DecodeString(want.Values)
	all := make([]float64, got.Len())
	if _, err := binary.Decode(raw, binary.BigEndian, all); err != nil {
		t.Fatal(err)
	}
	random, box := rand.New(rand.NewPCG(1, 2)), format.Whole(slices.Clone(got.Shape))
	for range 12 {
		values := make([]float64, box.Len())
		if err := store.Read(index, box, values); err != nil || !sameNumbers(values, cutBox(all, got.Shape, box)) {
			t.Fatalf("%s, box %v: got %v and %v, want %v", got.Name, box, values[:min(9, len(values))], err, cutBox(all, got.Shape, box)[:min(9, len(values))])
		}
		for axis, size := range got.Shape {
			box.Start[axis] = random.IntN(size)
			box.Count[axis] = 1 + random.IntN(size-box.Start[axis])
		}
	}
}

func cutBox(all []float64, shape []int, box format.Box) (part []float64) {
	if len(shape) == 1 {
		return all[box.Start[0]:][:box.Count[0]]
	}
	size := len(all) / shape[0]
	for i := range box.Count[0] {
		part = append(part, cutBox(all[(box.Start[0]+i)*size:][:size], shape[1:], format.Box{Start: box.Start[1:], Count: box.Count[1:]})...)
	}
	return part
}
