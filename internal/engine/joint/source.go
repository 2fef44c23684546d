package joint

import (
	"context"
	"sync"

	"bandratio/internal/engine/gauss"
)

// source is the scores of some bins. Its draws are numbered, and are the same in every run.
type source interface {
	draw(ctx context.Context, k int, dst []float64) error
	mul(ctx context.Context, x []float64) error
	// most is the number of draws that it can afford.
	most() int
}

const (
	// mostDraws leaves a noise of 0.03 sd at worst, where nothing but the draws is of help.
	mostDraws = 4096
	// keptScores bounds the draws that a field keeps, at 100 MB.
	keptScores = 25_000_000
)

// local is the scores of bins that can be drawn without the others.
type local struct{ gauss.Sum }

func (l local) draw(ctx context.Context, k int, dst []float64) error {
	return l.Draw(ctx, dst, regionDraws.random(0, k))
}
func (l local) mul(ctx context.Context, x []float64) error { return l.Mul(ctx, x) }
func (l local) most() int                                  { return mostDraws }

// field lends a posterior that must be drawn whole to several sums at once, and keeps its draws at their bins.
type field struct {
	sync.Mutex
	scores gauss.Sum
	kept   []int   // the bins
	place  []int32 // of each bin in kept
	draws  [][]float32
}

func newField(scores gauss.Sum, kept []int, outputs int) *field {
	f := &field{scores: scores, kept: kept, place: make([]int32, outputs)}
	for i, bin := range kept {
		f.place[bin] = int32(i)
	}
	return f
}

// over returns the scores of some of the kept bins.
func (f *field) over(bins []int) source {
	if own, ok := f.scores.Select(bins); ok {
		return local{own}
	}
	return part{f, bins}
}

type part struct {
	*field
	bins []int
}

// draw keeps the draws in batches that double, as the sums ask for them.
func (p part) draw(ctx context.Context, k int, dst []float64) error {
	p.Lock()
	defer p.Unlock()
	if first := len(p.draws); k >= first {
		batch := make([][]float32, max(first, fewestDraws))
		err := inTurn(ctx, len(batch), func(float64) {}, func(k int) error {
			all := make([]float64, len(p.place))
			err := p.scores.Draw(ctx, all, regionDraws.random(0, first+k))
			batch[k] = make([]float32, len(p.kept))
			for i, bin := range p.kept {
				batch[k][i] = float32(all[bin])
			}
			return err
		})
		if err != nil {
			return err
		}
		p.draws = append(p.draws, batch...)
	}
	for i, bin := range p.bins {
		dst[i] = float64(p.draws[k][p.place[bin]])
	}
	return nil
}

func (p part) mul(ctx context.Context, x []float64) error {
	all := make([]float64, len(p.place))
	for i, bin := range p.bins {
		all[bin] = x[i]
	}
	err := p.scores.Mul(ctx, all)
	for i, bin := range p.bins {
		x[i] = all[bin]
	}
	return err
}

// most also keeps the time of a large field's draws to some minutes.
func (p part) most() int {
	const mostDrawn = 4 * keptScores
	return min(mostDraws, keptScores/len(p.kept), mostDrawn/len(p.place))
}
