package smooth

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"

	"bandratio/internal/engine/dist"
	"bandratio/internal/engine/latent"
	"bandratio/internal/engine/spec"
)

// advice collects warnings, one for each code.
type advice []spec.Warning

func (a *advice) add(code, detail string) {
	for i := range *a {
		if w := &(*a)[i]; w.Code == code {
			if !strings.Contains(w.Detail, detail) {
				w.Detail += " " + detail
			}
			return
		}
	}
	*a = append(*a, spec.Warning{Code: code, Detail: detail})
}

// warnings says what a scientist should look into, and sets the dispersion in d.
func (s *Setting) warnings(fields []Field, d *spec.Diagnostics) []spec.Warning {
	var list advice
	if s.Events != nil && s.Events.AssumedWindow {
		list.add("window_assumed", "The window was taken to be "+s.Events.Assumption()+", since the request does not say. "+
			"If the true window differs, intensities near its edges are wrong: give window.")
	}
	if s.Backgrounds != nil {
		list.checkBackground(s)
	}
	if slices.ContainsFunc(fields, func(f Field) bool { return f.coarse }) {
		list.add("quadrature_coarse", "The quadrature has fewer nodes than this kernel needs with so many events, so results may ripple. "+
			"Choose a smoother kernel or a larger gamma, or bin the events.")
	}
	if slices.ContainsFunc(fields, func(f Field) bool { return f.Fit.Excess() > 1 }) {
		list.add("approximation", fmt.Sprintf("The %s solver's estimates may be off by %.2g posterior sd and its intervals' widths by %.2g%%. "+
			"Raise or leave out rank, fit a smaller region, or set solver to dense.", d.Solver, *d.ErrorEstimate, 100**d.WidthErrorEstimate))
	}
	for i := range fields {
		f := &fields[i]
		if s.Events == nil {
			list.checkDispersion(f, d)
		}
		if rounding := f.Fit.RoundingError(); rounding > latent.MeanTolerance {
			list.add("rounding", fmt.Sprintf("The counts are so large and so far from the model that rounding may move %s by %.2g posterior sd. "+
				"Check that they are raw counts, or use the pointwise model.", f.subject, rounding))
		}
		if !slices.ContainsFunc(list, func(w spec.Warning) bool { return w.Code == "overdispersed" }) { // then the misfit is everywhere
			list.checkMisfit(f)
		}
		list.checkScale(f)
		list.checkPrior(f)
	}
	return list
}

func (a *advice) checkBackground(s *Setting) {
	if channel, counts, background := s.Deficit(); channel >= 0 {
		a.add("background_too_high", fmt.Sprintf("Some neighbouring bins of the %s hold %.4g counts, where their background alone should give %.4g. "+
			"Check the background's level, unit and area_ratio, and that it was not subtracted already.",
			cmp.Or(strings.TrimPrefix(s.Problem.ChannelField(channel), "/"), "channel"), counts, background))
	}
}

// dispersion returns the variance of the counts about the fit over their Poisson or binomial variance v,
// and the sd of that figure for counts that follow the model. A bin weighs v/(1+v), since a count that
// is nearly always zero says little about it.
func (f *Field) dispersion() (ratio, sd float64) {
	var squares, freedom, noise float64
	for j := range f.Fit.Observed {
		residual, v := f.Link.Residual(f.Fit, j)
		left := max(0, f.Fit.Unexplained(j))
		squares += residual * residual / (1 + v)
		freedom += left * v / (1 + v)
		noise += left * v * (2*v + 1) / ((1 + v) * (1 + v))
	}
	return squares / freedom, math.Sqrt(noise) / freedom
}

