package smooth

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"

	"bandratio/internal/engine/dist"
	"bandratio/internal/engine/kernel"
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
	p := s.Problem
	if s.Events != nil && s.Events.AssumedWindow {
		list.add("window_assumed", "The window was taken to be "+s.Events.Assumption()+", since the request does not say. "+
			"If the true window differs, intensities near its edges are wrong: give "+spec.When(p.Window != nil, "that part of the ")+"window.")
	}
	if s.Backgrounds != nil {
		list.checkBackground(s)
	}
	if slices.ContainsFunc(fields, func(f Field) bool { return f.coarse }) {
		rough := slices.ContainsFunc(fields, func(f Field) bool { return f.coarse && !hasShape(f.Prior, kernel.Gaussian) })
		list.add("quadrature_coarse", "The quadrature has fewer nodes than this kernel needs with so many events, so results may ripple."+
			spec.Advise(spec.When(rough, "choose a smoother kernel"), p.ToChangeGamma("larger"), p.ToConditional(), "bin the events"))
	}
	if slices.ContainsFunc(fields, func(f Field) bool { return f.Fit.Excess() > 1 }) {
		list.add("approximation", fmt.Sprintf("The %s solver's estimates may be off by %.2g posterior sd and its intervals' widths by %.2g%%.",
			d.Solver, *d.ErrorEstimate, 100**d.WidthErrorEstimate)+
			spec.Advise(spec.When(p.Rank > 0, "raise or leave out rank"), "fit a smaller region", p.ToSolveExactly()))
	}
	for i := range fields {
		f := &fields[i]
		if s.Events == nil {
			list.checkDispersion(f, d)
		}
		if rounding := f.Fit.RoundingError(); rounding > latent.MeanTolerance {
			list.add("rounding", fmt.Sprintf("The counts are so large and so far from the model that rounding may move %s by %.2g posterior sd.",
				f.subject, rounding)+spec.Advise("check that they are raw counts", p.ToPointwise()))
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
			"Check the background's level and unit%s, and that it was not subtracted already.",
			cmp.Or(strings.TrimPrefix(s.Problem.ChannelField(channel), "/"), "channel"), counts, background,
			spec.When(s.Problem.Channel(channel).Background.AreaRatio != nil, ", its area_ratio")))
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
		corrected := slices.ContainsFunc(f.setting.Problem.Channels(), func(c *spec.Channel) bool { return c.DeadTime != nil })
		a.add("underdispersed", fmt.Sprintf("The counts scatter about %s with only %.2g times the variance of a Poisson model. "+
			"Look for %sdead time, smoothing, or rates and radiances sent as counts.", f.subject, ratio, spec.When(corrected, "more ")))
	}
}

// scatterAdvice gives the likeliest cause first. If tuning finds neighbours unrelated, the bins may well be separate things.
func (f *Field) scatterAdvice() string {
	const fewBins = 10 // too few for tuning to tell
	alone := f.setting.Problem.ToPointwise()
	if alone != "" && (f.tuning.TooShort || f.tuning.Scatter > 0 && f.setting.Bins() < fewBins) {
		return "If the rows are separate sources, " + alone + ", which fits each alone. Otherwise the structure is finer than the bins, or the values are not counts."
	}
	return "Send raw counts, not calibrated or rescaled values. If they are raw, the structure is finer than the kernel or the bins" +
		spec.When(alone != "", "; for separate sources, "+alone) + "."
}

func (a *advice) checkScale(f *Field) {
	switch p := f.setting.Problem; {
	case f.tuning.TooShort && p.Unbinned():
		a.add("scale_at_edge", fmt.Sprintf("The scale tuned for %s is about as short as tuning can show in this window: the events cluster more tightly. "+
			"Fit a smaller window, or cut point sources out as holes.", f.subject))
	case f.tuning.TooShort:
		a.add("scale_at_edge", fmt.Sprintf("The scale tuned for %s is about as short as the bins can show: neighbours look nearly unrelated.", f.subject)+
			spec.Advise("use finer bins", p.ToPointwise()))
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
	switch p, fitted := f.setting.Problem, f.Link.Total(f.Fit); {
	case counts < fewCounts:
		a.add(code, fmt.Sprintf("Only %.3g counts inform %s, so it mostly reflects the prior. Add data.", counts, f.subject))
	case math.Abs(fitted-counts) > max(heldShare*counts, heldSDs*math.Sqrt(counts)):
		remedy := spec.Advise(p.ToChangeGamma("lower"), p.ToTune(), p.ToUnshare())
		if remedy == "" { // all is tuned already
			remedy = " No one smooth prior suits these counts." + spec.Advise(p.ToConditional(), p.ToPointwise(), "fit the bright and the faint parts apart")
		}
		a.add(code, fmt.Sprintf("The prior holds %s to %.4g counts in all, where %.4g were seen.", f.subject, fitted, counts)+remedy)
	case 2*uninformed > places:
		a.add(code, fmt.Sprintf("At %d of %d locations the data does not halve the prior variance of %s.", uninformed, places, f.subject)+
			spec.Advise("add data", p.ToLengthen(), p.ToTune(), spec.When(p.PredictAt != nil, "ask for places nearer the data")))
	}
}
