package dist

import "math"

// MostOutside is the probability beyond a table's ends up to which T has a mean, an sd and a CRPS. They count that
// probability at the values of the ends.
const MostOutside = 1e-3

// Above is the probability that Z exceeds z.
func (r *Ratio) Above(z float64) float64 { return r.tailAt(r.centred(z), true) }

func (r *Ratio) centred(z float64) float64 { return logQuotient(z, 1, r.unit, 1) }

func (r *Ratio) tailAt(v float64, upper bool) float64 {
	if !math.IsInf(v, 0) {
		at := r.law.at(v)
		return at.tail(upper)
	}
	if (v < 0) == upper {
		return 1
	}
	return 0
}

// Tabled is the posterior of a Table's T in one bin. It lasts as long as its Ratio is unchanged.
type Tabled struct {
	// Below and Above are the probabilities that Z lies beyond the table's ends.
	Below, Above float64

	ratio *Ratio
	view
	first, last float64 // the v of the ends
}

// Through returns the posterior of a table's T.
func (r *Ratio) Through(table *Table) Tabled {
	t := Tabled{ratio: r, view: view{r.law, scale{kind: tabled, k: 1, centre: math.Log(r.unit), table: table}}}
	t.first, t.last = r.centred(table.ratio[0]), r.centred(table.ratio[len(table.ratio)-1])
	t.Below, t.Above = r.tailAt(t.first, false), r.tailAt(t.last, true)
	return t
}

func (t *Tabled) isCovered() bool { return t.Below+t.Above <= MostOutside }

// Summary has NaN for what the table does not tell. To find the mode and the shortest interval, the curve is
// continued straight beyond its ends.
func (t *Tabled) Summary(c Coverage) Summary {
	r := t.ratio
	if l, single := r.law.(*logitBeta); single {
		r.survey.set(l, r.unit)
	}
	at := t.locateSurveyed(&r.survey, c)
	// A peak on an end is only the corner where the continuation joins, so the margin is above the root's error.
	const modeMargin = 100 * rootTolerance
	s := Summary{
		Mode: t.inside(at.mode, modeMargin*min(r.law.width(), 1)), Median: t.inside(r.median, 0),
		Lower: t.inside(at.lo, 0), Upper: t.inside(at.hi, 0), Mean: math.NaN(), SD: math.NaN(),
	}
	if !t.table.rises() {
		s.Lower, s.Upper = s.Upper, s.Lower
	}
	if t.isCovered() {
		s.Mean, s.SD = t.moments(s.Median)
		s.Split = at.split // otherwise it may be only the continuation's
	}
	return s
}

func (t *Tabled) inside(v, margin float64) float64 {
	if v < t.first+margin || v > t.last-margin {
		return math.NaN()
	}
	value, _ := t.table.At(math.Exp(t.centre + v))
	return value
}

// moments integrates the distance from the median, and its square, on each side.
func (t *Tabled) moments(median float64) (mean, sd float64) {
	const (
		agreement  = 1e-4 // of the two rules; the error is then under 1e-5 of the sd even on a rough table
		negligible = 1e-8 // the share of the variance that the rest of a tail could add, were all of it at the table's end
	)
	powers := func(v float64) sums {
		logPDF, _ := t.law.density(v)
		pdf, distance := math.Exp(logPDF), math.Abs(t.value(v)-median)
		return sums{pdf * distance, pdf * distance * distance}
	}
	var shift, square float64
	for _, end := range [2]float64{t.first, t.last} {
		var side sums
		tail, reach := 0.0, t.value(end)-median
		outwards(t.law, t.ratio.median, end, func(from, to float64) bool {
			side.integrateAll(powers, from, to, agreement, roughHalvings)
			tail = t.ratio.tailAt(to, end == t.last)
			if to == end {
				side.add(tail, sums{math.Abs(reach), reach * reach})
			}
			return tail*reach*reach > negligible*side[1]
		})
		shift, square = shift+math.Copysign(side[0], reach), square+side[1]
	}
	return median + shift, math.Sqrt(square - shift*shift)
}

// Exceeds is the probability that T is above a value that the table reaches.
func (t *Tabled) Exceeds(value float64) float64 {
	return t.ratio.tailAt(t.ratio.centred(t.table.inverse(value)), t.table.rises())
}

// CRPS scores T against an observed value. It is NaN where the mean is.
func (t *Tabled) CRPS(observed float64) float64 {
	if !t.isCovered() {
		return math.NaN()
	}
	// What lies beyond the table's values adds its distance from the nearer one.
	z := t.table.inverse(observed)
	nearest, _ := t.table.At(z)
	return math.Abs(observed-nearest) + t.crpsWithin(t.first, t.ratio.median, t.last, nearest, t.ratio.centred(z), math.Inf(1))
}
