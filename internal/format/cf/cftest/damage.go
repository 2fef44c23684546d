package cftest

import (
	"errors"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"bandratio/internal/format"
)

// Open is the method of a format.Opener.
type Open func(format.File, format.Options) (format.Contents, format.Store, error)

// ReadAll reads a corner of every array of a file that may be damaged, and returns the first refusal.
// Any error that is not a refusal fails the test.
func ReadAll(t testing.TB, open Open, data []byte) (refusal error) {
	const mostEntries, room = 1 << 12, 4 << 20
	note := func(err error) {
		if _, refused := errors.AsType[*format.Error](err); err != nil && !refused {
			t.Fatalf("an error that does not blame the file: %v", err)
		} else if refusal == nil {
			refusal = err
		}
	}
	contents, store, err := open(format.InMemory(data), format.Options{Allowance: &format.Allowance{Limit: room}})
	note(err)
	for i, array := range contents.Arrays {
		if array.Len() < 0 || array.Dims != nil && len(array.Dims) != len(array.Shape) || array.Chunk != nil && len(array.Chunk) != len(array.Shape) {
			t.Fatalf("a heading that contradicts itself: %+v", array)
		}
		if array.Len() <= mostEntries && (array.Declared == format.Text || strings.HasSuffix(array.Storage, "int64")) {
			texts, err := store.Texts(i)
			if note(err); err == nil && len(texts) != array.Len() {
				t.Fatalf("%d texts for %+v", len(texts), array)
			}
		}
		if array.Declared != format.Text {
			corner, left := format.Whole(slices.Clone(array.Shape)), mostEntries
			for axis, size := range array.Shape {
				corner.Count[axis] = min(size, left)
				corner.Start[axis], left = size-corner.Count[axis], left/max(1, corner.Count[axis])
			}
			note(store.Read(i, corner, make([]float64, corner.Len())))
		}
	}
	return refusal
}

// Mutate reads a file so many times, each with a few bytes changed, and returns how many of the copies were refused.
func Mutate(t testing.TB, open Open, sound []byte, times int) (refused int) {
	// Most of a small file is padding, so the changes go beside the bytes that are not zero.
	var places []int
	for i := range len(sound) - 1 {
		if sound[i] != 0 {
			places = append(places, i, i+1)
		}
	}
	random := rand.New(rand.NewPCG(3, uint64(len(sound))))
	for range times {
		data := slices.Clone(sound)
		for range 1 + random.IntN(3) {
			at := places[random.IntN(len(places))]
			data[at] = []byte{0, 1, 0x7f, 0xff, data[at] + 1, data[at] - 1, byte(random.Uint32())}[random.IntN(7)]
		}
		if ReadAll(t, open, data) != nil {
			refused++
		}
	}
	return refused
}

// Refuses fails the test unless an error blames the file, in words that include these.
func Refuses(t testing.TB, err error, words string) {
	t.Helper()
	if _, refused := errors.AsType[*format.Error](err); !refused || !strings.Contains(err.Error(), words) {
		t.Errorf("got %v, want a refusal with %q", err, words)
	}
}
