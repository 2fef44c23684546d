package tune

import (
	"cmp"
	"context"
	"math"
	"slices"
	"sync"

	"gonum.org/v1/gonum/stat"

	"bandratio/internal/engine/kernel"
	"bandratio/internal/engine/latent"
	"bandratio/internal/engine/observe"
	"bandratio/internal/memory"
	"bandratio/internal/parallel"
)

// A scene may be steady, or new in every frame, and nothing in the coordinates tells which. Cells that are too long in time or
// in space would average its pattern away, so they are shaped as the kernel is, by a first search for it.

// pooledAt returns the search on a sample of at least so many cells, which are round to a kernel of that pace.
func (s *search) pooledAt(informing observe.Data, logPace float64, cells int) *search {
	return s.variant(func(v *search) {
		v.axes, v.start[pace] = slices.Clone(s.axes), logPace
		for d := s.Geometry.Space().Dims(); d < len(v.axes); d++ {
			v.axes[d] = s.lengths[len(s.lengths)-1] / s.diameter * math.Exp(logPace)
		}
		size := sizeInTime
		size.fewest = max(size.fewest, cells)
		v.use(reduce(informing, v.axes, s.Link.Contrast, size))
	})
}

// sampleInTime takes the sample of a field that has a time axis.
func (s *search) sampleInTime(informing observe.Data) {
	const (
		mostRounds = 3   // the pace has settled by then, or hardly matters
		nearPace   = 0.5 // cells within a factor of 1.6 of round serve as well
		// Cells resolve a prior if there are so many for each nat of its complexity. Fewer than this share of that are replaced.
		cellsPerNat, enough = 20, 0.7
	)
	if !slices.Contains(s.free, pace) {
		*s = *s.pooledAt(informing, s.givenPace(), 0)
		return
	}
	best := s.surveyPaces(informing)
	if best.search == nil {
		return
	}
	for range mostRounds {
		top := best.climb(best.trial)
		wanted, have := min(cellsPerNat*top.complexity, float64(informing.Bins())), float64(best.sample.root.cells)
		if math.IsInf(top.score, -1) || math.Abs(top.at[pace]-best.start[pace]) < nearPace && have > enough*wanted {
			break
		}
		next := s.pooledAt(informing, top.at[pace], int(wanted))
		best = peak{next, next.try(top.shape, top.at)}
	}
	*s = *best.search
}

// givenPace returns that of a scale which is not free, or 0.
func (s *search) givenPace() float64 {
	if s.Free.Scale {
		return 0
	}
	scales, last := s.Geometry.PerAxis(s.scale), len(s.lengths)-1
	return math.Log(scales[last] / s.lengths[last] * stat.GeometricMean(s.lengths[:last], nil) / stat.GeometricMean(scales[:last], nil))
}

// fastestPace is that at which the usual step from one frame to the next counts as a quarter of the way across.
func (s *search) fastestPace(informing observe.Data) float64 {
	const stepsAcross, fewestInAFrame = 4, 30 // times that are closer than so many bins make them are one frame
	times := slices.Sorted(slices.Values(informing.Points[len(informing.Points)-1]))
	var steps []float64
	for i := fewestInAFrame; i < len(times); i += fewestInAFrame {
		if step := times[i] - times[i-fewestInAFrame]; step > 0 {
			steps = append(steps, step)
		}
	}
	frames := 1.0 // that would fill the whole time, gaps and all
	if slices.Sort(steps); steps != nil {
		frames += (times[len(times)-1] - times[0]) / steps[(len(steps)-1)/2]
	}
	return max(math.Log(stepsAcross/frames), leastPoint[pace])
}

// surveyPaces looks from a steady scene to one whose frames are unrelated. Each pace has its own cells, so it
// is judged by its evidence over that of a constant field on the same cells. It finds nothing if it is cancelled.
func (s *search) surveyPaces(informing observe.Data) peak {
	const steady, stride = 2.4, 1.2 // in log pace; the stride is that of the survey of lengths
	var (
		lock     sync.Mutex
		best     peak // alone is kept, since each has a tree of all the bins
		bestGain float64
		bestAt   int
	)
	bytes := treeBytes(informing.Bins())
	parallel.Each(1+int(max(0, steady-s.fastestPace(informing))/stride+0.5), func(i int) {
		_ = memory.Claim(s.ctx, bytes+latent.ResidualBytes(sizeInTime.whole), func(ctx context.Context) error { // it fails only if the search is cancelled
			memory.Keep(ctx, bytes)
			v, constant := s.pooledAt(informing, steady-stride*float64(i), 0), hyperMean
			v.ctx, constant[amplitude] = ctx, leastPoint[amplitude]
			free := v.variant(func(v *search) { v.Free.Gamma = true })
			found := peak{v, v.survey()}
			gain := found.score - free.try(v.shape, constant).score
			lock.Lock()
			defer lock.Unlock()
			if v.ctx = s.ctx; best.search == nil || cmp.Or(cmp.Compare(gain, bestGain), bestAt-i) > 0 { // NaN, for a failure, is least
				best, bestGain, bestAt = found, gain, i
			}
			return nil
		})
	})
	return best
}

// useMostTiles widens a sample of tiles. One that spans three axes holds few lengths along each, so a few of them tell shapes apart only by chance.
func (s *search) useMostTiles() {
	if len(s.sample.tiles) > 1 {
		s.sample.tiles = s.sample.choose(mostTiles)
		s.use(s.sample)
	}
}

// findAtEachPace is findPatches, which sees best the features that are as round as its cells. A steady spot or a flash in
// one frame need not keep the pace of the scene, so with time it also looks in cells that are shaped for those.
func (s *search) findAtEachPace(prior latent.Prior) (_ []kernel.Patch, err error) {
	const (
		unchanging = 5   // in log pace: the whole time then counts as a pixel or so
		distinct   = 0.7 // a feature within a factor of two of round is seen well enough
	)
	searches := []*search{s}
	if s.Geometry.Timed() {
		informing, own := s.sample.sums.Select(kernel.Range(0, s.sample.bins)), s.start[pace]
		if own < unchanging-distinct {
			searches = slices.Insert(searches, 0, s.pooledAt(informing, unchanging, 0))
		}
		if fastest := s.fastestPace(informing); own > fastest+distinct {
			searches = append(searches, s.pooledAt(informing, fastest, 0))
		}
	}
	for _, v := range searches {
		if prior.Patches, err = v.variant(func(v *search) { v.kept = len(prior.Patches) }).findPatches(prior); err != nil {
			return nil, err
		}
	}
	return prior.Patches, nil
}
