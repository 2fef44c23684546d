package blas

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/blas/gonum"
	"gonum.org/v1/gonum/floats"
)

var (
	reference = gonum.Implementation{}
	ops       = []Op{N, T}
	// Sizes that straddle the tiles, the leaves and the cache blocks.
	shapes = [][3]int{
		{1, 1, 1}, {1, 9, 5}, {7, 1, 3}, {5, 3, 1}, {8, 24, 16}, {31, 33, 32}, {63, 65, 127}, {129, 47, 65},
		{9, 601, 259}, {301, 299, 130}, {2030, 13, 7},
	}
)

// eachSet runs a test with each instruction set that this processor has.
func eachSet(t *testing.T, test func(t *testing.T, rng *rand.Rand)) {
	defer func(chosen Implementation) { best = chosen; blas64.Use(best) }(best)
	for _, k := range append(vectorKernels(), &portable) {
		best = Implementation{k: k}
		blas64.Use(best)
		t.Run(k.name, func(t *testing.T) { test(t, rand.New(rand.NewPCG(1, 2))) })
	}
}

// random returns a matrix with op(m) of the given size, and padding that must survive.
func random(rng *rand.Rand, op Op, rows, cols int) Matrix {
	if op == T {
		rows, cols = cols, rows
	}
	m := Matrix{Rows: rows, Cols: cols, Stride: cols + 3, Data: make([]float64, rows*(cols+3))}
	for i := range m.Data {
		m.Data[i] = rng.NormFloat64()
	}
	return m
}

// agree runs call with our BLAS and with gonum's, on copies of out.
func agree(t *testing.T, name string, out []float64, call func(impl blas.Float64, out []float64)) {
	t.Helper()
	got, want := slices.Clone(out), slices.Clone(out)
	call(best, got)
	call(reference, want)
	if !floats.EqualApprox(got, want, 1e-11) {
		t.Errorf("%s differs from gonum's by %g", name, floats.Distance(got, want, math.Inf(1)))
	}
}

func TestProductsMatchGonum(t *testing.T) {
	eachSet(t, func(t *testing.T, rng *rand.Rand) {
		for i, shape := range shapes {
			m, n, k, beta := shape[0], shape[1], shape[2], []float64{0, 1, -0.5}[i%3]
			for _, opA := range ops {
				a, c := random(rng, opA, m, k), random(rng, N, m, n)
				for _, opB := range ops {
					b := random(rng, opB, k, n)
					agree(t, fmt.Sprint("Dgemm", shape, opA, opB), c.Data, func(impl blas.Float64, out []float64) {
						impl.Dgemm(opA, opB, m, n, k, 1.5, a.Data, a.Stride, b.Data, b.Stride, beta, out, c.Stride)
					})
				}
				square, x := random(rng, N, m, m), random(rng, N, 1, k).Row(0)
				agree(t, fmt.Sprint("Dsyrk", shape, opA), square.Data, func(impl blas.Float64, out []float64) {
					impl.Dsyrk(blas.Upper, opA, m, k, -2, a.Data, a.Stride, beta, out, square.Stride)
				})
				agree(t, fmt.Sprint("Dgemv", shape, opA), c.Data, func(impl blas.Float64, out []float64) {
					impl.Dgemv(opA, a.Rows, a.Cols, 0.5, a.Data, a.Stride, x, 1, beta, out[:m], 1) // off amd64, gonum clears all that it is given
				})
			}
		}
	})
}

func dominant(rng *rand.Rand, n, cols int) Matrix {
	a := random(rng, N, n, cols)
	for i := range n {
		a.Row(i)[i] += float64(2*n + 5)
	}
	return a
}

func TestTriangularSolveMatchesGonum(t *testing.T) {
	eachSet(t, func(t *testing.T, rng *rand.Rand) {
		for _, shape := range shapes[:len(shapes)-1] {
			m, n := shape[0], shape[1]
			a, b := dominant(rng, m, m), random(rng, N, m, n)
			for _, op := range ops {
				for _, ul := range []blas.Uplo{blas.Upper, blas.Lower} {
					agree(t, fmt.Sprint("Dtrsm", shape, op, ul), b.Data, func(impl blas.Float64, out []float64) {
						impl.Dtrsm(blas.Left, ul, op, blas.NonUnit, m, n, 3, a.Data, a.Stride, out, b.Stride)
					})
				}
			}
		}
	})
}

