// Package spec says what a fit is asked and what it answers, and checks all that can be checked without a model.
package spec

import (
	"slices"

	"bandratio/internal/engine/kernel"
)

// Model names a statistical model. The zero value means Auto.
type Model string

// The models.
const (
	Auto        Model = "auto"
	Pointwise   Model = "pointwise"
	Permanental Model = "permanental"
	Conditional Model = "conditional"
)

// Interval names a kind of credible interval. The zero value means HPD.
type Interval string

// The kinds of interval.
const (
	HPD         Interval = "hpd"
	EqualTailed Interval = "equal_tailed"
	// Simultaneous intervals all hold the truth at once with the probability Level. Each has equal tails.
	Simultaneous Interval = "simultaneous"
)

// Problem is one fit as the caller stated it. Nil and zero fields were left out.
// The engine never writes to a Problem.
type Problem struct {
	Model Model
	// Denominator is nil for the intensity of one channel, which is then Numerator.
	Numerator, Denominator *Channel

	Locations, PredictAt *Locations
	Window               *Window
	Field
	Tune, Adaptive *bool
	Solver         string // auto, dense, sparse, low_rank or iterative
	Rank           int
	MaxIterations  int

	Quantity *Quantity
	Level    float64
	Interval Interval
	Include  Include
	Truth    *Truth
	Exceeds  *Exceeds
	Draws    *Draws
	Regions  []Region

	// Groups, unless it is nil, parts the bins or events, and each part is fitted alone.
	Groups *Groups
	// SharesPrior marks such a part, if the groups have one prior.
	SharesPrior bool
}

// Channels lists the numerator and, unless the fit is of one channel, the denominator.
func (p *Problem) Channels() []*Channel {
	if p.Denominator == nil {
		return []*Channel{p.Numerator}
	}
	return []*Channel{p.Numerator, p.Denominator}
}

// Channel is Channels()[i].
func (p *Problem) Channel(i int) *Channel {
	if i == 0 {
		return p.Numerator
	}
	return p.Denominator
}

// ChannelField is the path of channel i in the request. A single channel's fields stand at the top level.
func (p *Problem) ChannelField(i int) string {
	switch {
	case p.Denominator == nil:
		return ""
	case i == 0:
		return "/numerator"
	}
	return "/denominator"
}

// DataField is the path of the first channel's counts or events, which stands for all the data.
func (p *Problem) DataField() string {
	if p.Numerator.Events != nil {
		return p.ChannelField(0) + "/events"
	}
	return p.ChannelField(0) + "/counts"
}

// HasBackground says whether any channel has one that is not zero.
func (p *Problem) HasBackground() bool {
	return slices.ContainsFunc(p.Channels(), func(c *Channel) bool { return !c.Background.IsZero() })
}

// Smooth says whether anything in the problem tells how its bins relate to each other.
func (p *Problem) Smooth() bool {
	return p.Kernel != nil || p.Locations != nil || slices.ContainsFunc(p.Channels(), func(c *Channel) bool { return c.Kernel != nil || c.Events != nil })
}

// PerBin holds one number for all bins, or one for each.
type PerBin []float64

// At returns the value for bin i.
func (p PerBin) At(i int) float64 {
	if len(p) == 1 {
		return p[0]
	}
	return p[i]
}

// Channel holds one band's counts or events.
type Channel struct {
	Counts     *Counts
	Events     *Events
	Exposure   PerBin
	DeadTime   PerBin // after each count, in the unit of Exposure
	Prior      *GammaPrior
	Background *Background
	Field
}

// Counts holds a count, or a row of realizations, for each bin. NaN is missing.
type Counts struct {
	Values []float64
	// RowEnds is nil for one value a bin. Otherwise bin i is Values[RowEnds[i-1]:RowEnds[i]].
	RowEnds []int
}

// GammaPrior is Gamma(Shape, Rate). Each is per bin.
type GammaPrior struct{ Shape, Rate PerBin }

// Background takes one of four forms: the Expected counts in the source region; off-source Counts or Events,
// with their AreaRatio; or a Range of x whose bins hold nothing else. For events, a number is for the whole window.
type Background struct {
	Expected          PerBin
	Counts, AreaRatio PerBin
	Events            *Events
	Range             []float64 // the two ends of one range, or of several in turn
	Prior             *GammaPrior
}

// Field is the prior of a latent field, N(Mean, Kernel/Gamma + MeanSD²·11ᵀ), with Λ = (C/2)f².
type Field struct {
	Kernel                 *Kernel
	Gamma, C, Mean, MeanSD *float64
	// Only the prior that is shared, of the conditional model, has these.
	Patches []Patch
	Mixture []Component
}

// Kernel is a named covariance function, a matrix or an eigendecomposition.
type Kernel struct {
	Type  string
	Scale []float64 // one number, or one for each axis
	// GuideScale, a difference of log brightness, and Warp make a named kernel vary from place to place.
	GuideScale *float64
	Warp       *kernel.Warp
	Matrix     [][]float64
	Eigen      *Eigen
}

// Eigen is K = V·diag(Values)·Vᵀ, with a row of Vectors for each bin.
type Eigen struct {
	Values  []float64
	Vectors [][]float64
}

// Include selects optional parts of the result.
type Include struct{ Intensities, Hardness, LogRatio bool }

// Truth holds known values to score against. NaN leaves a bin unscored.
type Truth struct{ Ratio, Quantity PerBin }
