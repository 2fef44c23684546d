package blas

import "golang.org/x/sys/cpu"

var canFuse = cpu.X86.HasAVX2 && cpu.X86.HasFMA

func updateMul(s, a, b, x, y []float64) {
	if canFuse {
		updateMulAVX2(s, a, b, x, y)
	} else {
		updateMulGo(s, a, b, x, y)
	}
}

//go:noescape
func updateMulAVX2(s, a, b, x, y []float64)

func axpyDot(y []float64, alpha float64, a, x []float64) float64 {
	if canFuse {
		return axpyDotAVX2(y, alpha, a, x)
	}
	return axpyDotGo(y, alpha, a, x)
}

//go:noescape
func axpyDotAVX2(y []float64, alpha float64, a, x []float64) float64
