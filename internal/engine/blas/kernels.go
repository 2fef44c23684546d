// Package blas supplies packed vector kernels under gonum's BLAS, and the dense factorization built on them.
// The widest instruction set that the processor has is chosen at start-up.
package blas

import "gonum.org/v1/gonum/blas/blas64"

// kernels is the arithmetic of one instruction set. Callers pass no empty operand.
type kernels struct {
	name   string
	mr, nr int
	// tile does C += α·AᵀB for an mr×nr C, with A packed as k×mr and B as k×nr.
	tile func(k int, alpha float64, a, b, c []float64, ldc int)
	// pack copies k rows of a, each of the given width (mr or nr), into consecutive memory.
	pack func(dst, a []float64, lda, width, k int)
	// combine does y = scale·(y + α·Σⱼ c[j·inc]·a[j·lda:]) over k rows.
	combine func(y, a []float64, lda int, c []float64, inc, k int, alpha, scale float64)
	dot     func(x, y []float64) float64
	// dotAxpy returns a·x and does y += α·a, in one pass over a.
	dotAxpy func(a, x, y []float64, alpha float64) float64
}

// best is the fastest implementation that this processor runs.
var best = Implementation{k: append(vectorKernels(), &portable)[0]}

func init() { blas64.Use(best) }

var portable = kernels{
	name: "portable", mr: 4, nr: 4,
	tile: tileGo, pack: packGo, combine: combineGo, dot: dotGo, dotAxpy: dotAxpyGo,
}

// tileGo works on two rows at a time, which is what fits in sixteen registers.
func tileGo(k int, alpha float64, a, b, c []float64, ldc int) {
	for i := 0; i < 4; i += 2 {
		var s0, s1, s2, s3, t0, t1, t2, t3 float64
		for p := range k {
			x, y := (*[2]float64)(a[4*p+i:]), (*[4]float64)(b[4*p:])
			s0, s1, s2, s3 = s0+x[0]*y[0], s1+x[0]*y[1], s2+x[0]*y[2], s3+x[0]*y[3]
			t0, t1, t2, t3 = t0+x[1]*y[0], t1+x[1]*y[1], t2+x[1]*y[2], t3+x[1]*y[3]
		}
		s, t := (*[4]float64)(c[i*ldc:]), (*[4]float64)(c[(i+1)*ldc:])
		s[0], s[1], s[2], s[3] = s[0]+alpha*s0, s[1]+alpha*s1, s[2]+alpha*s2, s[3]+alpha*s3
		t[0], t[1], t[2], t[3] = t[0]+alpha*t0, t[1]+alpha*t1, t[2]+alpha*t2, t[3]+alpha*t3
	}
}

func packGo(dst, a []float64, lda, width, k int) {
	for p := range k {
		copy(dst[p*width:(p+1)*width], a[p*lda:])
	}
}

func combineGo(y, a []float64, lda int, c []float64, inc, k int, alpha, scale float64) {
	for j := range k {
		weight := alpha * c[j*inc]
		for i, v := range a[j*lda:][:len(y)] {
			y[i] += weight * v
		}
	}
	if scale != 1 {
		for i := range y {
			y[i] *= scale
		}
	}
}

func dotGo(x, y []float64) (sum float64) {
	for i, v := range y[:len(x)] {
		sum += x[i] * v
	}
	return sum
}

func dotAxpyGo(a, x, y []float64, alpha float64) (sum float64) {
	x, y = x[:len(a)], y[:len(a)]
	for i, v := range a {
		sum += v * x[i]
		y[i] += alpha * v
	}
	return sum
}
