package tune

import (
	"cmp"
	"context"
	"math"
	"slices"
	"sync"

	"gonum.org/v1/gonum/floats"

	"bandratio/internal/engine/kernel"
	"bandratio/internal/engine/latent"
	"bandratio/internal/engine/observe"
	"bandratio/internal/parallel"
)

// search maximizes the evidence of one Request.
type search struct {
	ctx context.Context
	Request
	shape              *kernel.Shape // nil unless the kernel is stationary
	rivals             []rival       // of that shape, if it is free
	scale              []float64     // as given
	sample             *sample
	free               []int     // coordinates
	unit               float64   // the field's natural unit
	spread             float64   // the kernel's own sd
	axes               []float64 // the units of distance
	lengths            []float64 // on each axis, at length = aspect = 0
	diameter           float64
	gaps               func() float64 // log of the diameter over what is left of it without long gaps
	box                kernel.Box     // of the bins
	guideRange         float64
	form               form
	least, most, start point
	kept               int // the patches that earlier searches have found, and that this one leaves
	// anchors, if set, stand in for the tiles' likelihoods.
	anchors []*latent.Expansion
	modes   [][]float64 // each tile's last mode
	err     error       // of the last trial that failed
}

// trial is a prior and its score: log evidence plus log hyperprior.
type trial struct {
	shape                    *kernel.Shape
	at                       point
	score, level, complexity float64
}

func newSearch(ctx context.Context, r Request, rivals []rival) *search {
	level, unit := r.Link.Level(r.Data.Bands)
	s := &search{ctx: ctx, Request: r, rivals: rivals, unit: unit, spread: 1, least: leastPoint, most: mostPoint, start: hyperMean, sample: &sample{binSpacing: 1, cellSpacing: 1}}
	if r.Free.Mean {
		s.Prior.Mean = level
	}
	if r.Free.MeanSD {
		s.Prior.MeanSD = VagueSD * s.unit
	}
	if r.Free.Gamma {
		s.free = append(s.free, amplitude)
	}
	if k, ok := r.Prior.Kernel.(kernel.Stationary); ok {
		if s.shape, s.scale = k.Shape, k.Scale; r.Free.Shape {
			s.shape = kernel.Wendland
		}
		s.place()
	} else {
		s.spread = math.Sqrt(meanDiagonal(r.Prior.Kernel.Over(nil, kernel.Range(0, r.Data.Bins()), nil, 1)))
	}
	return s
}

func meanDiagonal(k kernel.Covariance) (mean float64) {
	for i := range k.Len() {
		mean += k.Diagonal(i) / float64(k.Len())
	}
	return mean
}

// unrelated is the length, as a share of the cells' spacing, at which neighbours have nothing in common.
const unrelated = 0.3

// takeSample chooses the data on which priors are compared.
func (s *search) takeSample() {
	switch observed, _ := latent.Split(s.Link, s.Data.Bands); {
	case len(observed) == 0:
		s.use(s.sample)
	case s.shape == nil:
		s.sample.tiles = []Tile{{s.Data, 1}}
		s.use(s.sample)
	default:
		informing := s.Data.Select(observed)
		if s.Link.MakeAdditive(informing.Bands); s.Geometry.Timed() {
			s.sampleInTime(informing)
		} else {
			s.use(reduce(informing, s.axes, s.Link.Contrast, sizeFor(s.Geometry)))
		}
	}
}

// use sets the sample, and the range of lengths that it can show. That always reaches below the prior's centre.
func (s *search) use(taken *sample) {
	const shortest = 1e-12 // of the diameter, under which distances are rounding
	s.sample, s.modes = taken, make([][]float64, len(taken.tiles))
	s.least[length] = min(math.Log(max(unrelated*taken.cellSpacing/s.diameter, shortest)), hyperMean[length]-1)
}

