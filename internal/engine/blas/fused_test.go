package blas

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
)

func TestFusedUpdatesMatchGonum(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for n := UpdateUnit; n <= 13*UpdateUnit; n += UpdateUnit {
		// Each vector has one number more, which must survive.
		m, s := random(rng, N, 4, n+1), random(rng, N, 1, n*n+1).Row(0)
		a, b, x, y := m.Row(0), m.Row(1), m.Row(2), m.Row(3)
		wantS, wantY, summed := slices.Clone(s), slices.Clone(y), slices.Clone(y)
		reference.Daxpy(n, 3, a, 1, summed, 1)
		reference.Dger(n, n, 1, a, 1, b, 1, wantS, n)
		reference.Dgemv(T, n, n, 1, wantS, n, x, 1, 0, wantY[:n], 1)
		for _, axpy := range []func([]float64, float64, []float64, []float64) float64{AxpyDot, axpyDotGo} {
			y := slices.Clone(y)
			if dot := axpy(y[:n], 3, a, x); !(math.Abs(dot-reference.Ddot(n, summed, 1, x, 1)) < 1e-12) || !floats.EqualApprox(y, summed, 1e-13) {
				t.Errorf("AxpyDot of length %d differs from gonum's", n)
			}
		}
		for _, update := range []func(s, a, b, x, y []float64){UpdateMul, updateMulGo} {
			s, y := slices.Clone(s), slices.Clone(y)
			if update(s, a, b, x[:n], y[:n]); !floats.EqualApprox(s, wantS, 1e-13) || !floats.EqualApprox(y, wantY, 1e-12) {
				t.Errorf("UpdateMul of order %d differs from gonum's", n)
			}
		}
	}
}
