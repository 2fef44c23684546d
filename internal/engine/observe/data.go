package observe

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"bandratio/internal/engine/kernel"
	"bandratio/internal/engine/spec"
)

// Counts is a channel's sufficient statistics: each bin's summed counts a and summed live exposure E.
// A missing or masked bin has a = E = 0. Every column adds up when bins are pooled.
type Counts struct {
	A, E []float64
	// B and N are nil without a background. B is the part of a's expectation that is not the source's.
	// N has a's expectation and is never negative, which a may be once a measured background is folded in.
	B, N []float64
	// V is the variance of counts that have been weighted, and otherwise nil.
	V []float64
}

// Columns lists the columns, for code that treats them all alike.
func (c *Counts) Columns() [5]*[]float64 { return [5]*[]float64{&c.A, &c.E, &c.B, &c.N, &c.V} }

// Background returns B in bin i.
func (c *Counts) Background(i int) float64 {
	if c.B == nil {
		return 0
	}
	return c.B[i]
}

// PriorCount is added to a total, as Jeffreys's prior would add it, so that a pooled rate is never 0.
const PriorCount = 0.5

// Net estimates the source's part of some counts: a − b where that is clear of the background's noise, and
// otherwise a positive part of that noise.
func Net(a, b float64) float64 { return (a - b + math.Sqrt((a-b)*(a-b)+2*b)) / 2 }

// Rate returns the source's pooled rate, which with no background is (Σa+½)/ΣE.
func (c Counts) Rate() float64 {
	return (Net(floats.Sum(c.A), floats.Sum(c.B)) + PriorCount) / floats.Sum(c.E)
}

// Bands holds the counts of one channel or two, in the same bins.
type Bands []Counts

// Sum adds up each bin's realizations, for a valid problem that has counts. A counter that is dead for τ after
// each count is live for E − a·τ, and its likelihood is the Poisson one with that exposure (Müller 1973).
func Sum(p *spec.Problem) (bands Bands) {
	for _, channel := range p.Channels() {
		bins, exposure, dead := channel.Counts.Bins(), channel.Exposure.Or(1), channel.DeadTime.Or(0)
		sums := Counts{A: make([]float64, bins), E: make([]float64, bins)}
		for i := range bins {
			present := 0.0
			for _, count := range channel.Counts.Row(i) {
				if !math.IsNaN(count) {
					sums.A[i], present = sums.A[i]+count, present+1
				}
			}
			if present > 0 {
				sums.E[i] = present*exposure.At(i) - sums.A[i]*dead.At(i)
			}
		}
		bands = append(bands, sums)
	}
	return bands
}

// Bins returns the number of bins.
func (b Bands) Bins() int { return len(b[0].A) }

// Select returns the given bins.
func (b Bands) Select(index []int) (out Bands) {
	for _, c := range b {
		for _, column := range c.Columns() {
			if *column != nil {
				*column = kernel.Gather(*column, index)
			}
		}
		out = append(out, c)
	}
	return out
}

// Shared says whether both of two channels have exposure in bin i.
func (b Bands) Shared(i int) bool { return b[0].E[i] > 0 && b[1].E[i] > 0 }

// Splits says whether bin i has counts that two channels shared between them.
func (b Bands) Splits(i int) bool { return b.Shared(i) && b[0].A[i]+b[1].A[i] > 0 }

// Offset returns log(Ea/Eb) at bin i.
func (b Bands) Offset(i int) float64 { return math.Log(b[0].E[i] / b[1].E[i]) }

// Places is what a prior knows of some bins or points.
type Places struct {
	Points kernel.Points // nil if the kernel needs none
	Guide  []float64     // the logarithm of the source's brightness, or nil
}

// Data is counts at places.
type Data struct {
	Places
	Bands
}

// NewData returns counts at points.
func NewData(points kernel.Points, counts Bands) Data { return Data{Places{Points: points}, counts} }

// Select returns the given bins.
func (d Data) Select(index []int) Data {
	out := NewData(d.Points.Select(index), d.Bands.Select(index))
	if d.Guide != nil {
		out.Guide = kernel.Gather(d.Guide, index)
	}
	return out
}

// Where lists the bins that pass a test.
func (b Bands) Where(test func(i int) bool) (bins []int) {
	for i := range b.Bins() {
		if test(i) {
			if bins == nil { // most tests pass nearly everywhere
				bins = make([]int, 0, b.Bins()-i)
			}
			bins = append(bins, i)
		}
	}
	return bins
}