// place sets up what depends on the locations.
func (s *search) place() {
	g, points := s.Geometry, s.Data.Points
	s.axes = units(points, g)
	box := points[:g.Space().Dims()].Scaled(s.axes).Bounds()
	s.diameter, s.box = cmp.Or(box.Diameter(), 1), points.Bounds()
	s.guideRange, s.gaps = guideRange(s.Data.Guide), sync.OnceValue(func() float64 { return longGaps(points) })
	for _, unit := range g.PerAxis(s.axes) {
		s.lengths = append(s.lengths, unit*s.diameter)
	}
	if !s.Free.Scale {
		return
	}
	s.free = append(s.free, length)
	for a := 1; a < len(g); a++ {
		switch {
		case extentOf(points, g, a) == 0:
		case g[a].Time:
			s.free = append(s.free, pace)
		default:
			s.free = append(s.free, aspect+a-1)
		}
	}
}

// prior returns the prior at a point of the search.
func (s *search) prior(shape *kernel.Shape, at point) latent.Prior {
	p := s.Prior
	if s.Free.Gamma {
		p.Precision = math.Pow(s.spread/(s.unit*math.Exp(at[amplitude])), 2)
	}
	if shape == nil {
		return p
	}
	if s.form.straight {
		at[length], at[pace], p.Precision = math.Log(straightLength), 0, p.Precision/(straightLength*straightLength)
	}
	scales := s.scales(shape, at)
	if s.form.guided {
		p.GuideScale = s.guideRange * math.Exp(at[guide])
	}
	if s.form.warped {
		p.Warp = s.warpAt(at)
		scales[0] *= (p.Warp.At(s.box.Max[0]) - p.Warp.At(s.box.Min[0])) / s.box.Extent(0)
	}
	p.Kernel = kernel.Stationary{Shape: shape, Scale: scales, Geometry: s.Geometry}
	return p
}

// onTiles makes several tiles share the pooled mean, so that their differences count towards the amplitude.
func (s *search) onTiles(p latent.Prior) latent.Prior {
	if len(s.sample.tiles) > 1 && s.Free.MeanSD {
		p.MeanSD = 0
	}
	return p
}

func (s *search) problem(d observe.Data, p latent.Prior) latent.Problem {
	return latent.Problem{Data: d, Link: s.Link, Prior: p, MaxIterations: s.MaxIterations}
}

// scales returns the scale in each dimension. The aspects leave the geometric mean of space's alone.
func (s *search) scales(shape *kernel.Shape, at point) []float64 {
	if !s.Free.Scale {
		return s.scale
	}
	scales, logs, space := make([]float64, len(s.lengths)), append([]float64{0}, at[aspect:]...), len(s.Geometry.Space())
	mean, stretch := floats.Sum(logs)/float64(space), shape.In(s.Geometry.BentDims()).Stretch
	for a, unit := range s.lengths[:space] {
		scales[a] = unit * stretch * math.Exp(at[length]+logs[a]-mean)
	}
	if s.Geometry.Timed() {
		scales[space] = s.lengths[space] * stretch * math.Exp(at[length]+at[pace])
	}
	return s.Geometry.PerDim(scales)
}

// try scores a point. One outside the range counts as the nearest inside, at a price.
func (s *search) try(shape *kernel.Shape, at point) trial {
	t := trial{shape: shape, at: at, score: -s.form.handicap}
	for _, r := range s.rivals {
		if r.shape == shape && s.Free.Shape {
			t.score -= r.handicap
		}
	}
	for _, c := range s.free {
		t.at[c] = min(max(at[c], s.least[c]), s.most[c])
		x := t.at[c]
		if c == length && x < hyperMean[c] { // the scale may as well be that of the stretches between the gaps
			x = min(x+s.gaps(), hyperMean[c])
		}
		if c == pace {
			x += t.at[length] - hyperMean[length]
		}
		t.score += logHyperprior(c, x) - math.Abs(at[c]-t.at[c])
	}
	t.score += s.Caution.Amplitude*t.at[amplitude] - s.Caution.Length*t.at[length]
	prior, tiles := s.onTiles(s.prior(shape, t.at)), s.sample.tiles
	found := make([]latent.Evidence, len(tiles))
	err := parallel.Try(s.ctx, len(tiles), func(i int) (err error) {
		if s.anchors != nil {
			found[i], err = s.anchors[i].Step(s.ctx, prior)
		} else {
			found[i], err = s.problem(tiles[i].Data, prior).Evidence(s.ctx, s.modes[i])
		}
		return err
	})
	if err != nil {
		s.err, t.score = err, math.Inf(-1)
		return t
	}
	for i, e := range found {
		if s.modes[i] = e.Mode; s.anchors != nil { // a single step may overshoot
			s.modes[i] = s.anchors[i].Mode
		}
		t.score, t.level, t.complexity = t.score+tiles[i].Weight*e.Log, e.Level, t.complexity+tiles[i].Weight*e.Complexity
	}
	return t
}

