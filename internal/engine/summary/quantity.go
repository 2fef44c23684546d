package summary

import (
	"math"

	"bandratio/internal/engine/dist"
	"bandratio/internal/engine/spec"
)

func (s *summarizer) allocateQuantity() {
	q, r := s.problem.Quantity, s.result
	r.Quantity = newSummary(r.Bins, nil)
	if q.Table != nil {
		s.table, r.BelowTable, r.AboveTable = dist.NewTable(q.Table.Ratio, q.Table.Value), spec.Nulls(r.Bins), spec.Nulls(r.Bins)
	} else if !q.Uncertain() {
		r.Quantity.Posterior = quantityPosterior(r.Ratio.Posterior, q)
	}
}

func (s *summarizer) fillCalibrated(law dist.Calibrated, i int) {
	r := s.result
	s.store(r.Quantity, i, law.Summary(s.quantityCoverage), noteSplitQuantity)
	if isKnown(s.truth.Quantity, i) {
		s.score(r.QuantityScores, i, law.CRPS(s.truth.Quantity.At(i)))
	}
	if r.Exceeds != nil && r.Exceeds.Quantity != nil {
		r.Exceeds.Quantity[i] = law.Exceeds(s.problem.Exceeds.Quantity.At(i))
	}
}

// fillTabled has its own notes: a table's values are finite, so a null can only lie beyond it.
func (s *summarizer) fillTabled(law dist.Tabled, i int) {
	r, from := s.result, law.Summary(s.quantityCoverage)
	setRow(r.Quantity, i, from)
	r.BelowTable[i], r.AboveTable[i] = law.Below, law.Above
	if from.Split {
		s.notes[i] |= noteSplitQuantity
	}
	if math.IsNaN(from.Mode + from.Median + from.Mean + from.Lower + from.Upper) {
		s.notes[i] |= noteOutsideTable
	}
	if isKnown(s.truth.Quantity, i) {
		r.QuantityScores.CRPS[i] = law.CRPS(s.truth.Quantity.At(i))
	}
	if r.Exceeds != nil && r.Exceeds.Quantity != nil {
		r.Exceeds.Quantity[i] = law.Exceeds(s.problem.Exceeds.Quantity.At(i))
	}
}

// quantityPosterior is the law of T where Z = (mT + z0)^p: −z0/m + sign(m)·BP(α, β, |p|, q^(1/p)/|m|),
// with α and β swapped when p < 0.
func quantityPosterior(ratio *spec.Posterior, quantity *spec.Quantity) *spec.Posterior {
	if ratio == nil {
		return nil
	}
	n := len(ratio.Q)
	law := &spec.Posterior{Alpha: spec.Nulls(n), Beta: spec.Nulls(n), P: spec.Nulls(n), Q: spec.Nulls(n), Shift: spec.Nulls(n), Sign: spec.Nulls(n)}
	for i, q := range ratio.Q {
		if !isPositive(ratio.Alpha[i], ratio.Beta[i], q) {
			continue
		}
		t := quantity.At(i)
		law.Alpha[i], law.Beta[i] = ratio.Alpha[i], ratio.Beta[i]
		if t.P < 0 {
			law.Alpha[i], law.Beta[i] = law.Beta[i], law.Alpha[i]
		}
		law.P[i], law.Q[i] = math.Abs(t.P), math.Pow(q, 1/t.P)/math.Abs(t.M)
		law.Shift[i], law.Sign[i] = 0-t.Z0/t.M, math.Copysign(1, t.M)
	}
	return law
}
