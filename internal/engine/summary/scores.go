package summary

import (
	"math"

	"bandratio/internal/engine/spec"
)

func newScores(n int, truth spec.PerBin) *spec.Scores {
	if truth == nil {
		return nil
	}
	return &spec.Scores{CRPS: spec.Nulls(n)}
}

func isKnown(truth spec.PerBin, i int) bool { return truth != nil && !math.IsNaN(truth.At(i)) }

func (s *summarizer) score(scores *spec.Scores, i int, crps float64) {
	if scores.CRPS[i] = crps; !isNumber(crps) {
		scores.CRPS[i] = math.Inf(1)
		s.notes[i] |= noteInfiniteScore
	}
}

// holds reports whether bin i's interval holds a value. An end that is null for lying beyond a table leaves that side open.
func (s *summarizer) holds(summary *spec.Summary, i int, value float64) bool {
	lower, upper := summary.Lower[i], summary.Upper[i]
	if s.table != nil && summary == s.result.Quantity {
		return !(value < lower || value > upper)
	}
	return lower <= value && value <= upper
}

// finishScores takes the means over the bins that have both a truth and a posterior.
// The relative MAE is the mean of |mode − truth|/|truth| where the truth is not 0.
func (s *summarizer) finishScores(scores *spec.Scores, summary *spec.Summary, name string, truth spec.PerBin) {
	if scores == nil {
		return
	}
	var scored, crps, relative, covered, nonZero float64
	for i, score := range scores.CRPS {
		if math.IsNaN(score) {
			continue
		}
		want := truth.At(i)
		scored++
		crps += score
		if s.holds(summary, i, want) {
			covered++
		}
		if want != 0 {
			relative += math.Abs((summary.Mode[i] - want) / want)
			nonZero++
		}
	}
	scores.MeanCRPS, scores.RelativeMAE, scores.Coverage = crps/scored, relative/nonZero, covered/scored
	if scored == 0 {
		if s.table != nil && summary == s.result.Quantity {
			name += " and a posterior within the table"
		} else {
			name += " and a posterior"
		}
		s.result.Warnings = append(s.result.Warnings, spec.Warning{Code: "nothing_scored",
			Detail: "No bin has both a true " + name + ", so its scores are null."})
	}
}
