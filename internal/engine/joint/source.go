package joint

import (
	"context"
	"slices"
	"sync"

	"bandratio/internal/engine/gauss"
	"bandratio/internal/engine/kernel"
)

// source is the scores of some bins, block by block. Its draws are numbered, and are the same in every run.
type source struct {
	parts []part
	most  int // draws that it can afford
}

const (
	// mostDraws leaves a noise of 0.03 sd at worst, where nothing but the draws is of help.
	mostDraws = 4096
	// keptScores bounds the draws that the fields keep, at 100 MB.
	keptScores = 25_000_000
)

// fields is the independent blocks of the scores, of which a sum draws and solves only those that it touches.
type fields struct {
	list         []*field
	block, place []int32 // of each bin, and its place there
	kept         int     // bins, in all the fields
}

// field lends one block to several sums at once. If it must be drawn whole, it keeps its draws at their bins.
type field struct {
	sync.Mutex
	gauss.Block
	seed   uint64
	kept   []int   // places in the block
	keptAt []int32 // where each of those is in kept
	draws  [][]float32
}

// newFields serves sums over the used bins. Those of a group that failed are in no block.
func newFields(blocks []gauss.Block, used []int, outputs int) *fields {
	all := &fields{block: slices.Repeat([]int32{-1}, outputs), place: make([]int32, outputs), kept: len(used)}
	for b, block := range blocks {
		all.list = append(all.list, &field{Block: block, seed: uint64(b), keptAt: make([]int32, len(block.Index))})
		for i, bin := range block.Index {
			all.block[bin], all.place[bin] = int32(b), int32(i)
		}
	}
	for _, bin := range used {
		if b := all.block[bin]; b >= 0 {
			f, place := all.list[b], all.place[bin]
			f.keptAt[place], f.kept = int32(len(f.kept)), append(f.kept, int(place))
		}
	}
	return all
}

// part is the bins of a sum that lie in one field.
type part struct {
	*field
	entries, places []int // in the sum, and in the block
	// alone is their scores, if they can be drawn without the others.
	alone *gauss.Sum
}

// over returns the scores of some of the used bins.
func (all *fields) over(bins []int) source {
	const mostDrawn = 4 * keptScores // keeps the time of a large field's draws to some minutes
	s, partOf, whole := source{most: mostDraws}, map[int32]int{}, 0
	for i, bin := range bins {
		k, known := partOf[all.block[bin]]
		if !known {
			k, partOf[all.block[bin]], s.parts = len(s.parts), len(s.parts), append(s.parts, part{field: all.list[all.block[bin]]})
		}
		p := &s.parts[k]
		p.entries, p.places = append(p.entries, i), append(p.places, int(all.place[bin]))
	}
	for k, p := range s.parts {
		if alone, ok := p.Select(p.places); ok {
			s.parts[k].alone = &alone
		} else {
			whole += len(p.Index)
			s.most = min(mostDraws, keptScores/all.kept, mostDrawn/whole)
		}
	}
	return s
}

func (s source) draw(ctx context.Context, k int, dst []float64) error {
	return s.each(dst, func(p part, x []float64) error { return p.draw(ctx, k, x) })
}

func (s source) mul(ctx context.Context, x []float64) error {
	return s.each(x, func(p part, x []float64) error { return p.mul(ctx, x) })
}

// each lets every part overwrite its entries of x.
func (s source) each(x []float64, change func(part, []float64) error) error {
	if len(s.parts) == 1 {
		return change(s.parts[0], x)
	}
	for _, p := range s.parts {
		own := kernel.Gather(x, p.entries)
		if err := change(p, own); err != nil {
			return err
		}
		for i, entry := range p.entries {
			x[entry] = own[i]
		}
	}
	return nil
}

// draw keeps the draws in batches that double, as the sums ask for them.
func (p part) draw(ctx context.Context, k int, dst []float64) error {
	if p.alone != nil {
		return p.alone.Draw(ctx, dst, regionDraws.random(p.seed, k))
	}
	p.Lock()
	defer p.Unlock()
	if first := len(p.draws); k >= first {
		batch := make([][]float32, max(first, fewestDraws))
		err := inTurn(ctx, len(batch), func(float64) {}, func(k int) error {
			all := make([]float64, len(p.Index))
			err := p.Draw(ctx, all, regionDraws.random(p.seed, first+k))
			batch[k] = make([]float32, len(p.kept))
			for i, place := range p.kept {
				batch[k][i] = float32(all[place])
			}
			return err
		})
		if err != nil {
			return err
		}
		p.draws = append(p.draws, batch...)
	}
	for i, place := range p.places {
		dst[i] = float64(p.draws[k][p.keptAt[place]])
	}
	return nil
}

func (p part) mul(ctx context.Context, x []float64) error {
	if p.alone != nil {
		return p.alone.Mul(ctx, x)
	}
	all := make([]float64, len(p.Index))
	for i, place := range p.places {
		all[place] = x[i]
	}
	err := p.Mul(ctx, all)
	for i, place := range p.places {
		x[i] = all[place]
	}
	return err
}
