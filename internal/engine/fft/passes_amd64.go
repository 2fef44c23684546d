package fft

import "golang.org/x/sys/cpu"

func vectorPasses() passes {
	if !cpu.X86.HasAVX2 || !cpu.X86.HasFMA {
		return portable
	}
	return passes{2: radix2AVX2, 3: radix3AVX2, 4: radix4AVX2}
}

//go:noescape
func radix2AVX2(dst, src []vector, twiddles []complex128, m, run int)

//go:noescape
func radix3AVX2(dst, src []vector, twiddles []complex128, m, run int)

//go:noescape
func radix4AVX2(dst, src []vector, twiddles []complex128, m, run int)