func TestVectorKernelsMatchGonum(t *testing.T) {
	eachSet(t, func(t *testing.T, rng *rand.Rand) {
		for n := range 70 {
			m := random(rng, N, 3, n+1)
			a, x, y := m.Row(0)[:n], m.Row(1), m.Row(2)
			dot, want := reference.Ddot(n, a, 1, x, 1), slices.Clone(y)
			reference.Daxpy(n, 3, a, 1, want, 1)
			Axpy(y, 1, a)
			fused := DotAxpy(a, x, y, 2)
			if math.Abs(Dot(a, x)-dot) > 1e-12 || math.Abs(fused-dot) > 1e-12 || !floats.EqualApprox(y, want, 1e-13) {
				t.Errorf("length %d differs from gonum's", n)
			}
		}
	})
}

func TestCholeskyReproducesItsMatrix(t *testing.T) {
	eachSet(t, func(t *testing.T, rng *rand.Rand) {
		for _, n := range []int{1, 2, 63, 65, 129, 300} {
			a := dominant(rng, n, n+5)
			u := Matrix{Rows: n, Cols: a.Cols, Stride: a.Stride, Data: slices.Clone(a.Data)}
			if err := u.Cholesky(t.Context()); err != nil {
				t.Fatal(err)
			}
			for i := range n {
				clear(u.Row(i)[:i])
			}
			back := NewMatrix(n, a.Cols)
			reference.Dgemm(T, N, n, a.Cols, n, 1, u.Data, u.Stride, u.Data, u.Stride, 0, back.Data, back.Stride)
			for i := range n {
				if !floats.EqualApprox(back.Row(i)[i:], a.Row(i)[i:], 1e-11) {
					t.Fatalf("order %d: row %d of UᵀU differs", n, i)
				}
			}
			b := random(rng, N, 1, n).Row(0)
			x, ax := slices.Clone(b), make([]float64, n)
			u.View(0, 0, n, n).Forward(x)
			u.View(0, 0, n, n).Backward(x)
			reference.Dsymv(blas.Upper, n, 1, a.Data, a.Stride, x, 1, 0, ax, 1)
			if !floats.EqualApprox(ax, b, 1e-11) {
				t.Errorf("order %d: A·x differs from b", n)
			}
		}
	})
}

func TestCholeskyFails(t *testing.T) {
	indefinite := Matrix{Rows: 2, Cols: 2, Stride: 2, Data: []float64{1, 2, 2, 1}}
	if err := indefinite.Cholesky(t.Context()); !errors.Is(err, ErrIndefinite) {
		t.Errorf("indefinite matrix: %v", err)
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if err := NewMatrix(1, 1).Cholesky(ctx); !errors.Is(err, context.Canceled) {
		t.Errorf("cancelled: %v", err)
	}
}

func BenchmarkDgemm(b *testing.B) {
	const n = 2000
	rng := rand.New(rand.NewPCG(1, 2))
	x, y, c := random(rng, N, n, n), random(rng, N, n, n), NewMatrix(n, n)
	run := func(name string, impl blas.Float64) {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				impl.Dgemm(N, N, n, n, n, 1, x.Data, x.Stride, y.Data, y.Stride, 0, c.Data, c.Stride)
			}
			b.ReportMetric(2*n*n*n*float64(b.N)/float64(b.Elapsed()), "GFLOPS")
		})
	}
	for _, k := range append(vectorKernels(), &portable) {
		run(k.name, Implementation{k: k})
	}
	run("gonum", reference)
}

func BenchmarkCholesky(b *testing.B) {
	for _, n := range []int{50, 200, 500, 2000} {
		a, u := dominant(rand.New(rand.NewPCG(1, 2)), n, n), NewMatrix(n, n)
		b.Run(fmt.Sprint(n), func(b *testing.B) {
			for b.Loop() {
				for i := range n {
					copy(u.Row(i)[i:], a.Row(i)[i:])
				}
				if err := u.Cholesky(b.Context()); err != nil {
					b.Fatal(err)
				}
			}
			b.ReportMetric(float64(n*n*n)/3*float64(b.N)/float64(b.Elapsed()), "GFLOPS")
		})
	}
}
