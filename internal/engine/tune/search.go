package tune

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/optimize"

	"bandratio/internal/engine/kernel"
	"bandratio/internal/engine/latent"
	"bandratio/internal/parallel"
)

// search maximizes the evidence of one Request.
type search struct {
	ctx context.Context
	Request
	shape       kernel.Shape
	sample      *sample
	free        []int     // coordinates
	unit        float64   // the field's natural unit
	spread      float64   // the kernel's own sd
	axes        []float64 // the units of distance
	lengths     []float64 // on each axis, at length = aspect = 0
	diameter    float64
	least, most point
	modes       [][]float64 // each tile's last mode
	err         error       // of the last trial that failed
}

// trial is a prior and its score: log evidence plus log hyperprior.
type trial struct {
	shape        kernel.Shape
	at           point
	score, level float64
}

func newSearch(ctx context.Context, r Request) *search {
	s := &search{ctx: ctx, Request: r, shape: r.Prior.Shape, unit: 1, spread: 1, sample: &sample{binSpacing: 1, cellSpacing: 1}}
	level := r.Data.Level(r.Prior.C)
	if !r.Data.Conditional() {
		s.unit = level / 2 // as for g, one unit changes the logarithm of the answer by 1
	}
	if r.Free.Shape {
		s.shape = kernel.Wendland
	}
	if r.Free.Mean {
		s.Prior.Mean = level
	}
	if r.Free.MeanSD {
		s.Prior.MeanSD = vagueSD * s.unit
	}
	if r.Free.Gamma {
		s.free = append(s.free, amplitude)
	}
	s.least, s.most = point{-9, 0, -3, -3}, point{5, math.Log(4), 3, 3}
	if r.Prior.Stationary() {
		s.place()
	} else {
		s.spread = math.Sqrt(r.Prior.MeanDiagonal())
	}
	return s
}

// takeSample chooses the data on which priors are compared.
func (s *search) takeSample() {
	switch observed, _ := s.Data.Split(); {
	case len(observed) == 0:
	case !s.Prior.Stationary():
		s.sample.tiles = []tile{{s.Data, 1}}
	case s.Data.Conditional():
		s.sample = reduce(bySplit(s.Data.Select(observed)), s.axes, splitContrast)
	default:
		s.sample = reduce(s.Data.Select(observed), s.axes, rateContrast(0))
	}
	s.least[length] = min(math.Log(0.3*s.sample.cellSpacing/s.diameter), hyperMean[length]-1)
	s.modes = make([][]float64, len(s.sample.tiles))
}

// place sets up what depends on the locations.
func (s *search) place() {
	s.axes = units(s.Data.Points, s.Isotropic)
	box := s.Data.Points.Scaled(s.axes).Bounds()
	s.diameter = cmp.Or(box.Diameter(), 1)
	for _, unit := range s.axes {
		s.lengths = append(s.lengths, unit*s.diameter)
	}
	if !s.Free.Scale {
		return
	}
	s.free = append(s.free, length)
	if s.Isotropic {
		s.lengths = s.lengths[:1]
	}
	for a := 1; a < len(s.lengths); a++ {
		if box.Extent(a) > 0 {
			s.free = append(s.free, aspect+a-1)
		}
	}
}

// prior returns the prior at a point of the search.
func (s *search) prior(shape kernel.Shape, at point) latent.Prior {
	p := s.Prior
	if p.Shape = shape; s.Free.Gamma {
		p.Gamma = math.Pow(s.spread/(s.unit*math.Exp(at[amplitude])), 2)
	}
	if s.Free.Scale {
		p.Scale = make([]float64, len(s.lengths))
		logs := [3]float64{0, at[aspect], at[aspect+1]}
		mean := (logs[1] + logs[2]) / float64(len(s.lengths))
		for a, unit := range s.lengths {
			p.Scale[a] = unit * stretch[shape] * math.Exp(at[length]+logs[a]-mean)
		}
	}
	return p
}

