package kernel

import "golang.org/x/sys/cpu"

// Each vector function does as many whole groups of four as it can, and returns how many numbers that is.

var hasAVX2 = cpu.X86.HasAVX2 && cpu.X86.HasFMA

func wholeVectors(n int) int {
	if !hasAVX2 {
		return 0
	}
	return n &^ 3
}

func vectorDistances(dst []float64, axes *[MaxAxes][]float64, centre *[MaxAxes]float64, dims int) int {
	n := wholeVectors(len(dst))
	if n > 0 {
		distancesAVX2(dst[:n], axes, centre, dims)
	}
	return n
}

func vectorTaper(r []float64, p *taper) int {
	n := wholeVectors(len(r))
	if n > 0 {
		taperAVX2(r[:n], p)
	}
	return n
}

func vectorDecay(r []float64, d *decay) int {
	n := wholeVectors(len(r))
	if n > 0 {
		decayAVX2(r[:n], d, &expTerms)
	}
	return n
}

// expTerms holds the Taylor coefficients of exp, each repeated to fill a vector.
var expTerms = func() (terms [14][4]float64) {
	c := 1.0
	for k := range terms {
		terms[k] = [4]float64{c, c, c, c}
		c /= float64(k + 1)
	}
	return terms
}()

//go:noescape
func distancesAVX2(dst []float64, axes *[MaxAxes][]float64, centre *[MaxAxes]float64, dims int)

//go:noescape
func taperAVX2(r []float64, p *taper)

//go:noescape
func decayAVX2(r []float64, d *decay, terms *[14][4]float64)
