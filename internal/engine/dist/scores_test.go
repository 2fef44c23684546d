package dist

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/mathext"
	"gonum.org/v1/gonum/stat/distuv"
)

// Z/(Z + q) has a beta law, so gonum's incomplete beta function gives the score of any value.
func TestByScoreInvertsTheLaw(t *testing.T) {
	const q, tolerance = 3, 0.005 // the latter in scores
	for _, shapes := range [][2]float64{{1, 1}, {0.5, 40}, {200, 3}, {5e4, 7e4}} {
		var r Ratio
		r.SetBetaPrime(shapes[0], shapes[1], q)
		table := r.ByScore()
		for score := -4.9; score < 5; score += 0.35 {
			z := math.Exp(table.At(score))
			if got := distuv.UnitNormal.Quantile(mathext.RegIncBeta(shapes[0], shapes[1], z/(z+q))); !(math.Abs(got-score) < tolerance) {
				t.Errorf("shapes %v: the value at the score %.2f has the score %.4f", shapes, score, got)
			}
		}
	}
}
