package dist

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"
)

func TestLogBinomialNormalMatchesAFineSum(t *testing.T) {
	for _, c := range [][4]float64{{3, 5, 0.2, 0.1}, {0, 1, -1, 0.5}, {400, 7, 3, 0.3}, {7, 4000, -5, 2}, {2.5, 0, 8, 0.01}, {20, 20, 0, 1e-6}} {
		const steps, reach = 4000, 12 // sd
		a, b, prior, sum := c[0], c[1], distuv.Normal{Mu: c[2], Sigma: math.Sqrt(c[3])}, 0.0
		step := 2 * reach * prior.Sigma / steps
		for i := range steps {
			x := prior.Mu + step*float64(i-steps/2)
			p := 1 / (1 + math.Exp(-x))
			sum += step * prior.Prob(x) * distuv.Beta{Alpha: a + 1, Beta: b + 1}.Prob(p) / (a + b + 1)
		}
		if got := LogBinomialNormal(a, b, c[2], c[3]); !near(got, math.Log(sum), 0, 1e-4) {
			t.Errorf("%v: %v, want %v", c, got, math.Log(sum))
		}
	}
	// At such odds the probability of a count of the rarer kind is eˣ, whose mean is log-normal.
	if got := LogBinomialNormal(1, 0, -800, 2); !near(got, -799, 0, 1e-9) {
		t.Errorf("%v at extreme odds", got)
	}
}
