package latent

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"bandratio/internal/engine/gauss"
	"bandratio/internal/engine/observe"
	"bandratio/internal/engine/solver"
)

// Normal is N(Mean, Variance) at each of some points.
type Normal struct{ Mean, Variance []float64 }

// Fit is what is kept of a field's posterior once it has been found.
type Fit struct {
	Counts observe.Bands // of every bin

	Reported      Normal
	PriorVariance []float64 // at the reported points
	// Errors is the field less Reported.Mean, if the problem was Joint.
	Errors gauss.Sum

	// The bins that inform the field, with the posterior, the likelihood's slope and its curvature at each.
	Observed []int
	At       Normal
	Slope, W []float64
	alpha    []float64 // C⁻¹(mode − mean)

	Solver                  solver.Name
	Iterations, Rank, Tiles int
	LogEvidence             float64 // NaN where the solver has no determinant
	// An approximate solver's largest errors: of a mean in posterior sd, and of an interval's relative width.
	Approximate           bool
	MeanError, WidthError float64
	meanExcess            float64 // the part of Excess that comes of the mean's error
	final                 bool    // no refinement would help the variances
}

// Unexplained is 1 − Wσ² at the j-th observed bin: the share of its own counts' noise that the fit leaves.
func (f *Fit) Unexplained(j int) float64 { return 1 - f.W[j]*f.At.Variance[j] }

// LeftOut returns the posterior at an observed bin without that bin's own counts: the cavity distribution
// of Vehtari, Mononen, Tolvanen, Sivula and Winther (2016).
func (f *Fit) LeftOut(bin int) (mean, variance float64) {
	const least = 1e-9 // below this share, 1 − Wσ² is rounding and may be negative
	j, _ := slices.BinarySearch(f.Observed, bin)
	variance = f.At.Variance[j] / max(f.Unexplained(j), least)
	return f.At.Mean[j] - variance*f.Slope[j], variance
}

// EffectiveParameters returns edf = ΣWσ².
func (f *Fit) EffectiveParameters() (sum float64) {
	for j, w := range f.W {
		sum += w * f.At.Variance[j]
	}
	return sum
}

// RoundingError estimates, in posterior sd, the rounding in the mode. That is a sum of terms C·slope,
// which nearly cancel when the counts are enormous and far from the model.
func (f *Fit) RoundingError() float64 {
	const epsilon = 0x1p-52 // of a float64
	if len(f.Slope) == 0 {
		return 0
	}
	return epsilon * slices.Max(f.PriorVariance) * floats.Norm(f.Slope, 2) / math.Sqrt(slices.Min(f.At.Variance))
}
