package joint

import (
	"context"
	"encoding/binary"
	"fmt"
	"hash/fnv"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"bandratio/internal/engine/kernel"
	"bandratio/internal/engine/spec"
)

// draws adds those that the problem asks for. Draw k depends on the seed, but not on their number.
func (j *Posterior) draws(ctx context.Context, progress func(float64)) error {
	asked, n := j.problem.Draws, j.result.Bins
	if asked == nil {
		return nil
	}
	if err := j.tabulate(ctx, kernel.Range(0, n)); err != nil {
		return err
	}
	out := &spec.Drawn{N: asked.N, Seed: seedOf(j.problem), Ratio: make([]float64, asked.N*n)}
	if j.calibration != nil {
		out.Quantity = make([]float64, len(out.Ratio))
	}
	err := inTurn(ctx, asked.N, progress, func(k int) error {
		row := out.Ratio[k*n:][:n]
		if err := j.scores.Draw(ctx, row, userDraws.random(out.Seed, k)); err != nil {
			return err
		}
		errors := drawErrors(userCalibration.random(out.Seed, k))
		for i, score := range row {
			ratio, quantity := j.drawn(i, score, errors)
			if row[i] = ratio; out.Quantity != nil {
				out.Quantity[k*n+i] = quantity
			}
		}
		return nil
	})
	if err != nil {
		return err
	}
	j.result.Draws = out
	return j.checkSkew(ctx)
}

// drawn returns a bin's values at a score. They are null where it has no law, and the quantity also beyond its table.
func (j *Posterior) drawn(bin int, score float64, e calibrationErrors) (ratio, quantity float64) {
	if j.logZ[bin] == nil {
		return math.NaN(), math.NaN()
	}
	logZ, inside := j.logZ[bin].At(score), false
	if j.calibration != nil {
		quantity, inside = j.calibration(bin, logZ, e)
	}
	if !inside {
		quantity = math.NaN()
	}
	return math.Exp(logZ), quantity
}

// seedOf returns the problem's seed, or else a hash of its counts. The same request then gives the same draws, and
// the draws of different frames are unrelated.
func seedOf(p *spec.Problem) uint64 {
	if p.Draws.Seed != nil {
		return *p.Draws.Seed
	}
	hash, word := fnv.New64a(), make([]byte, 8)
	for _, channel := range p.Channels() {
		var values []float64
		if channel.Counts != nil {
			values = channel.Counts.Values
		} else {
			values = slices.Concat(channel.Events.X, channel.Events.Lon, channel.Events.Time)
		}
		for _, x := range values {
			if math.IsNaN(x) { // which has many patterns of bits
				x = -1
			}
			binary.LittleEndian.PutUint64(word, math.Float64bits(x))
			hash.Write(word)
		}
	}
	return hash.Sum64() & spec.MaxSeed
}

// checkSkew warns if the mean of a draw over all its bins is off, since the draws are centred on the mode.
func (j *Posterior) checkSkew(ctx context.Context) error {
	if j.scores.Bias == nil {
		return nil
	}
	x := make([]float64, j.result.Bins)
	for i, logZ := range j.logZ {
		if logZ != nil {
			x[i] = logZ.At(1) - logZ.At(-1)
		}
	}
	product := slices.Clone(x)
	if err := j.scores.Mul(ctx, product); err != nil {
		return err
	}
	if skew := floats.Dot(x, j.scores.Bias) / math.Sqrt(floats.Dot(x, product)); math.Abs(skew) > harmlessSkew {
		j.warn("draws_skewed", fmt.Sprintf("The counts are few, so the posterior is skewed, and the draws are not. That matters little in one bin, but a "+
			"draw's mean over all the bins is off by %.1f of its sd. For a mean over many bins, use regions, which allow for it.", math.Abs(skew)))
	}
	return nil
}
