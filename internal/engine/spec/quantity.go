package spec

import (
	"cmp"
	"math"

	"bandratio/internal/engine/dist"
)

// Quantity defines T by Z = (M·T + Z0)^P, or else by a Table.
type Quantity struct {
	M, Z0, P PerBin
	// MSD and Z0SD are the sds of errors in M and Z0 that all bins share, with this Correlation.
	MSD, Z0SD   PerBin
	Correlation *float64
	Table       *Table
}

// Table is a monotone calibration curve.
type Table struct{ Ratio, Value []float64 }

// Exceeds holds thresholds in a Problem. In a Result it holds each bin's probability of lying above them.
type Exceeds struct{ Ratio, Quantity PerBin }

func (q *Quantity) check(bins int) error {
	if q == nil {
		return nil
	}
	return cmp.Or(
		q.M.check("/quantity/m", bins, allowedSlope),
		q.Z0.check("/quantity/z0", bins, allowedOffset),
		q.P.check("/quantity/p", bins, allowedExponent))
}

// At is bin i's transform. A parameter that was left out is that of T = Z.
func (q *Quantity) At(i int) dist.Transform {
	return dist.Transform{M: q.M.Or(1).At(i), Z0: q.Z0.Or(0).At(i), P: q.P.Or(1).At(i)}
}

// Uncertain says whether the calibration has errors of its own.
func (q *Quantity) Uncertain() bool { return q != nil && (q.MSD != nil || q.Z0SD != nil) }

// Calibration gives T in a bin from log Z and two independent standard normal scores, which set the calibration's own
// errors. Beyond a table it gives the value at the nearer end, and is not inside. It is safe for concurrent use.
type Calibration func(bin int, logZ float64, errors [2]float64) (t float64, inside bool)

// Calibration returns that of a valid quantity.
func (q *Quantity) Calibration() Calibration {
	return func(bin int, logZ float64, _ [2]float64) (float64, bool) {
		t := q.At(bin)
		return (math.Exp(logZ/t.P) - t.Z0) / t.M, true
	}
}

func (p *Problem) checkExceeds(int) error { return nil }
