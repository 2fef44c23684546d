package blas

// vectorKernels lists NEON, which every arm64 processor has. A tile is four rows of six vectors: 24 of the 32
// registers. The rest hold the operands. These processors do subnormal numbers at full speed, so none is flushed.
func vectorKernels() []*kernels {
	return []*kernels{{
		name: "neon", mr: 4, nr: 12,
		tile: tileNEON, pack: packNEON, combine: combineNEON, dot: dotNEON, dotAxpy: dotAxpyNEON,
	}}
}

//go:noescape
func tileNEON(k int, alpha float64, a, b, c []float64, ldc int)

//go:noescape
func packNEON(dst, a []float64, lda, width, k int)

//go:noescape
func combineNEON(y, a []float64, lda int, c []float64, inc, k int, alpha, scale float64)

//go:noescape
func dotNEON(x, y []float64) float64

//go:noescape
func dotAxpyNEON(a, x, y []float64, alpha float64) float64

//go:noescape
func updateMul(s, a, b, x, y []float64)

//go:noescape
func axpyDot(y []float64, alpha float64, a, x []float64) float64
