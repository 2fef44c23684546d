package joint

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mathext"

	"bandratio/internal/engine/blas"
	"bandratio/internal/engine/kernel"
	"bandratio/internal/engine/spec"
	"bandratio/internal/parallel"
)

// bandSample is the number of draws from which a band learns how the bins are related. It leaves the band's level right to about 0.003.
const bandSample = 128

// directions is the number of simulated curves, of which some hundreds fall outside the band.
func directions(level float64) int {
	const outside, fewest, most = 400, 4000, 100_000
	return int(min(max(outside/(1-level), fewest), most))
}

// Band returns the level of each bin's interval at which all hold at once, for the ratio and for the quantity. Both are 0 if no band is asked for.
func (j *Posterior) Band(ctx context.Context, progress func(float64)) (ratio, quantity float64, err error) {
	if j.problem.Interval != spec.Simultaneous {
		return 0, 0, nil
	}
	j.checkSmoothness()
	n, uncertain := j.result.Bins, j.problem.Quantity.Uncertain()
	if j.scores.Independent() {
		ratio = sidak(j.level(), floats.Count(func(f float64) bool { return f != 0 }, j.scores.Terms[0].Factor))
		if !uncertain {
			return ratio, ratio, nil
		}
	}
	sample := make([]float32, n*bandSample) // bin by bin
	err = inTurn(ctx, bandSample, progress, func(k int) error {
		row := make([]float64, n)
		err := j.scores.Draw(ctx, row, bandDraws.random(0, k))
		for i, score := range row {
			sample[i*bandSample+k] = float32(score)
		}
		return err
	})
	bias := make([]float64, n)
	if copy(bias, j.scores.Bias); ratio == 0 && err == nil {
		ratio, err = binLevel(ctx, sample, bias, j.level())
	}
	if err != nil || !uncertain {
		return ratio, ratio, err
	}
	if err := j.calibrate(ctx, sample, bias); err != nil {
		return 0, 0, err
	}
	quantity, err = binLevel(ctx, sample, bias, j.level())
	return ratio, quantity, err
}

// sidak is the level of each of some unrelated bins. It is enough for any normal ones (Šidák 1967).
func sidak(level float64, bins int) float64 { return math.Pow(level, 1/float64(max(bins, 1))) }

// calibrate turns a sample of scores, and their bias, into those of the quantity's errors, to first order.
func (j *Posterior) calibrate(ctx context.Context, sample []float32, bias []float64) error {
	if err := j.tabulate(ctx, kernel.Range(0, j.result.Bins)); err != nil {
		return err
	}
	var errors [bandSample]calibrationErrors
	for k := range errors {
		errors[k] = drawErrors(bandDraws.random(1, k))
	}
	quantity := j.quantity()
	for i, logZ := range j.logZ {
		if logZ == nil {
			continue
		}
		own, shared := j.slopes(quantity, i, 0)
		sd, row := math.Hypot(own, math.Hypot(shared[0], shared[1])), sample[i*bandSample:][:bandSample]
		bias[i] *= own / sd
		for k, e := range errors {
			row[k] = float32((own*float64(row[k]) + shared[0]*e[0] + shared[1]*e[1]) / sd)
		}
	}
	return nil
}

// binLevel simulates curves as random mixtures of a few draws. A bin's value is the cosine of the angle between its draws and the
// mixture's weights. That has a known law, a beta in its square, and is related from bin to bin as the scores are (Taylor and Worsley 2007).
// Its sd is 1/√bandSample, in which unit the bias is added.
func binLevel(ctx context.Context, sample []float32, bias []float64, level float64) (float64, error) {
	const panel, parts = 512, 8 // bins and directions in one product; a fixed number of parts bounds the memory
	weights, random := blas.NewMatrix(directions(level), bandSample), bandDirections.random(0, 0)
	for r := range weights.Rows {
		for k := range bandSample {
			weights.Row(r)[k] = random.NormFloat64()
		}
		toUnit(weights.Row(r))
	}
	largest, bins := make([]float64, weights.Rows), 0
	unit, offsets := blas.NewMatrix(panel, bandSample), make([]float64, panel)
	var products [parts]blas.Matrix
	for first := 0; first < len(bias); first += panel {
		rows := 0
		for i := first; i < min(first+panel, len(bias)); i++ {
			for k, score := range sample[i*bandSample:][:bandSample] {
				unit.Row(rows)[k] = float64(score)
			}
			if offsets[rows] = bias[i] / math.Sqrt(bandSample); toUnit(unit.Row(rows)) {
				rows++
			}
		}
		if bins += rows; rows == 0 {
			continue
		}
		err := parallel.Try(ctx, parts, func(part int) error {
			for lo := part * panel; lo < weights.Rows; lo += parts * panel {
				cosines := &products[part]
				cosines.Reshape(min(panel, weights.Rows-lo), rows)
				cosines.Mul(1, blas.N, weights.View(lo, 0, cosines.Rows, bandSample), blas.T, unit.View(0, 0, rows, bandSample), 0)
				for r := range cosines.Rows {
					largest[lo+r] = largestSize(cosines.Row(r), offsets, largest[lo+r])
				}
			}
			return nil
		})
		if err != nil {
			return 0, err
		}
	}
	slices.Sort(largest)
	cosine := largest[int(level*float64(len(largest)))]
	outside := mathext.RegIncBeta((bandSample-1)/2.0, 0.5, max(0, 1-cosine*cosine))
	return min(max(1-outside, level), sidak(level, bins)), nil // the bounds for bins that move as one, and for unrelated ones
}

// toUnit scales x to a length of 1, unless it has none.
func toUnit(x []float64) bool {
	length := math.Sqrt(blas.Dot(x, x))
	floats.Scale(1/length, x)
	return length > 0
}

func largestSize(x, offsets []float64, largest float64) float64 {
	for i, v := range x {
		if size := math.Abs(v + offsets[i]); size > largest {
			largest = size
		}
	}
	return largest
}
