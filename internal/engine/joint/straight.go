package joint

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"
)

// A sum whose bins are nearly straight functions of their scores needs no draws, which cost most of a large field's regions.

// kinship returns Σⱼ Rᵢⱼ² for each bin i, over the bins j that are given and the scores' correlations R. It counts the bins
// that move with bin i, and is the mean of (R·v)ᵢ² over vectors v of random signs (Hutchinson 1989).
func (j *Posterior) kinship(ctx context.Context, bins []int) ([]float64, error) {
	var products [probes][]float64
	err := inTurn(ctx, probes, func(float64) {}, func(k int) error {
		random := regionProbes.random(0, k)
		products[k] = make([]float64, j.result.Bins)
		for _, bin := range bins {
			products[k][bin] = float64(2*random.IntN(2) - 1)
		}
		return j.scores.Mul(ctx, products[k])
	})
	if err != nil {
		return nil, err
	}
	kin := make([]float64, j.result.Bins)
	for _, product := range products {
		for bin, x := range product {
			kin[bin] += x * x / probes
		}
	}
	return kin, nil
}

// probes need be few. Their noise averages out over a wide region, and over a narrow one the bound in straight is generous.
const probes = 4

// bend returns the variance of a bin's value that a straight line in its score leaves out.
func (s *sum) bend(bin int) float64 {
	var mean, slope, square float64
	median := s.value(bin, s.logZ[bin].At(0), calibrationErrors{})
	for node := 0; node < curveNodes; node += nodesPerScore {
		score, weight := scoreAt(float64(node)), nodesPerScore*nodeWeights[node]
		value := s.value(bin, s.logZ[bin].At(score), calibrationErrors{}) - median
		mean, slope, square = mean+weight*value, slope+weight*value*score, square+weight*value*value
	}
	return square - mean*mean - slope*slope
}

// straight returns the sum's mean as a function of z, once it is aimed, and whether that one curve is its law closely enough.
//
// The terms of order k in two scores are correlated as Rᵏ, so all that is not linear has a variance of at most
// Σ weight²·bend·kinship. Leaving out the share v of the variance moves the quantile at a score q by at most v·max(1, q³/2 − q) sd.
func (s *sum) straight(heavy bool) (c curve, ok bool) {
	const tolerance = 0.05 // sd, which is half of what a region's summary may err by
	if heavy || s.uncertain() {
		return c, false
	}
	left := 0.0
	for i, bin := range s.bins {
		left += s.weights[i] * s.weights[i] * s.bend(bin) * min(max(s.kin[bin], 1), float64(len(s.bins)))
	}
	q := distuv.UnitNormal.Quantile((1 + s.level()) / 2)
	if !(left*max(1, q*q*q/2-q) < tolerance*s.linearSD*s.linearSD) {
		return c, false
	}
	rest := make([]float64, len(s.rho))
	for _, node := range []struct{ score, weight float64 }{{-math.Sqrt(3), 1.0 / 6}, {0, 2.0 / 3}, {math.Sqrt(3), 1.0 / 6}} { // Gauss–Hermite
		for i := range s.bins {
			rest[i] = node.score * math.Sqrt(max(0, 1-s.rho[i]*s.rho[i]))
		}
		traced := s.curveAt(rest)
		floats.AddScaled(c[:], node.weight, traced[:])
	}
	return c, true
}
