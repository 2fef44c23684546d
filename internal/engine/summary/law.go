package summary

import (
	"context"
	"sync"

	"math"

	"bandratio/internal/engine/dist"
	"bandratio/internal/engine/gauss"
	"bandratio/internal/engine/spec"
	"bandratio/internal/memory"
	"bandratio/internal/parallel"
)

// Law is the posterior of one bin at a time, and all that a summary sees of a model. Each goroutine has its own.
type Law interface {
	// Load moves to bin i.
	Load(i int) error
	// Intensity returns a channel's mode and interval. It is not ok where the channel has no proper posterior.
	Intensity(channel int, c dist.Coverage) (s dist.Summary, ok bool)
	// Ratio returns the law of Z, which lasts until the next call of any method, or nil where there is none.
	Ratio() *dist.Ratio
}

// Laws is a model's posterior at every reported location.
type Laws struct {
	// The parameters that a result reports. Ratio is nil unless Z is beta prime. A model that has
	// intensities gives each channel at least its MAP column.
	Ratio       *spec.Posterior
	Intensities []spec.Intensity

	New func() Law
	// Scores is the joint law of the ratios' normal scores, Φ⁻¹(F(Z)), which is taken to be normal. It has a variance of 1 where
	// there is a law, and may have 0 elsewhere. It is needed only if the problem asks a joint question.
	Scores gauss.Sum
	// QuantityLevel, unless it is 0, replaces the result's BinLevel for the quantity.
	QuantityLevel float64
	// Batch is the number of bins that a goroutine takes at a time.
	Batch int
	// Scratch is the most bytes that a Law holds, if that is much.
	Scratch int64
	// WhyMissing ends the sentence "Results are null in these bins, where".
	WhyMissing string
}

// InBatches parts n tasks among the cores, and gives each run of them a Law of its own.
func (l *Laws) InBatches(ctx context.Context, n int, work func(law Law, from, to int) error) error {
	spare := sync.Pool{New: func() any { return l.New() }}
	return parallel.Try(ctx, (n+l.Batch-1)/l.Batch, func(batch int) error {
		return memory.Claim(ctx, l.Scratch, func(context.Context) error {
			law := spare.Get().(Law)
			defer spare.Put(law)
			return work(law, batch*l.Batch, min((batch+1)*l.Batch, n))
		})
	})
}

// Closed returns the laws of a beta-prime ratio and of gamma intensities. Either may be nil.
func Closed(ratio *spec.Posterior, intensities []spec.Intensity) Laws {
	const batch = 256 // from a tenth of a millisecond to a few, as more is asked
	return Laws{
		Ratio: ratio, Intensities: intensities, Batch: batch, WhyMissing: "the fit gives no proper posterior.",
		New: func() Law { return &closedLaw{ratio: ratio, intensities: intensities} },
	}
}

// OfGammas returns the laws of one gamma intensity, or of two and their ratio. That is BP(αa, αb, 1, βb/βa),
// and null where either intensity is.
func OfGammas(intensities []spec.Intensity) Laws {
	if len(intensities) == 1 {
		return Closed(nil, intensities)
	}
	a, b, n := intensities[0], intensities[1], len(intensities[0].Shape)
	ratio := new(spec.Posterior)
	setNulls(n, &ratio.Alpha, &ratio.Beta, &ratio.P, &ratio.Q)
	parallel.Ranges(n, binsPerTask, func(lo, hi int) {
		for i := lo; i < hi; i++ {
			if q := b.Rate[i] / a.Rate[i]; !math.IsNaN(q) {
				ratio.Alpha[i], ratio.Beta[i], ratio.P[i], ratio.Q[i] = a.Shape[i], b.Shape[i], 1, q
			}
		}
	})
	return Closed(ratio, intensities)
}

type closedLaw struct {
	ratio       *spec.Posterior
	intensities []spec.Intensity
	bin         int
	work        dist.Ratio
}

func (l *closedLaw) Load(i int) error {
	l.bin = i
	return nil
}

func (l *closedLaw) Intensity(channel int, c dist.Coverage) (dist.Summary, bool) {
	given, i := &l.intensities[channel], l.bin
	if !isPositive(given.Shape[i], given.Rate[i]) {
		return dist.Summary{}, false
	}
	interval := l.work.Gamma(given.Shape[i], given.Rate[i], c)
	return dist.Summary{Mode: given.MAP[i], Lower: interval.Lower, Upper: interval.Upper}, true
}

func (l *closedLaw) Ratio() *dist.Ratio {
	alpha, beta, q := l.ratio.Alpha[l.bin], l.ratio.Beta[l.bin], l.ratio.Q[l.bin]
	if !isPositive(alpha, beta, q) {
		return nil
	}
	l.work.SetBetaPrime(alpha, beta, q)
	return &l.work
}

// isPositive reports that every parameter is positive and finite.
func isPositive(parameters ...float64) bool {
	for _, x := range parameters {
		if !(x > 0 && x <= math.MaxFloat64) {
			return false
		}
	}
	return true
}
