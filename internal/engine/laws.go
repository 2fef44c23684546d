package engine

import (
	"math"
	"reflect"
	"slices"

	"bandratio/internal/engine/dist"
	"bandratio/internal/engine/latent"
	"bandratio/internal/parallel"
)

// result turns the fitted fields into the laws of the ratio and the intensities.
func (s *spatialPlan) result(c *candidate) *Result {
	r := &Result{Model: c.model, Bins: s.outputs, Locations: s.problem.PredictAt, Hyperparameters: s.hyperparameters(c)}
	if s.events != nil && r.Locations == nil {
		r.Locations = s.events.grid
	}
	switch {
	case c.model == Conditional:
		r.Ratio = &Summary{Posterior: conditionalLaw(c.fits[0].Reported)}
	case len(c.fits) == 1:
		r.Intensity = new(s.intensity(c.fits[0]))
	default:
		both := &Intensities{Numerator: s.intensity(c.fits[0]), Denominator: s.intensity(c.fits[1])}
		if r.Ratio = (&Summary{Posterior: ratioLaw(both.Numerator, both.Denominator)}); s.problem.Include.Intensities {
			r.Intensities = both
		}
	}
	r.Diagnostics = s.diagnostics(c)
	r.Warnings = s.warnings(c, &r.Diagnostics)
	return r
}

// conditionalLaw reports log Z ~ N(μ, σ²) as BP(α, α, 1, e^μ), with 2·trigamma(α) = σ².
func conditionalLaw(g latent.Normal) *Posterior {
	n := len(g.Mean)
	law := &Posterior{Alpha: make([]float64, n), P: slices.Repeat([]float64{1}, n), Q: make([]float64, n)}
	parallel.Ranges(n, 4096, func(lo, hi int) {
		for i := lo; i < hi; i++ {
			law.Alpha[i], law.Q[i] = dist.SymmetricShape(g.Variance[i]), math.Exp(g.Mean[i])
		}
	})
	law.Beta = law.Alpha
	return law
}

// ratioLaw is BP(αa, αb, 1, βb/βa), and null where either intensity is.
func ratioLaw(a, b Intensity) *Posterior {
	n := len(a.Shape)
	law := &Posterior{Alpha: nanColumn(n), Beta: nanColumn(n), P: nanColumn(n), Q: nanColumn(n)}
	for i := range n {
		if q := b.Rate[i] / a.Rate[i]; !math.IsNaN(q) {
			law.Alpha[i], law.Beta[i], law.P[i], law.Q[i] = a.Shape[i], b.Shape[i], 1, q
		}
	}
	return law
}

// intensity is the gamma law of Λ = (c/2)f². The coefficients ψ = 2a/μ exist only at the bins.
func (s *spatialPlan) intensity(f *latent.Fit) Intensity {
	out := Intensity{MAP: make([]float64, s.outputs), Shape: make([]float64, s.outputs), Rate: make([]float64, s.outputs)}
	if s.predictAt == nil {
		out.Coefficients = make([]float64, s.outputs)
	}
	for i, mean := range f.Reported.Mean {
		out.MAP[i] = f.Prior.C / 2 * mean * mean
		out.Shape[i], out.Rate[i] = latent.Gamma(mean, f.Reported.Variance[i], f.Prior.C)
		if s.predictAt == nil && f.Data.Channels[0].A[i] > 0 {
			out.Coefficients[i] = 2 * f.Data.Channels[0].A[i] / mean
		}
	}
	return out
}

// hyperparameters states one prior at the top level, unless the channels have, or were given, their own.
func (s *spatialPlan) hyperparameters(c *candidate) *Hyperparameters {
	first := statedField(c.fits[0].Prior, c.model == Conditional)
	if len(c.fits) == 1 {
		return &Hyperparameters{Field: *first}
	}
	second, p := statedField(c.fits[1].Prior, false), s.problem
	if reflect.DeepEqual(first, second) && p.Numerator.Field == (Field{}) && p.Denominator.Field == (Field{}) {
		return &Hyperparameters{Field: *first}
	}
	return &Hyperparameters{Numerator: first, Denominator: second}
}

func (s *spatialPlan) diagnostics(c *candidate) (d Diagnostics) {
	var evidence, edf, meanError, widthError float64
	approximate, named := false, c.fits[0]
	for i, f := range c.fits {
		d.Iterations, d.Rank, d.Tiles = max(d.Iterations, f.Iterations), max(d.Rank, f.Rank), max(d.Tiles, f.Tiles)
		evidence, edf = evidence+f.LogEvidence, edf+f.EffectiveParameters()
		meanError, widthError = max(meanError, f.MeanError), max(widthError, f.WidthError)
		if f.Approximate && !approximate {
			approximate, named = true, f
		}
		if s.events != nil && c.model == Permanental {
			d.QuadratureNodes = max(d.QuadratureNodes, f.Data.Bins()-s.events.points[i].Len())
		}
	}
	d.Solver, d.EffectiveParameters = string(named.Solver), &edf
	if !math.IsNaN(evidence) {
		d.LogEvidence = &evidence
	}
	if approximate {
		d.ErrorEstimate, d.WidthErrorEstimate = &meanError, &widthError
	}
	return d
}