// try scores a point. One outside the range counts as the nearest inside, at a price.
func (s *search) try(shape kernel.Shape, at point) trial {
	t := trial{shape: shape, at: at}
	if shape != s.shape {
		t.score = -rivalHandicap
	}
	for _, c := range s.free {
		t.at[c] = min(max(at[c], s.least[c]), s.most[c])
		t.score += logHyperprior(c, t.at[c]) - math.Abs(at[c]-t.at[c])
	}
	prior, tiles := s.prior(shape, t.at), s.sample.tiles
	if len(tiles) > 1 && s.Free.MeanSD {
		prior.MeanSD = 0 // tiles share the pooled mean, so that their differences count towards the amplitude
	}
	found := make([]latent.Evidence, len(tiles))
	err := parallel.Try(s.ctx, len(tiles), func(i int) (err error) {
		found[i], err = latent.Problem{Data: tiles[i].data, Prior: prior}.Evidence(s.ctx, s.modes[i])
		return err
	})
	if err != nil {
		s.err, t.score = err, math.Inf(-1)
		return t
	}
	for i, e := range found {
		s.modes[i], t.score, t.level = e.Mode, t.score+tiles[i].weight*e.Log, e.Level
	}
	return t
}

// scan looks along the whole range of lengths, since a trend and a flare each make a peak of their own,
// and then climbs from the best.
func (s *search) scan(progress func(float64)) (trial, error) {
	best := s.try(s.shape, hyperMean)
	if s.Free.Scale {
		last := best
		for at := best.at[length] - 1.2; at > s.least[length]-0.6; at -= 1.2 {
			last.at[length] = at
			last = s.profile(last.at)
			if last.score > best.score {
				best = last
			}
		}
		if widest := s.profile(hyperMean); widest.score > best.score {
			best = widest
		}
	}
	progress(0.25)
	if best = s.climb(best); math.IsInf(best.score, -1) {
		return best, s.err
	}
	return best, nil
}

// profile moves the amplitude, in long strides, for as long as the score rises.
func (s *search) profile(at point) trial {
	best := s.try(s.shape, at)
	for _, stride := range []float64{-0.9, 0.9} {
		moved := false
		for s.Free.Gamma {
			next := best.at
			next[amplitude] += stride
			t := s.try(s.shape, next)
			if t.score <= best.score {
				break
			}
			best, moved = t, true
		}
		if moved {
			break
		}
	}
	return best
}

// challenge climbs with another shape, from where it would resemble the champion.
func (s *search) challenge(champion trial, shape kernel.Shape) trial {
	at := champion.at
	if shape == kernel.Matern12 {
		at[length] += 0.7
	} else {
		at[length] -= 0.3
	}
	return s.climb(s.try(shape, at))
}

// climb runs the Nelder–Mead method, whose steps depend only on comparisons and so not on rounding.
func (s *search) climb(from trial) trial {
	if len(s.free) == 0 {
		return from
	}
	best, start := from, make([]float64, len(s.free))
	for j, c := range s.free {
		start[j] = from.at[c]
	}
	problem := optimize.Problem{Func: func(x []float64) float64 {
		at := from.at
		for j, c := range s.free {
			at[c] = x[j]
		}
		t := s.try(from.shape, at)
		if t.score > best.score {
			best = t
		}
		return min(-t.score, math.MaxFloat64)
	}}
	settings := &optimize.Settings{
		InitValues:      &optimize.Location{F: min(-from.score, math.MaxFloat64)},
		Converger:       &optimize.FunctionConverge{Absolute: 0.03 * s.heaviest(), Iterations: 3 + 2*len(start)},
		FuncEvaluations: 30 * len(start),
	}
	_, _ = optimize.Minimize(problem, start, settings, &optimize.NelderMead{SimplexSize: 0.5}) // best is kept above
	return best
}

// heaviest is the size of a difference in score that counts as one nat of the sample's own.
func (s *search) heaviest() float64 {
	return slices.MaxFunc(s.sample.tiles, func(a, b tile) int { return cmp.Compare(a.weight, b.weight) }).weight
}

func (s *search) finish(best trial) Result {
	r := Result{Prior: s.prior(best.shape, best.at)}
	if s.Free.Mean && len(s.sample.tiles) == 1 {
		r.Prior.Mean = best.level
	}
	if s.Free.Scale {
		scale := s.diameter * stretch[best.shape] * math.Exp(best.at[length])
		switch {
		case best.shape.At(s.sample.cellSpacing/scale) < 0.4 && s.Data.Bins() >= 10: // shorter scales all look alike
			r.Edge = -1
		case best.at[length] > s.most[length]-0.1:
			r.Edge = 1
		}
		r.Scatter = best.shape.Roughness(s.sample.binSpacing/scale) / 1.5 / r.Prior.Gamma
	}
	return r
}
