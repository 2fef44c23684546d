package gauss

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

// Entries that are cos(θ)·u + sin(θ)·v, for two standard normal numbers, have the correlations cos(θᵢ − θⱼ).
func TestCondenseKeepsTheCovariance(t *testing.T) {
	angles := []float64{0, 0.3, 0.9, 2, 2.01}
	n := len(angles)
	cos, sin := make([]float64, n), make([]float64, n)
	for i, angle := range angles {
		sin[i], cos[i] = math.Sincos(angle)
	}
	condensed, err := Sum{Terms: []Term{{Common{}, cos}, {Common{}, sin}}}.Condense(t.Context(), n)
	if f, ok := condensed.Terms[0].Source.(*factor); err != nil || !ok || len(f.rows) != 2 {
		t.Fatalf("got %+v and %v, where a factor of two rows would do", condensed, err)
	}
	const draws = 4000
	product, drawn, random := make([]float64, n), make([]float64, n), rand.New(rand.NewPCG(1, 1))
	product[1] = 1
	_ = condensed.Mul(t.Context(), product)
	for range draws {
		x := make([]float64, n)
		_ = condensed.Draw(t.Context(), x, random)
		for i := range x {
			drawn[i] += x[i] * x[1] / draws
		}
	}
	for i, angle := range angles {
		if want := math.Cos(angle - angles[1]); math.Abs(product[i]-want) > 1e-9 || math.Abs(drawn[i]-want) > 0.07 {
			t.Errorf("entry %d has the covariance %g, and %g in draws; want %g", i, product[i], drawn[i], want)
		}
	}
}

func TestCondenseLeavesALawWhoseVariancesAreOff(t *testing.T) {
	off := Sum{Terms: []Term{{Common{}, slices.Repeat([]float64{1.1}, 3)}}}
	if got, err := off.Condense(t.Context(), 3); err != nil || got.Terms[0].Source != (Common{}) {
		t.Errorf("got %+v and %v", got, err)
	}
}
