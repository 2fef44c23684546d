package engine

import (
	"cmp"
	"fmt"
	"math"

	"bandratio/internal/engine/dist"
)

// Exposures, rates and slopes stay within these sizes, so that their products and ratios are finite.
const (
	minMagnitude = 1e-100
	maxMagnitude = 1e100
)

// allowed is the set of values that a per-bin field may take.
type allowed struct {
	min, max              float64 // of the size
	zero, signed, missing bool
	want                  string
}

var (
	allowedExposure = allowed{min: minMagnitude, max: maxMagnitude, zero: true, missing: true,
		want: "a positive number from 1e-100 to 1e100, or 0 to mask a bin"}
	allowedShape    = allowed{min: dist.MinShape, max: maxCount, want: "a positive number from 1e-6 to 1e15"}
	allowedRate     = allowed{min: minMagnitude, max: maxMagnitude, zero: true, want: "0, or a positive number from 1e-100 to 1e100"}
	allowedSlope    = allowed{min: minMagnitude, max: maxMagnitude, signed: true, want: "a number other than 0, of a size from 1e-100 to 1e100"}
	allowedOffset   = allowed{max: maxMagnitude, signed: true, want: "a number of a size up to 1e100"}
	allowedExponent = allowed{min: 1e-3, max: 1e3, signed: true, want: "a number other than 0, of a size from 0.001 to 1000"}
	allowedRatio    = allowed{max: math.MaxFloat64, missing: true, want: "a ratio of 0 or more, or null to leave the bin unscored"}
	allowedTruth    = allowed{max: math.MaxFloat64, signed: true, missing: true, want: "a finite number, or null to leave the bin unscored"}
)

func (a allowed) holds(x float64) bool {
	if a.signed {
		x = math.Abs(x)
	}
	return x >= a.min && x <= a.max || a.zero && x == 0 || a.missing && math.IsNaN(x)
}

// or returns p, or the fallback where p was left out.
func (p PerBin) or(fallback float64) PerBin {
	if p == nil {
		return PerBin{fallback}
	}
	return p
}

// element is the path of bin i's value.
func (p PerBin) element(field string, i int) string {
	if len(p) == 1 {
		return field
	}
	return fmt.Sprintf("%s/%d", field, i)
}

// check accepts a field that was left out.
func (p PerBin) check(field string, bins int, values allowed) error {
	if p != nil && len(p) != 1 && len(p) != bins {
		return invalid(field, "has %d values for %d bins; give one number, or one for each bin", len(p), bins)
	}
	for i, x := range p {
		switch {
		case values.holds(x):
		case math.IsNaN(x):
			return invalid(p.element(field, i), "is missing; give %s", values.want)
		default:
			return invalid(p.element(field, i), "is %g; give %s", x, values.want)
		}
	}
	return nil
}

// checkOptions validates what does not depend on the data.
func checkOptions(p *Problem) error {
	switch p.Model {
	case "", Auto, Pointwise, Permanental, Conditional:
	default:
		return invalid("/model", "choose auto, pointwise, permanental or conditional")
	}
	switch {
	case p.Numerator == nil:
		return invalid("/numerator", "is required; give its counts or events")
	case p.Interval != "" && p.Interval != HPD && p.Interval != EqualTailed:
		return invalid("/interval", "choose hpd or equal_tailed")
	case p.Level != 0 && !dist.IsLevel(p.Level):
		return invalid("/level", "is %g; give %s", p.Level, dist.LevelAdvice)
	case p.Denominator != nil:
		return nil
	case p.Quantity != nil:
		return invalid("/quantity", "is a function of a ratio, so it needs two channels")
	case p.Truth != nil:
		return invalid("/truth", "scores a ratio, so it needs two channels")
	case p.Include.Hardness || p.Include.LogRatio:
		return invalid("/include", "hardness and log_ratio need two channels")
	}
	return nil
}

func checkQuantity(q *Quantity, bins int) error {
	if q == nil {
		return nil
	}
	return cmp.Or(
		q.M.check("/quantity/m", bins, allowedSlope),
		q.Z0.check("/quantity/z0", bins, allowedOffset),
		q.P.check("/quantity/p", bins, allowedExponent))
}

// at is bin i's transform. A parameter that was left out is that of T = Z.
func (q *Quantity) at(i int) dist.Transform {
	return dist.Transform{M: q.M.or(1).At(i), Z0: q.Z0.or(0).At(i), P: q.P.or(1).At(i)}
}

func checkTruth(p *Problem, bins int) error {
	switch t := p.Truth; {
	case t == nil:
		return nil
	case t.Ratio == nil && t.Quantity == nil:
		return invalid("/truth", "is empty; give the true ratio, the true quantity or both")
	case t.Quantity != nil && p.Quantity == nil:
		return invalid("/truth/quantity", "has nothing to score; define the quantity with its m, z0 and p")
	default:
		return cmp.Or(t.Ratio.check("/truth/ratio", bins, allowedRatio), t.Quantity.check("/truth/quantity", bins, allowedTruth))
	}
}

// refusePointwiseFields refuses what no spatial model can honour.
func refusePointwiseFields(p *Problem) error {
	advice := "set model to pointwise, or leave it out"
	if p.Numerator.Events != nil {
		advice = "bin the events and set model to pointwise, or leave it out"
	}
	for i, channel := range p.channels() {
		if channel.Background != nil {
			return invalid(p.channelField(i)+"/background", "the spatial models cannot take a background; %s", advice)
		}
		if channel.Prior != nil {
			return invalid(p.channelField(i)+"/prior", "a spatial model's prior is its kernel, gamma and mean, not a gamma law; %s", advice)
		}
	}
	return nil
}

// refuseSpatialFields refuses what the pointwise model cannot honour.
func refuseSpatialFields(p *Problem) error {
	advice := "leave it out, or choose the permanental or conditional model"
	if p.Model != Pointwise {
		advice = "leave it out, or give locations for a spatial model"
	}
	field := p.firstSpatialField()
	for i, channel := range p.channels() {
		if channel.Events != nil {
			return invalid(p.channelField(i)+"/events", "the pointwise model needs counts in bins; bin the events, or choose a spatial model")
		}
		if own := channel.firstSet(); own != "" {
			field = cmp.Or(field, p.channelField(i)+own)
		}
	}
	if field != "" {
		return invalid(field, "has no meaning in the pointwise model, which fits each bin alone; %s", advice)
	}
	return nil
}

func (p *Problem) firstSpatialField() string {
	switch {
	case p.Tune != nil && *p.Tune:
		return "/tune"
	case p.PredictAt != nil:
		return "/predict_at"
	case p.Window != nil:
		return "/window"
	case p.Solver != "" && p.Solver != "auto":
		return "/solver"
	case p.Rank != 0:
		return "/rank"
	case p.MaxIterations != 0:
		return "/max_iterations"
	}
	return p.firstSet()
}

// firstSet is the path of the first field that was given, or "".
func (f *Field) firstSet() string {
	switch {
	case f.Kernel != nil:
		return "/kernel"
	case f.Gamma != nil:
		return "/gamma"
	case f.C != nil:
		return "/c"
	case f.Mean != nil:
		return "/mean"
	case f.MeanSD != nil:
		return "/mean_sd"
	}
	return ""
}
