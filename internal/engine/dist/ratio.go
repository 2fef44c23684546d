package dist

import "math"

// Summary describes a posterior on one scale. A moment that diverges is infinite.
type Summary struct {
	Mode, Median, Mean, SD, Lower, Upper float64
	// Split reports that the region of highest density is not one interval.
	Split bool
}

// Ratio is the posterior of Z = Λa/Λb in one bin. Set it before use; one Ratio serves many bins in turn.
// It is not safe for concurrent use, and must not be copied.
type Ratio struct {
	law     logLaw
	moments momentLaw
	unit    float64 // Z = unit·e^v
	median  float64 // of v

	single  logitBeta
	pair    mixturePair
	mixture betaMixture
	survey  survey
	blurred blurred
}

// SetBetaPrime makes Z ~ BP(alpha, beta, 1, q).
func (r *Ratio) SetBetaPrime(alpha, beta, q float64) {
	r.single.setShapes(alpha, beta)
	r.law, r.moments, r.unit = &r.single, &r.single, q*(alpha/beta)
	if r.median = 0; alpha != beta {
		r.median, _ = medians.at(&r.single)
	}
}

// exactComponents is the number of components up to which a betaMixture is quicker than a convolution.
// It is about where the two costs in MixtureCost cross.
const exactComponents = 2000

// SetMixtures makes Z the ratio of two mixtures, which must not change while r describes them.
func (r *Ratio) SetMixtures(top, bottom *Mixture) {
	switch components := len(top.weights) + len(bottom.weights); {
	case components == 2:
		r.SetBetaPrime(top.shape, bottom.shape, bottom.rate/top.rate)
	case components <= exactComponents:
		r.mixture.setRatio(top, bottom)
		r.setMixed(&r.mixture, top, bottom)
	default:
		r.setMixed(convolvedRatio(top, bottom), top, bottom)
	}
}

func (r *Ratio) setMixed(law logLaw, top, bottom *Mixture) {
	r.pair, r.unit = mixturePair{top, bottom}, top.meanShape/bottom.meanShape*(bottom.rate/top.rate)
	r.survey.set(law, r.unit)
	r.law, r.moments = &r.survey, &r.pair
	r.median = quantile(r.law, 0.5, false)
}

// Transform defines T by Z = (M·T + Z0)^P.
type Transform struct{ M, Z0, P float64 }

// Identity is the Transform with T = Z.
var Identity = Transform{M: 1, P: 1}

func (r *Ratio) viewOf(t Transform) view {
	return view{r.law, powerScale(r.unit, 1/t.P, 1/t.M, 0-t.Z0/t.M)}
}

// Quantity summarizes T.
func (r *Ratio) Quantity(t Transform, c Coverage) Summary {
	w := r.viewOf(t)
	s := r.locate(w, c)
	mean, sd := r.moments.exponential(w.k)
	s.Mean, s.SD = w.shift+w.factor*mean, math.Abs(w.factor)*sd
	return s
}

// CRPS scores the posterior of T against an observed value. It is +Inf where the tail is too heavy.
func (r *Ratio) CRPS(t Transform, observed float64) float64 { return r.viewOf(t).crps(observed) }

// LogRatio summarizes log₁₀ Z.
func (r *Ratio) LogRatio(c Coverage) Summary {
	w := view{r.law, scale{kind: log10, centre: math.Log(r.unit)}}
	s := r.locate(w, c)
	mean, sd := r.moments.moments()
	s.Mean, s.SD = w.value(mean), sd/math.Ln10
	return s
}

// Hardness summarizes (Z − 1)/(Z + 1).
func (r *Ratio) Hardness(c Coverage) Summary {
	if l, single := r.law.(*logitBeta); single && l.hasOneHardnessMode() {
		r.survey.setEven(l, r.unit)
	} else if single {
		r.survey.set(l, r.unit)
	}
	s := r.locate(view{r.law, scale{kind: hardness, centre: math.Log(r.unit)}}, c)
	s.Mean, s.SD = r.survey.hardnessMoments()
	return s
}

// locate fills in all but the moments.
func (r *Ratio) locate(w view, c Coverage) Summary {
	var at location
	switch l, single := r.law.(*logitBeta); {
	case single && w.kind != hardness:
		at = w.locateSingle(l, l.tiltedMode(w.k), c)
	case single && l.hasOneHardnessMode():
		at = w.locateSingle(l, l.hardnessMode(r.unit), c)
	default:
		at = w.locateSurveyed(&r.survey, c)
	}
	s := at.on(w.scale)
	s.Median = w.value(r.median)
	return s
}

// Intensity returns the mode and interval of a mixture, using r as scratch. The other fields are left 0.
func (r *Ratio) Intensity(m *Mixture, c Coverage) Summary {
	if len(m.weights) == 1 {
		return r.Gamma(m.shape, m.rate, c)
	}
	r.mixture.setSingle(m)
	r.survey.set(&r.mixture, 1)
	w := view{&r.survey, powerScale(m.meanShape/m.rate, 1, 1, 0)}
	return w.locateSurveyed(&r.survey, c).on(w.scale)
}

// gammaLimit is a second shape so large that Gb/b = 1, which makes a beta prime a gamma law.
// The sd of Gb/b is 1e-20, under roundoff.
const gammaLimit = 1e40

// Gamma is Intensity for Gamma(shape, rate).
func (r *Ratio) Gamma(shape, rate float64, c Coverage) Summary {
	l := &r.single
	l.setShapes(shape, gammaLimit)
	w := view{l, powerScale(shape/rate, 1, 1, 0)}
	return w.locateSingle(l, l.tiltedMode(1), c).on(w.scale)
}

// A rough model of the cost of n components.
const (
	// Bytes: the survey and the panels, then each component's weights and betaTerm, with room for slices to grow.
	fixedBytes, componentBytes = 1e5, 120
	// Seconds: a survey, or the curves of a convolution; the passes over the components; and setRatio's n².
	surveySeconds, convolutionSeconds, componentSeconds, pairSeconds = 2e-4, 5e-3, 5e-7, 1e-9
)

// MixtureCost estimates the seconds of one core, and the bytes, that summaries of mixtures of these sizes take.
func MixtureCost(top, bottom float64) (seconds, bytes float64) {
	n := top + bottom
	bytes = fixedBytes + componentBytes*n
	if n <= exactComponents {
		return surveySeconds + componentSeconds*n + pairSeconds*n*n, bytes
	}
	return convolutionSeconds + componentSeconds*n, bytes
}
