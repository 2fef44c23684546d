package conditional

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"bandratio/internal/engine/kernel"
	"bandratio/internal/engine/laplace"
	"bandratio/internal/engine/model/smooth"
	"bandratio/internal/engine/observe"
	"bandratio/internal/engine/spec"
	"bandratio/internal/engine/tune"
	"bandratio/internal/engine/vector"
)

// A bin's total says nothing of the ratio by itself, so fitting the source's brightness to the totals first
// does not count the data twice.

// newBrightness plans the field h in n ~ Poisson(E·e^h + B), for the totals n of the bins that both channels observe.
func newBrightness(s *smooth.Setting) (smooth.Field, error) {
	n, rates := s.Bins(), [2]float64{s.Bands[0].Rate(), s.Bands[1].Rate()}
	totals := observe.Counts{A: make([]float64, n), E: make([]float64, n), B: make([]float64, n)}
	for _, i := range s.Where(s.Shared) {
		for c, counts := range s.Bands { // E is the counts at the pooled rates, which frees h of every unit
			totals.A[i], totals.E[i], totals.B[i] = totals.A[i]+counts.A[i], totals.E[i]+rates[c]*counts.E[i], totals.B[i]+counts.Background(i)
		}
	}
	if s.Backgrounds == nil && s.LargeImage() {
		temper(totals)
	}
	// One kernel type is enough for a guide. Bins with no locations are related only by the request's matrix.
	stated := spec.Field{Kernel: &spec.Kernel{Type: kernel.Wendland.Name}}
	if len(s.Points) == 0 {
		stated.Kernel = s.Problem.Kernel
	}
	return s.Guide(observe.Bands{totals}).NewField(smooth.Definition{Link: brightnessLink{}, Stated: stated, KernelPath: "/kernel"})
}

// temper scales each bin down to fewer than 300 counts, at the same rate. A brightness that only guides need not be
// known to better than 6% in a bin, and in a large image that would take ten times as long as the ratio does.
func temper(totals observe.Counts) {
	const most = 300
	for i, n := range totals.A {
		totals.A[i], totals.E[i] = n/(1+n/most), totals.E[i]/(1+n/most)
	}
}

// brightnessLink implements smooth.Link for h. A guide is fitted in bins and is not reported, so it has no use for the rest.
type brightnessLink struct{ smooth.Link }

func (brightnessLink) Bands(all observe.Bands) observe.Bands            { return all }
func (brightnessLink) Informs(counts observe.Bands, i int) bool         { return counts[0].E[i] > 0 }
func (brightnessLink) Sensitivity(_, sd float64) (gain, spread float64) { return 1, sd }
func (brightnessLink) MakeAdditive(observe.Bands)                       {}

func (brightnessLink) Level(counts observe.Bands) (level, unit float64) {
	return math.Log(counts[0].Rate()), 1
}

func (brightnessLink) Contrast(counts observe.Bands, l, r int) float64 {
	return tune.RateContrast(&counts[0], l, r)
}

func (brightnessLink) Likelihood(counts observe.Bands) laplace.Likelihood {
	n, pooled := counts.Bins(), counts[0].Rate()
	l := &brightness{Counts: counts[0], start: make([]float64, n), source: make([]float64, n)}
	for i, a := range l.A {
		extra := 1 + math.Sqrt(l.B[i]) // shrunk to the pooled rate by a count and the background's noise
		l.start[i] = (max(a-l.B[i], 0) + extra) / (l.E[i] + extra/pooled)
		l.source[i] = l.E[i] * l.start[i]
	}
	vector.Log(l.start)
	return l
}

// brightness is the likelihood of h.
type brightness struct {
	observe.Counts
	start, source []float64 // h and S = E·e^h at the start
}

func (l *brightness) Start() []float64  { return l.start }
func (l *brightness) Reweigh([]float64) {}

// Constant is left out, since only differences of this evidence are used.
func (l *brightness) Constant() float64 { return 0 }

func (l *brightness) Approach(x, h []float64) bool {
	copy(x, h)
	return true
}

// Value is Σ n·log(S + B) − S, from its value at the start.
func (l *brightness) Value(h []float64) float64 {
	sum := vector.Sum(len(l.source), func(lo, hi int) (sum float64) {
		var scratch [vector.Block]float64
		x := floats.SubTo(scratch[:hi-lo], h[lo:hi], l.start[lo:hi])
		vector.Expm1(x)
		for i := lo; i < hi; i++ {
			change := l.source[i] * x[i-lo]
			if sum, x[i-lo] = sum-change, 0; l.B[i] == 0 {
				sum += l.A[i] * (h[i] - l.start[i])
			} else if l.A[i] != 0 {
				x[i-lo] = change / (l.source[i] + l.B[i])
			}
		}
		vector.Log1p(x)
		for i, log := range x {
			sum += l.A[lo+i] * log
		}
		return sum
	})
	if math.IsNaN(sum) { // e^h overflowed
		return math.Inf(-1)
	}
	return sum
}

// Derivatives has the expected curvature W = S²/(S + B).
func (l *brightness) Derivatives(h, slope, w []float64) {
	const deepest = -30 // below the start, where a source is nothing and W must still be positive
	vector.Each(len(l.source), func(lo, hi int) {
		var x [vector.Block]float64
		for i := lo; i < hi; i++ {
			x[i-lo] = max(h[i]-l.start[i], deepest)
		}
		vector.Exp(x[:hi-lo])
		for i := lo; i < hi; i++ {
			s := l.source[i] * x[i-lo]
			purity := s / (s + l.B[i])
			slope[i], w[i] = l.A[i]*purity-s, s*purity
		}
	})
}
