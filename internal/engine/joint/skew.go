package joint

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"bandratio/internal/engine/spec"
)

// skew is what the scores' bias does to a sum: it moves its median, and stretches it about that.
type skew struct{ shift, stretch float64 }

func (k skew) apply(e spec.Estimate) spec.Estimate {
	move := func(x float64) float64 { return x + k.shift + (k.stretch-1)*(x-e.Median) }
	return spec.Estimate{Mean: move(e.Mean), SD: k.stretch * e.SD, Median: move(e.Median), Lower: move(e.Lower), Upper: move(e.Upper)}
}

// undo returns the value that apply moves to 0.
func (k skew) undo(e spec.Estimate) float64 { return e.Median - (e.Median+k.shift)/k.stretch }

// skewed returns the effect of the bias, once the sum is aimed. The calibration's share of the variance is not stretched.
func (s *sum) skewed() (k skew) {
	var before, after float64
	for i, bin := range s.bins {
		if s.scores.Bias != nil {
			slope, _ := s.slopes(s.scale, bin, 0)
			moved, _ := s.slopes(s.scale, bin, s.scores.Bias[bin])
			k.shift += s.weights[i] * (slope + moved) / 2 * s.scores.Bias[bin]
			before, after = before+math.Abs(s.weights[i]*slope), after+math.Abs(s.weights[i]*moved)
		}
	}
	if k.stretch = 1; before > 0 {
		shared := s.rho[len(s.bins):]
		k.stretch += (after/before - 1) * (1 - floats.Dot(shared, shared))
	}
	return k
}
