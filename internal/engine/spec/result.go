package spec

import (
	"math"
	"slices"
)

// Result holds columns with an entry for each reported location. NaN and ±Inf mean "not finite".
// Parts that were not asked for, or that the model lacks, are nil.
type Result struct {
	Model    Model
	Bins     int // the length of every column
	Level    float64
	Interval Interval

	// Locations is set when the columns are not at the request's bins: predict_at, or the grid of an event fit.
	Locations *Locations

	Ratio, Quantity, Hardness, LogRatio *Summary
	Intensities                         *Intensities
	Intensity                           *Intensity // the answer for a single channel

	// With a background, SourceFraction is the source's share of the expected counts. A smooth fit also has
	// SourceSignificance: the source's brightness over its sd.
	SourceFraction, SourceSignificance []float64

	// BelowTable and AboveTable are the probabilities that Z lies beyond the ends of a calibration table.
	BelowTable, AboveTable []float64
	Exceeds                *Exceeds
	// BinLevel is the probability that each bin's interval of the ratio holds by itself, in a simultaneous band. It is otherwise 0.
	BinLevel float64
	Draws    *Drawn
	Regions  []RegionResult

	// With groups, GroupOf is the index into Groups of each reported location. A failed group's columns are null.
	Groups  []GroupResult
	GroupOf []int32

	RatioScores, QuantityScores *Scores
	Hyperparameters             *Hyperparameters
	Diagnostics                 Diagnostics
	Warnings                    []Warning
}

// NoSource says that there is only background: it makes up most of the counts, and the rest is within the noise.
func NoSource(fraction, significance float64) bool {
	const detected = 2 // sd, at which a 95% interval leaves out zero
	return significance < detected && fraction < 0.5
}

// NoSource says that a smooth fit finds only background at location i.
func (r *Result) NoSource(i int) bool {
	return r.SourceSignificance != nil && NoSource(r.SourceFraction[i], r.SourceSignificance[i])
}

// Summary describes a posterior at each location.
type Summary struct {
	Mode, Median, Mean, SD, Lower, Upper []float64
	Posterior                            *Posterior
}

// Posterior is Shift + Sign·BP(Alpha, Beta, P, Q). Shift and Sign are nil for the ratio.
type Posterior struct{ Alpha, Beta, P, Q, Shift, Sign []float64 }

// Intensities holds both channels' posteriors.
type Intensities struct{ Numerator, Denominator Intensity }

// Intensity is a channel's posterior, Gamma(Shape, Rate), per unit of exposure.
// Columns that do not apply are nil.
type Intensity struct {
	MAP, Shape, Rate, Coefficients []float64
	Lower, Upper                   []float64
}

// Scores compares a posterior with the truth.
type Scores struct {
	CRPS                            []float64
	MeanCRPS, RelativeMAE, Coverage float64
}

// Hyperparameters are the request fields that repeat a spatial fit without tuning.
// Their wire form also carries "tune": false.
type Hyperparameters struct {
	Field
	Numerator, Denominator *Field
	// Adapted says that the prior was adapted to the data. The wire form then carries "adaptive": false too.
	Adapted bool
}

// Diagnostics says what ran. Zero and nil fields do not apply.
type Diagnostics struct {
	Solver      string // closed_form, dense, sparse, low_rank or iterative
	Iterations  int
	LogEvidence *float64
	Rank        int
	Tiles       int
	// An approximate solver's largest estimated errors: of an estimate, in posterior sd, and of an
	// interval's width, as a fraction of it.
	ErrorEstimate, WidthErrorEstimate *float64
	// EffectiveParameters is edf = ΣWσ², summed over the latent fields.
	EffectiveParameters *float64
	// Dispersion is the variance of the counts about the fit over the Poisson variance.
	Dispersion      *float64
	QuadratureNodes int
	Features        []Feature
	// ModelScores has the chosen model first, and ModelChoice says why it was chosen.
	ModelScores []ModelScore
	ModelChoice string
	Seconds     float64
}

// ModelScore is a candidate's leave-one-out log probability of how the counts split between the channels,
// less the lead that it needs.
type ModelScore struct {
	Model Model
	Score float64
}

// Nulls returns a column of n nulls.
func Nulls(n int) []float64 { return slices.Repeat([]float64{math.NaN()}, n) }

// Warning is something about a result that its user should act on.
type Warning struct{ Code, Detail string }
