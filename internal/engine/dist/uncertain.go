package dist

import "math"

// Uncertain is a Transform whose M and Z0 are jointly normal, but for the cut at leastSlope.
type Uncertain struct {
	Transform
	MSD, Z0SD, Correlation float64
}

const (
	// leastSlope is the share of M at which the law of the slope is cut: a score that would take it nearer to 0
	// counts as the one that takes it there. T has no moments if the slope can be 0.
	leastSlope = 0.2
	// MostSlopeError is the largest MSD/|M|. It keeps the cut 4 sd away or more.
	MostSlopeError = 0.2
)

// At returns T for two independent standard normal scores. The first sets the slope's error.
func (u *Uncertain) At(logZ float64, scores [2]float64) float64 {
	first := scores[0]
	if cut := (leastSlope - 1) * u.M; (u.MSD*first-cut)*u.M < 0 {
		first = cut / u.MSD
	}
	z0 := u.Z0 + u.Z0SD*(u.Correlation*first+math.Sqrt(1-u.Correlation*u.Correlation)*scores[1])
	return (math.Exp(logZ/u.P) - z0) / (u.M + u.MSD*first)
}
