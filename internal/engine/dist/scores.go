package dist

import "math"

// ByScore is log Z as a function of its normal score, Φ⁻¹(F(Z)). It holds the value and the slope, in turn, at evenly
// spaced scores from −MostScore to MostScore, and is cubic between them and straight beyond.
type ByScore []float64

// MostScore leaves a probability of 1e-9 in each tail.
const MostScore = 6

// At returns log Z at a score.
func (b ByScore) At(score float64) float64 {
	pieces := len(b)/2 - 1
	step := 2 * MostScore / float64(pieces)
	place := (score + MostScore) / step
	switch {
	case !(place > 0):
		return b[0] + b[1]*(score+MostScore)
	case place >= float64(pieces):
		return b[2*pieces] + b[2*pieces+1]*(score-MostScore)
	}
	piece := int(place)
	t, ends := place-float64(piece), b[2*piece:][:4]
	rise := ends[2] - ends[0]
	return ends[0] + t*(rise+(1-t)*((1-t)*(step*ends[1]-rise)+t*(rise-step*ends[3])))
}

// ByScore tabulates the law, with its pieces halved until each foretells its own middle.
func (r *Ratio) ByScore() ByScore {
	const (
		tolerance  = 0.02 // in scores; the halves that are kept are 16 times as accurate
		mostPieces = 128  // which only a law with a spike needs
		mixed      = 16   // the fewest pieces that would not miss a second mode
		steepest   = 3    // times a piece's own slope, up to which a cubic is monotone (Fritsch and Carlson 1980)
	)
	centre := math.Log(r.unit)
	node := func(score float64) (logZ, slope float64) {
		v := r.median
		if score != 0 {
			v = quantileFrom(r.law, r.law.guess(score), math.Erfc(math.Abs(score)/math.Sqrt2)/2, score > 0)
		}
		logPDF, _ := r.law.density(v)
		return centre + v, math.Exp(-score*score/2-logPDF) / (math.Sqrt2 * math.SqrtPi)
	}
	_, single := r.law.(*logitBeta)
	table := make(ByScore, 4)
	table[0], table[1] = node(-MostScore)
	table[2], table[3] = node(MostScore)
	for pieces, settled := 2, false; !settled && pieces <= mostPieces; pieces *= 2 {
		finer := make(ByScore, 2*pieces+2)
		settled = pieces > 2 && (single || pieces >= mixed)
		for j := 0; j <= pieces; j++ {
			if score := MostScore * (2*float64(j)/float64(pieces) - 1); j%2 == 0 {
				finer[2*j], finer[2*j+1] = table[j], table[j+1]
			} else if finer[2*j], finer[2*j+1] = node(score); math.Abs(table.At(score)-finer[2*j]) > tolerance*finer[2*j+1] {
				settled = false
			}
		}
		table = finer
	}
	for j, step := 0, 2*MostScore/float64(len(table)/2-1); j+2 < len(table); j += 2 {
		limit := steepest * (table[j+2] - table[j]) / step
		table[j+1], table[j+3] = min(table[j+1], limit), min(table[j+3], limit)
	}
	return table
}
