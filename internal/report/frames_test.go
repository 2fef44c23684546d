package report

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"
)

// framerOf has n bins whose time, x and y a function gives.
func framerOf(n int, bin func(i int) (t, x, y float64)) framer {
	f := framer{along: make([]float64, n), places: [][]float64{make([]float64, n), make([]float64, n)}}
	for i := range n {
		f.along[i], f.places[0][i], f.places[1][i] = bin(i)
	}
	return f
}

func TestFramesAreThoseInWhichTheDataCame(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	// Bin i is pixel i%25 of scan i/25, on a grid of 5 by 5.
	pixel := func(i int) (x, y float64) { return float64(i % 5), float64(i % 25 / 5) }
	for name, time := range map[string]func(i int) (t, jitter float64){
		"one time for each":              func(i int) (float64, float64) { return float64(i / 25), 0 },
		"uneven times, moving pixels":    func(i int) (float64, float64) { return []float64{0, 1, 2, 100}[i/25], 0.3 },
		"a scan that never pauses":       func(i int) (float64, float64) { return float64(i), 0 },
		"a time for each row":            func(i int) (float64, float64) { return float64(i / 5), 0 },
		"pauses, and moving pixels":      func(i int) (float64, float64) { return float64(i + i/25*10), 0.3 },
		"two scans on each of two days":  func(i int) (float64, float64) { return float64(i + i/50*86400), 0 },
		"pauses between rows, and scans": func(i int) (float64, float64) { return float64(i + i/5*4 + i/25*60), 0.3 },
	} {
		f := framerOf(100, func(i int) (t, x, y float64) {
			t, jitter := time(i)
			x, y = pixel(i)
			return t, x + jitter*random.Float64(), y + jitter*random.Float64()
		})
		frames := f.cut(random.Perm(100), 12)
		for k, got := range frames {
			if slices.Sort(got); len(frames) != 4 || !slices.Equal(got, upTo(100)[25*k:25*k+25]) {
				t.Errorf("%s: frame %d of %d is %v", name, k, len(frames), got)
				break
			}
		}
	}
}

func TestBinsInNoOrderAreCutIntoEqualSlabs(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	for name, place := range map[string]func() float64{"anywhere": random.Float64, "at stations": func() float64 { return float64(random.IntN(20)) }} {
		f := framerOf(2001, func(i int) (t, x, y float64) { return float64(i) / 20, place(), place() })
		var starts []float64
		for _, slab := range f.cut(upTo(2001), 5) {
			starts = append(starts, f.along[slab[0]])
		}
		if !slices.Equal(starts, []float64{0, 20, 40, 60, 80}) {
			t.Errorf("%s: the slabs start at %v", name, starts)
		}
	}
}

func TestHeadingsTellFramesApart(t *testing.T) {
	const noon = 1710936000 // 2024-03-20T12:00:00Z
	for want, a := range map[string]axis{
		"[[2024-03-20 12:00] [2024-03-20 12:15]]":                              {dated: true, values: []float64{noon, noon, noon + 900, noon + 900}},
		"[[2024-03-20 12:00:00] [2024-03-20 12:00:00.5]]":                      {dated: true, values: []float64{noon, noon, noon + 0.5, noon + 0.5}},
		"[[2024-03-20 12:00 to 12:10] [2024-03-20 23:00 to 2024-03-21 01:00]]": {dated: true, values: []float64{noon, noon + 600, noon + 39600, noon + 46800}},
		"[[MJD = 58000.1] [MJD = 58000.2]]":                                    {label: "MJD", values: []float64{58000.1, 58000.1, 58000.2, 58000.2}},
		"[[time 512000000 to 512000100] [time 512000200 to 512000300]]":        {name: "time", label: "time since the launch", values: []float64{512e6, 512e6 + 100, 512e6 + 200, 512e6 + 300}},
	} {
		if got := fmt.Sprint(a.headings([]frame{{0, 1}, {2, 3}})); got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}
