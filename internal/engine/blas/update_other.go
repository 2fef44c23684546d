//go:build !amd64

package blas

func updateMul(s, a, b, x, y []float64) { updateMulGo(s, a, b, x, y) }
