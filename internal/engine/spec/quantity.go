package spec

import (
	"cmp"
	"math"
	"slices"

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
	switch {
	case q == nil:
		return nil
	case q.Table != nil:
		return cmp.Or(q.checkTableIsAlone(), q.Table.check())
	}
	if err := cmp.Or(
		q.M.check("/quantity/m", bins, allowedSlope),
		q.Z0.check("/quantity/z0", bins, allowedOffset),
		q.P.check("/quantity/p", bins, allowedExponent),
		q.MSD.check("/quantity/m_sd", bins, allowedRate),
		q.Z0SD.check("/quantity/z0_sd", bins, allowedRate)); err != nil {
		return err
	}
	return cmp.Or(q.checkSlopeError(), q.checkCorrelation())
}

func (q *Quantity) checkSlopeError() error {
	const rounding = 1 + 1e-12 // admits a share that is the limit in decimals
	for i := range max(len(q.M), len(q.MSD)) {
		if m, sd := q.M.Or(1).At(i), q.MSD.Or(0).At(i); sd > dist.MostSlopeError*rounding*math.Abs(m) {
			return Invalid(q.MSD.Element("/quantity/m_sd", i), "is %g where m is %g; the quantity is divided by m, which must be "+
				"well clear of 0, so give an sd of at most %g%% of its size", sd, m, 100*dist.MostSlopeError)
		}
	}
	return nil
}

func (q *Quantity) checkCorrelation() error {
	switch {
	case q.Correlation == nil:
	case !(math.Abs(*q.Correlation) <= 1):
		return Invalid("/quantity/correlation", "is %g; give a number from -1 to 1", *q.Correlation)
	case q.MSD == nil || q.Z0SD == nil:
		return Invalid("/quantity/correlation", "is that of the errors in m and z0; give both m_sd and z0_sd, or leave it out")
	}
	return nil
}

func (q *Quantity) checkTableIsAlone() error {
	names := []string{"m", "z0", "p", "m_sd", "z0_sd", "correlation"}
	if i := slices.Index([]bool{q.M != nil, q.Z0 != nil, q.P != nil, q.MSD != nil, q.Z0SD != nil, q.Correlation != nil}, true); i >= 0 {
		return Invalid("/quantity/"+names[i], "belongs to a power law, and the quantity has a table; give one or the other")
	}
	return nil
}

func (t *Table) check() error {
	const ratios, values = "/quantity/table/ratio", "/quantity/table/value"
	rows := len(t.Ratio)
	switch {
	case rows < 2:
		return Invalid(ratios, "needs at least two rows, and has %d", rows)
	case len(t.Value) != rows:
		return Invalid(values, "has %d values for %d ratios; give one for each", len(t.Value), rows)
	}
	if err := cmp.Or(PerBin(t.Ratio).check(ratios, rows, allowedRate), CheckNumbers(values, t.Value),
		checkMonotone(ratios, t.Ratio, "sort the rows by ratio, and give each ratio once"),
		checkMonotone(values, t.Value, "a ratio must tell the value, so keep only a stretch in which the values always rise or always fall")); err != nil {
		return err
	}
	for i := 1; i < rows; i++ {
		if slope := (t.Value[i] - t.Value[i-1]) / (t.Ratio[i] - t.Ratio[i-1]); !allowedSlope.holds(slope) {
			return Invalid(PerBin(t.Value).Element(values, i), "makes a slope of %g from the row before; rescale the values so that it is %s", slope, allowedSlope.want)
		}
	}
	return nil
}

// checkMonotone names the first row that does not go the way of the first two.
func checkMonotone(field string, column PerBin, advice string) error {
	for i := 1; i < len(column); i++ {
		switch {
		case column[i] == column[i-1]:
			return Invalid(column.Element(field, i), "is %g, as in the row before; %s", column[i], advice)
		case (column[i] > column[i-1]) != (column[1] > column[0]):
			return Invalid(column.Element(field, i), "turns back from %g to %g; %s", column[i-1], column[i], advice)
		}
	}
	return nil
}

// At is bin i's transform. A parameter that was left out is that of T = Z.
func (q *Quantity) At(i int) dist.Transform {
	return dist.Transform{M: q.M.Or(1).At(i), Z0: q.Z0.Or(0).At(i), P: q.P.Or(1).At(i)}
}

// WithErrors is At with the errors of the calibration.
func (q *Quantity) WithErrors(i int) dist.Uncertain {
	u := dist.Uncertain{Transform: q.At(i), MSD: q.MSD.Or(0).At(i), Z0SD: q.Z0SD.Or(0).At(i)}
	if q.Correlation != nil {
		u.Correlation = *q.Correlation
	}
	return u
}

// Uncertain says whether the calibration has errors of its own.
func (q *Quantity) Uncertain() bool { return q != nil && (q.MSD != nil || q.Z0SD != nil) }

// Calibration gives T in a bin from log Z and two independent standard normal scores, which set the calibration's own
// errors. Beyond a table it gives the value at the nearer end, and is not inside. It is safe for concurrent use.
type Calibration func(bin int, logZ float64, errors [2]float64) (t float64, inside bool)

// Calibration returns that of a valid quantity.
func (q *Quantity) Calibration() Calibration {
	if q.Table != nil {
		table := dist.NewTable(q.Table.Ratio, q.Table.Value)
		return func(_ int, logZ float64, _ [2]float64) (float64, bool) { return table.At(math.Exp(logZ)) }
	}
	return func(bin int, logZ float64, errors [2]float64) (float64, bool) {
		u := q.WithErrors(bin)
		return u.At(logZ, errors), true
	}
}

func (p *Problem) checkExceeds(bins int) error {
	e := p.Exceeds
	switch {
	case e == nil:
		return nil
	case e.Ratio == nil && e.Quantity == nil:
		return Invalid("/exceeds", "is empty; give a threshold for the ratio, the quantity or both")
	case e.Quantity != nil && p.Quantity == nil:
		return Invalid("/exceeds/quantity", "has nothing to compare with; define the quantity with its m, z0 and p, or with a table")
	}
	if err := cmp.Or(e.Ratio.check("/exceeds/ratio", bins, allowedThreshold), e.Quantity.check("/exceeds/quantity", bins, allowedOffset)); err != nil {
		return err
	}
	if e.Quantity == nil || p.Quantity.Table == nil || len(p.Quantity.Table.Value) == 0 {
		return nil
	}
	least, most := slices.Min(p.Quantity.Table.Value), slices.Max(p.Quantity.Table.Value)
	for i, threshold := range e.Quantity {
		if threshold < least || threshold > most {
			return Invalid(e.Quantity.Element("/exceeds/quantity", i), "is %g, which the table does not reach; give a value from %g to %g, or extend the table", threshold, least, most)
		}
	}
	return nil
}