// checkDispersion counts what a tuned field absorbs from bin to bin as scatter too.
func (a *advice) checkDispersion(f *Field, d *spec.Diagnostics) {
	const (
		over, under = 1.3, 0.77 // at which intervals are 14% too narrow or too wide
		certain     = 3.5       // sd, which clean counts pass once in some thousands of fits
	)
	about, sd := f.dispersion()
	if !(about >= 0 && sd > 0) || math.IsInf(about+sd, 0) {
		return
	}
	bins := float64(len(f.Fit.W))
	ratio := about + f.tuning.Scatter*floats.Sum(f.Fit.W)/bins
	if d.Dispersion == nil || math.Abs(math.Log(ratio)) > math.Abs(math.Log(*d.Dispersion)) {
		d.Dispersion = &ratio
	}
	sd = min(sd, 2*math.Sqrt(2/bins)*max(1, sd/ratio)) // a field that follows every bin leaves no freedom
	z := dist.DispersionScore(ratio, sd)
	switch {
	case ratio > over && z > certain:
		a.add("overdispersed", fmt.Sprintf("The counts scatter about %s with %.2g times the variance that a Poisson model allows, so its intervals "+
			"cannot be trusted. %s", f.subject, ratio, f.scatterAdvice()))
		if f.setting.Backgrounds != nil {
			a.add("overdispersed", "A wrong background has this effect too.")
		}
	case ratio < under && z < -certain && !f.setting.Shifted(): // the variance of shifted counts errs on the safe side
		a.add("underdispersed", fmt.Sprintf("The counts scatter about %s with only %.2g times the variance of a Poisson model. "+
			"Look for dead time, smoothing, or rates and radiances sent as counts.", f.subject, ratio))
	}
}

// scatterAdvice gives the likeliest cause first. If tuning finds neighbours unrelated, the bins may well be separate things.
func (f *Field) scatterAdvice() string {
	const fewBins = 10 // too few for tuning to tell
	if f.tuning.TooShort || f.tuning.Scatter > 0 && f.setting.Bins() < fewBins {
		return "If the rows are separate sources, set model to pointwise, which fits each alone. Otherwise the structure is finer than the bins, or the values are not counts."
	}
	return "Send raw counts, not calibrated or rescaled values. If they are raw, the structure is finer than the kernel or the bins; for separate sources, set model to pointwise."
}

func (a *advice) checkScale(f *Field) {
	switch {
	case f.tuning.TooShort:
		a.add("scale_at_edge", fmt.Sprintf("The scale tuned for %s is about as short as the bins can show: neighbours look nearly unrelated. "+
			"Use finer bins, or the pointwise model.", f.subject))
	case f.tuning.TooLong:
		a.add("scale_at_edge", fmt.Sprintf("The scale tuned for %s is the longest allowed: the data shows no more than a plain trend, "+
			"and the scale itself means little.", f.subject))
	}
}

func (a *advice) checkPrior(f *Field) {
	const (
		code      = "prior_dominates"
		fewCounts = 10 // which fix even a constant to no better than 30%
		// The prior holds the total back if it misses by a share that matters, and by more than chance.
		heldShare, heldSDs = 0.25, 4
	)
	counts, uninformed, places := math.Inf(1), 0, len(f.Fit.PriorVariance)
	for _, channel := range f.Fit.Counts {
		counts = min(counts, floats.Sum(channel.A))
	}
	for i, variance := range f.Fit.Reported.Variance {
		if variance > f.Fit.PriorVariance[i]/2 {
			uninformed++
		}
	}
	switch fitted := f.Link.Total(f.Fit); {
	case counts < fewCounts:
		a.add(code, fmt.Sprintf("Only %.3g counts inform %s, so it mostly reflects the prior. Add data.", counts, f.subject))
	case math.Abs(fitted-counts) > max(heldShare*counts, heldSDs*math.Sqrt(counts)):
		a.add(code, fmt.Sprintf("The prior holds %s to %.3g counts in all, where %.3g were seen. Lower gamma, give a mean, or set tune to true.",
			f.subject, fitted, counts))
	case 2*uninformed > places:
		a.add(code, fmt.Sprintf("At %d of %d locations the data does not halve the prior variance of %s. Add data, lengthen the scale, or set tune to true.",
			uninformed, places, f.subject))
	}
}
