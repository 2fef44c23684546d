package vector

import "golang.org/x/sys/cpu"

var hasAVX2 = cpu.X86.HasAVX2 && cpu.X86.HasFMA

// leading does whole groups of x until one holds an extreme number, and returns how many numbers it has done.
func (f family) leading(x []float64, shift float64) int {
	switch x = x[:len(x)&^(lanes-1)]; {
	case !hasAVX2 || len(x) == 0:
		return 0
	case f == exponentials:
		return expAVX2(x, shift, &expTerms)
	}
	return logAVX2(x, shift, &logTerms)
}

// terms holds the coefficients of a series, each repeated to fill a vector. The first that is left out is under rounding.
type terms [14][lanes]float64

// expTerms are 1/k!, and logTerms are the 2/(2k+1) of log m = 2·atanh((m−1)/(m+1)).
var expTerms, logTerms = func() (exp, log terms) {
	factorial := 1.0
	for k := range exp {
		for lane := range lanes {
			exp[k][lane], log[k][lane] = 1/factorial, 2/float64(2*k+1)
		}
		factorial *= float64(k + 1)
	}
	return exp, log
}()

//go:noescape
func expAVX2(x []float64, shift float64, c *terms) int

//go:noescape
func logAVX2(x []float64, shift float64, c *terms) int
