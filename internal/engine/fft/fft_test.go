package fft

import (
	"math"
	"math/cmplx"
	"math/rand/v2"
	"testing"
)

func TestTheTransformMeetsItsDefinition(t *testing.T) {
	defer func(old passes) { best = old }(best)
	for _, best = range []passes{portable, best} {
		for _, n := range []int{1, 2, 3, 4, 6, 8, 9, 27, 32, 72, 96} {
			const run = 2
			rng, x := rand.New(rand.NewPCG(1, 2)), make([]vector, n*run)
			for i := range len(x) * lanes {
				x[i/lanes].set(i%lanes, complex(rng.NormFloat64(), rng.NormFloat64()))
			}
			got, _ := newTransform(n).apply(append([]vector{}, x...), make([]vector, len(x)), run)
			for i := range len(x) * lanes {
				k, q, lane, want := i/lanes/run, i/lanes%run, i%lanes, 0i
				for j := range n {
					want += x[j*run+q].at(lane) * cmplx.Rect(1, -2*math.Pi*float64(j*k)/float64(n))
				}
				if !(cmplx.Abs(got[i/lanes].at(lane)-want) < 1e-11) {
					t.Fatalf("frequency %d of %d is %g, want %g", k, n, got[i/lanes].at(lane), want)
				}
			}
		}
	}
}

func TestLengthIsTheNextWithSmallFactors(t *testing.T) {
	for n, want := range map[int]int{1: 1, 2: 2, 5: 6, 10: 12, 25: 27, 65: 72, 1374: 1458} {
		if got := Length(n); got != want {
			t.Errorf("Length(%d) = %d, want %d", n, got, want)
		}
	}
}

func BenchmarkMegapixel(b *testing.B) {
	const side, size = 1024, 1458
	nodes, x := make([]int, side*side), make([]float64, side*side)
	for i := range nodes {
		nodes[i], x[i] = i, math.Sin(float64(i))
	}
	c := NewConvolution(Shape{[Axes]int{side, side, 1}, [Axes]int{size, size, 1}}, nodes, func(dst, along []float64, y, _ float64) {
		for i, x := range along {
			dst[i] = 1 / (1 + x*x + y*y)
		}
	})
	dst := make([]float64, len(x))
	for b.Loop() {
		c.Mul(dst, x)
	}
}
