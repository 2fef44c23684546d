package kernel

import "golang.org/x/sys/cpu"

// vectorFade multiplies each dst[j] by exp(−(guide[j] − own)²/2), if the processor has the instructions, and says whether it did.
func vectorFade(dst, guide []float64, own float64) bool {
	if cpu.X86.HasAVX512F && len(dst) > 0 {
		fadeAVX512(dst, guide[:len(dst)], own, &expTerms)
	}
	return cpu.X86.HasAVX512F
}

//go:noescape
func fadeAVX512(dst, guide []float64, own float64, terms *[14][4]float64)
