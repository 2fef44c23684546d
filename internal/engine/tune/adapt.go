package tune

import (
	"cmp"
	"context"
	"math"
	"slices"

	"bandratio/internal/engine/kernel"
	"bandratio/internal/engine/latent"
	"bandratio/internal/parallel"
)

// Adapt is Run for a field that need not be stationary. Where the scale is free, it tries the data's guide and a warp
// of a line. It adds the patches that pay, and averages over as many priors as components allows for the best.
// The likelihood's domain must have no edge.
func Adapt(ctx context.Context, r Request, components func(latent.Prior) int, progress func(float64)) (Result, error) {
	// The shares of the time that have gone after each stage.
	const formsShare, stiffShare, patchesShare = 0.3, 0.5, 0.7
	s := newSearch(ctx, r, r.rivalShapes(true))
	if s.takeSample(); len(s.sample.tiles) == 0 {
		return Result{Prior: s.prior(s.shape, hyperMean)}, ctx.Err()
	}
	if r.Geometry.Timed() {
		s.useMostTiles()
	}
	first, err := s.firstPeak()
	if err != nil {
		return Result{}, err
	}
	peaks := first.withRivals(nil)
	progress(formsShare)
	smooth, unguided := first.underPatches(peaks)
	progress(stiffShare)
	patches, features, err := s.patchesAndFeatures(smooth, unguided)
	if err != nil {
		return Result{}, err
	}
	if progress(patchesShare); len(patches) > 0 { // then every form and shape is tuned again beside them
		var known []peak
		if smooth.form != first.form {
			known, smooth = []peak{smooth.with(patches)}, first
		}
		peaks = smooth.with(patches).withRivals(known)
	} else { // a warp would also take up a feature, but follows it less well than a patch does
		peaks = append(peaks, first.pursue(first.innerWarp())...)
	}
	best := bestOf(peaks)
	if math.IsInf(best.score, -1) {
		return Result{}, cmp.Or(ctx.Err(), best.err)
	}
	result := best.finish(best.trial)
	result.Features = features
	if count := components(result.Prior); count > 1 {
		result.average(peaks, count)
	}
	return result, ctx.Err()
}

// peak is the best prior of one form and shape, with the search that found it.
type peak struct {
	*search
	trial
}

func bestOf(peaks []peak) peak {
	return slices.MaxFunc(peaks, func(a, b peak) int { return cmp.Compare(a.score, b.score) })
}

// priorAtPeak leaves out the patches.
func (p peak) priorAtPeak() latent.Prior {
	prior := p.prior(p.trial.shape, p.at)
	prior.Patches = nil
	return prior
}

// with climbs from p under other patches.
func (p peak) with(patches []kernel.Patch) peak {
	return p.variant(func(v *search) { v.Prior.Patches = patches }).ascend(p.trial)
}

// variant returns a changed copy of the search, which can run beside it.
func (s *search) variant(change func(*search)) *search {
	v := *s
	v.free, v.modes, v.anchors = slices.Clone(s.free), slices.Clone(s.modes), slices.Clone(s.anchors)
	change(&v)
	return &v
}

// anchor expands each tile's likelihood about its mode under a trial's prior, and scores that afresh.
func (s *search) anchor(t trial) trial {
	prior, anchors := s.onTiles(s.prior(t.shape, t.at)), make([]*latent.Expansion, len(s.sample.tiles))
	if s.err = parallel.Try(s.ctx, len(anchors), func(i int) (err error) {
		anchors[i], err = s.problem(s.sample.tiles[i].Data, prior).Expand(s.ctx, s.modes[i])
		return err
	}); s.err != nil {
		t.score = math.Inf(-1)
		return t
	}
	s.anchors = anchors
	return s.try(t.shape, t.at)
}

// ascend climbs from a trial, again for as long as a new anchor changes the score much.
func (s *search) ascend(from trial) peak { return s.ascendBy(s.climb, from) }

func (s *search) ascendBy(climb func(trial) trial, from trial) peak {
	const moved, mostClimbs = 1, 3 // nats
	from = s.anchor(from)
	for climbs := 0; climbs < mostClimbs && s.err == nil; climbs++ {
		top := climb(from)
		if from = s.anchor(top); !(math.Abs(from.score-top.score) > moved*s.heaviest()) {
			break
		}
	}
	return peak{s, from}
}

// firstPeak is the best plain prior of the first shape.
func (s *search) firstPeak() (peak, error) {
	const rough = 2 // in log length, below the centre: a mode that follows the data serves every length better than a flat one
	start := trial{shape: s.shape, at: s.start}
	start.at[length] = max(start.at[length]-rough, s.least[length])
	if s.anchor(start); s.err != nil {
		return peak{}, s.err
	}
	first := s.ascend(s.survey())
	return first, s.err
}

// contention is how many nats behind the best a prior may be and still be pursued, since another shape may make them up.
const contention = 4

// pursue surveys some forms, and climbs those that come near p. A guide or a warp takes work off the scale, so none is much shorter than p.
func (p peak) pursue(forms []*search) []peak {
	found := make([]peak, len(forms))
	parallel.Each(len(forms), func(i int) {
		if found[i] = (peak{forms[i], forms[i].surveyDownTo(p.at[length])}); found[i].score > p.score-contention*p.heaviest() {
			found[i] = forms[i].ascend(found[i].trial)
		}
	})
	return found
}

// withRivals returns p, which is plain, with the peaks of the other forms and shapes. Known holds those forms that are found already.
func (p peak) withRivals(known []peak) []peak {
	peaks := append([]peak{p}, known...)
	if !p.Free.Scale || p.err != nil {
		return peaks
	}
	forms := slices.DeleteFunc(p.otherForms(), func(v *search) bool {
		return slices.ContainsFunc(known, func(k peak) bool { return k.form == v.form })
	})
	if peaks = append(peaks, p.pursue(forms)...); p.contenders() == nil {
		return peaks
	}
	starts := []peak{{p.variant(func(v *search) {
		v.form = form{straight: true, handicap: straightHandicap + p.Caution.Length*(math.Log(straightLength)-hyperMean[length])}
		v.free = slices.DeleteFunc(v.free, func(c int) bool { return c != amplitude })
	}), trial{shape: kernel.Gaussian, at: hyperMean}}}
	for _, from := range peaks {
		for _, rival := range from.contenders() {
			if start := from.trial; from.score > bestOf(peaks).score-contention || from.form == p.form && rival.shape == kernel.Matern12 {
				start.shape, start.at[length] = rival.shape, start.at[length]+rival.shift
				starts = append(starts, peak{from.variant(func(*search) {}), start})
			}
		}
	}
	parallel.Each(len(starts), func(i int) { starts[i] = starts[i].ascend(starts[i].trial) })
	return append(peaks, starts...)
}
