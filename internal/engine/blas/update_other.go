//go:build !amd64 && !arm64

package blas

func updateMul(s, a, b, x, y []float64) { updateMulGo(s, a, b, x, y) }

func axpyDot(y []float64, alpha float64, a, x []float64) float64 { return axpyDotGo(y, alpha, a, x) }
