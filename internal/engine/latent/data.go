// Package latent fits one Gaussian field to counts: f of the permanental model or g of the conditional one.
package latent

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"bandratio/internal/engine/kernel"
	"bandratio/internal/engine/laplace"
)

// Counts holds each bin's summed counts a and exposure E.
type Counts struct{ A, E []float64 }

// Rate returns the pooled rate, (Σa+½)/ΣE.
func (c Counts) Rate() float64 { return (floats.Sum(c.A) + 0.5) / floats.Sum(c.E) }

// Data is one channel, for the permanental model, or two, for the conditional model.
type Data struct {
	Points   kernel.Points // nil if the kernel needs none
	Channels []Counts
}

// Bins returns the number of bins.
func (d Data) Bins() int { return len(d.Channels[0].A) }

// Conditional says which model the data is for.
func (d Data) Conditional() bool { return len(d.Channels) == 2 }

// Channel returns the data of one channel alone.
func (d Data) Channel(i int) Data { return Data{d.Points, d.Channels[i : i+1]} }

// Informs says whether bin i has a term in the likelihood.
func (d Data) Informs(i int) bool {
	a := d.Channels[0]
	if !d.Conditional() {
		return a.E[i] > 0 || a.A[i] > 0
	}
	b := d.Channels[1]
	return a.E[i] > 0 && b.E[i] > 0 && a.A[i]+b.A[i] > 0
}

// Split lists the bins that inform the field, and the others.
func (d Data) Split() (observed, rest []int) {
	observed = make([]int, 0, d.Bins())
	for i := range d.Bins() {
		if d.Informs(i) {
			observed = append(observed, i)
		} else {
			rest = append(rest, i)
		}
	}
	return observed, rest
}

// Exposed lists the bins in which both channels have exposure.
func (d Data) Exposed() (bins []int) {
	for i, e := range d.Channels[0].E {
		if e > 0 && d.Channels[1].E[i] > 0 {
			bins = append(bins, i)
		}
	}
	return bins
}

// Select returns the given bins.
func (d Data) Select(index []int) Data {
	out := Data{Points: d.Points.Select(index)}
	for _, c := range d.Channels {
		out.Channels = append(out.Channels, Counts{kernel.Gather(c.A, index), kernel.Gather(c.E, index)})
	}
	return out
}

// Level returns the constant field that matches the pooled counts, where Λ = (c/2)f².
func (d Data) Level(c float64) float64 {
	if d.Conditional() {
		return math.Log(d.Channels[0].Rate()) - math.Log(d.Channels[1].Rate())
	}
	return math.Sqrt(2 / c * d.Channels[0].Rate())
}

// Offset returns log(Ea/Eb) at bin i.
func (d Data) Offset(i int) float64 { return math.Log(d.Channels[0].E[i] / d.Channels[1].E[i]) }

// likelihood returns that of the observed bins.
func (d Data) likelihood(observed []int, c float64) laplace.Likelihood {
	pick := func(values []float64) []float64 {
		if len(observed) == len(values) {
			return values
		}
		return kernel.Gather(values, observed)
	}
	if !d.Conditional() {
		return laplace.NewPermanental(pick(d.Channels[0].A), pick(d.Channels[0].E), c)
	}
	offset := make([]float64, len(observed))
	for j, i := range observed {
		offset[j] = d.Offset(i)
	}
	return laplace.NewConditional(pick(d.Channels[0].A), pick(d.Channels[1].A), offset)
}

// Prior is N(Mean, K/Gamma + MeanSD²·11ᵀ), with Λ = (C/2)f². K is Matrix, or the eigendecomposition in
// Values and Vectors, or else Shape at Scale.
type Prior struct {
	Shape           kernel.Shape
	Scale           []float64
	Matrix, Vectors [][]float64
	Values          []float64

	Gamma, C, Mean, MeanSD float64
}

// Stationary says whether the kernel is a function of distance.
func (p Prior) Stationary() bool { return p.Matrix == nil && p.Vectors == nil }

// covariance returns K/Gamma over the given bins, followed by the extra points.
func (p Prior) covariance(points kernel.Points, bins []int, extra kernel.Points) kernel.Covariance {
	switch {
	case p.Matrix != nil:
		return &kernel.Matrix{Entries: p.Matrix, Index: bins, Variance: 1 / p.Gamma}
	case p.Vectors != nil:
		rows := make([][]float64, len(bins))
		for j, i := range bins {
			rows[j] = p.Vectors[i]
		}
		return kernel.NewFeatures(p.Values, rows, 1/p.Gamma)
	}
	return &kernel.Stationary{Shape: p.Shape, Points: points.Select(bins).Join(extra).Scaled(p.Scale), Variance: 1 / p.Gamma}
}

// MeanDiagonal returns the mean of K's diagonal, for a kernel that is not stationary.
func (p Prior) MeanDiagonal() (mean float64) {
	p.Gamma = 1
	k := p.covariance(nil, kernel.Range(0, len(p.Matrix)+len(p.Vectors)), nil)
	for i := range k.Len() {
		mean += k.Diagonal(i) / float64(k.Len())
	}
	return mean
}
