package patch

import (
	"math"

	"bandratio/internal/engine/kernel"
)

// Outlier is a group of neighbouring bins whose counts are too many or too few.
type Outlier struct {
	Bins []int
	// Excess is the counts less their expectation, and Score is about the square of its significance in sd.
	Excess, Score float64
}

// Outliers returns the groups of a tree, and the single bins, whose score passes a threshold, in one pass over
// each bin's residual and its variance. No two overlap.
func Outliers(tree *kernel.Tree, residual, variance []float64, threshold float64) (found []Outlier) {
	const together = 0.7 // a group that has this share of its parts' scores is one feature
	var visit func(n *kernel.Node) (sum, spread float64)
	visit = func(n *kernel.Node) (sum, spread float64) {
		first := len(found)
		if n.Left != nil {
			sum, spread = visit(n.Left)
			rightSum, rightSpread := visit(n.Right)
			sum, spread = sum+rightSum, spread+rightSpread
		}
		for at := n.Lo; n.Left == nil && at < n.Hi; at++ {
			i := tree.Order[at]
			if s := bennett(residual[i], variance[i], threshold); s > threshold {
				found = append(found, Outlier{tree.Order[at : at+1], residual[i], s})
			}
			sum, spread = sum+residual[i], spread+variance[i]
		}
		if s := bennett(sum, spread, threshold); s > threshold {
			parts := 0.0
			for _, o := range found[first:] {
				parts += o.Score
			}
			if s > together*parts {
				found = append(found[:first], Outlier{tree.Order[n.Lo:n.Hi], sum, s})
			}
		}
		return sum, spread
	}
	visit(tree.Root)
	return found
}

// bennett is −2·log of the bound of Bennett (1962) on the chance of a sum of counts. It is sum²/variance for many
// counts, and less where they are few. It is 0 where even that is under the threshold.
func bennett(sum, variance, threshold float64) float64 {
	if !(variance > 0 && sum*sum > threshold*variance) {
		return 0
	}
	size := math.Abs(sum)
	return 2 * ((variance+size)*math.Log1p(size/variance) - size)
}