// survey looks along the whole range of lengths, since a trend and a flare each make a peak of their own.
func (s *search) survey() trial { return s.surveyDownTo(s.least[length]) }

// surveyDownTo leaves out the lengths under about shortest.
func (s *search) surveyDownTo(shortest float64) trial {
	const stride = 1.2 // in log length: a factor of 3.3, or about the width of a peak of the evidence
	best := s.try(s.shape, s.start)
	if s.Free.Scale {
		last := best
		for at := best.at[length] - stride; at > max(shortest-stride, s.least[length])-stride/2; at -= stride {
			last.at[length] = at
			last = s.profile(last.at)
			if last.score > best.score {
				best = last
			}
		}
		if widest := s.profile(s.start); widest.score > best.score {
			best = widest
		}
	}
	return best
}

// scan climbs from the best of the survey.
func (s *search) scan(progress func(float64)) (trial, error) {
	best := s.survey()
	progress(scanShare)
	if best = s.climb(best); math.IsInf(best.score, -1) {
		return best, s.err
	}
	return best, nil
}

// profile moves the amplitude, in long strides, for as long as the score rises.
func (s *search) profile(at point) trial {
	const long = 0.9 // in log amplitude: only to rank the lengths, since the climb follows
	best := s.try(s.shape, at)
	for _, stride := range []float64{-long, long} {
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

func (s *search) climb(from trial) trial {
	// The first step is about half a stride of the scan, and the gain is far less than any that shows in a fit.
	return climber{firstStep: 0.5, settled: 0.03 * s.heaviest(), idleStepsEach: 2, trialsEach: 30}.climb(from, s.free, s.try)
}

// heaviest is the size of a difference in score that counts as one nat of the sample's own.
func (s *search) heaviest() float64 {
	return slices.MaxFunc(s.sample.tiles, func(a, b Tile) int { return cmp.Compare(a.Weight, b.Weight) }).Weight
}

func (s *search) finish(best trial) Result {
	r := Result{Prior: s.prior(best.shape, best.at)}
	if s.Free.Mean && len(s.sample.tiles) == 1 {
		r.Prior.Mean = best.level
	}
	if s.Free.Scale && !s.form.straight { // a plane has no scale, and no scatter
		const (
			looseNeighbours = 0.4 // a correlation below which shorter scales all look alike
			fewestBins      = 10  // with fewer, any scale is short
			nearEnd         = 0.1 // in log length, within which the climb stops at the end of the range
		)
		scale := s.diameter * best.shape.Stretch * math.Exp(best.at[length])
		r.TooShort = best.shape.At(s.sample.cellSpacing/scale) < looseNeighbours && s.Data.Bins() >= fewestBins
		// Beside a guide, a long scale says that brightness explains the field, and not that it is plain.
		r.TooLong = !r.TooShort && best.at[length] > mostPoint[length]-nearEnd && r.Prior.GuideScale == 0
		r.Scatter = best.shape.Roughness(s.sample.binSpacing/scale) / kernel.WhiteRoughness / r.Prior.Precision
	}
	return r
}
