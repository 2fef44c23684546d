package engine

import (
	"fmt"
	"math"
	"strings"

	"gonum.org/v1/gonum/floats"

	"bandratio/internal/engine/latent"
)

// advice collects warnings, one for each code.
type advice []Warning

func (a *advice) add(code, detail string) {
	for i := range *a {
		if w := &(*a)[i]; w.Code == code {
			if !strings.Contains(w.Detail, detail) {
				w.Detail += " " + detail
			}
			return
		}
	}
	*a = append(*a, Warning{Code: code, Detail: detail})
}

// warnings says what a scientist should look into, and sets the dispersion in d.
func (s *spatialPlan) warnings(c *candidate, d *Diagnostics) []Warning {
	var list advice
	if s.events != nil {
		s.events.warn(&list, c)
	}
	if d.ErrorEstimate != nil && (*d.ErrorEstimate > latent.MeanTolerance || *d.WidthErrorEstimate > latent.WidthTolerance) {
		list.add("approximation", fmt.Sprintf("The %s solver's estimates may be off by %.2g posterior sd and its intervals' widths by %.2g%%. "+
			"Raise or leave out rank, fit a smaller region, or set solver to dense.", d.Solver, *d.ErrorEstimate, 100**d.WidthErrorEstimate))
	}
	for i, f := range c.fits {
		subject := "the ratio"
		if c.model == Permanental {
			subject = "the " + strings.TrimPrefix(s.problem.channelField(i), "/")
			if len(c.fits) == 1 {
				subject = "the intensity"
			}
		}
		if s.events == nil {
			list.checkDispersion(subject, f, c.tuned[i].Scatter, d)
		}
		if rounding := f.RoundingError(); rounding > latent.MeanTolerance {
			list.add("rounding", fmt.Sprintf("The counts are so large and so far from the model that rounding may move %s by %.2g posterior sd. "+
				"Check that they are raw counts, or use the pointwise model.", subject, rounding))
		}
		list.checkEdge(subject, c.tuned[i].Edge)
		list.checkPrior(subject, f)
	}
	return list
}

// checkDispersion counts what a tuned field absorbs from bin to bin as scatter too.
func (a *advice) checkDispersion(subject string, f *latent.Fit, scatter float64, d *Diagnostics) {
	about, sd := f.Dispersion()
	if !(about >= 0 && sd > 0) || math.IsInf(about+sd, 0) {
		return
	}
	ratio := about + scatter*floats.Sum(f.W)/float64(len(f.W))
	if d.Dispersion == nil || math.Abs(math.Log(ratio)) > math.Abs(math.Log(*d.Dispersion)) {
		d.Dispersion = &ratio
	}
	sd = min(sd, 2*math.Sqrt(2/float64(len(f.W)))*max(1, sd/ratio)) // a field that follows every bin leaves no freedom
	z := (math.Cbrt(ratio) - 1 + sd*sd/9) / (sd / 3)                // Wilson and Hilferty's normal score for χ²
	switch {
	case ratio > 1.3 && z > 3.5:
		a.add("overdispersed", fmt.Sprintf("The counts scatter about %s with %.2g times the variance that a Poisson model allows, so its intervals "+
			"cannot be trusted. Send raw counts, not calibrated or rescaled values; otherwise the structure is finer than the kernel or the bins.", subject, ratio))
	case ratio < 0.77 && z < -3.5:
		a.add("underdispersed", fmt.Sprintf("The counts scatter about %s with only %.2g times the variance of a Poisson model. "+
			"Look for dead time, smoothing, or rates and radiances sent as counts.", subject, ratio))
	}
}

func (a *advice) checkEdge(subject string, edge int) {
	switch {
	case edge < 0:
		a.add("scale_at_edge", fmt.Sprintf("The scale tuned for %s is about as short as the bins can show: neighbours look nearly unrelated. "+
			"Use finer bins, or the pointwise model.", subject))
	case edge > 0:
		a.add("scale_at_edge", fmt.Sprintf("The scale tuned for %s is the longest allowed: the data shows no more than a plain trend, "+
			"and the scale itself means little.", subject))
	}
}

func (a *advice) checkPrior(subject string, f *latent.Fit) {
	const code, fewCounts = "prior_dominates", 10
	counts, uninformed := math.Inf(1), 0
	for _, channel := range f.Data.Channels {
		counts = min(counts, floats.Sum(channel.A))
	}
	for i, variance := range f.Reported.Variance {
		if variance > f.PriorVariance[i]/2 {
			uninformed++
		}
	}
	switch fitted := f.ExpectedCounts(); {
	case counts < fewCounts:
		a.add(code, fmt.Sprintf("Only %.3g counts inform %s, so it mostly reflects the prior. Add data.", counts, subject))
	case math.Abs(fitted-counts) > max(0.25*counts, 4*math.Sqrt(counts)):
		a.add(code, fmt.Sprintf("The prior holds %s to %.3g counts in all, where %.3g were seen. Lower gamma, give a mean, or set tune to true.",
			subject, fitted, counts))
	case 2*uninformed > len(f.PriorVariance):
		a.add(code, fmt.Sprintf("At %d of %d locations the data does not halve the prior variance of %s. Add data, lengthen the scale, or set tune to true.",
			uninformed, len(f.PriorVariance), subject))
	}
}
