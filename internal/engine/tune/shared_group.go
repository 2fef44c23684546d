package tune

import (
	"cmp"
	"context"
	"math"
	"slices"

	"bandratio/internal/engine/kernel"
	"bandratio/internal/engine/tune/patch"
)

// Apply completes the prior of one group, with its own mean and, if it is adaptive, its own patches. A group whose counts plainly vary
// more than the shared prior allows would get intervals that are too narrow, so it takes an amplitude and scales of its own, and is loosened.
func (sh *Shared) Apply(ctx context.Context, r Request, adaptive bool) (result Result, loosened bool, err error) {
	s := newSearch(ctx, r, nil)
	s.takeSample()
	s.adopt(sh.ruler)
	if len(s.sample.tiles) == 0 {
		return Result{Prior: s.prior(sh.best.shape, sh.best.at)}, false, nil
	}
	best := peak{s.variant(func(v *search) { v.free, v.form.handicap, v.Caution = nil, 0, Caution{} }), sh.best}
	if best.trial = best.settle(sh.best, adaptive); best.err != nil {
		return Result{}, false, best.err
	}
	if own, pays := best.loosen(s, adaptive); pays {
		best, loosened = own, true
	}
	if result = best.finish(best.trial); adaptive {
		result.Prior.Patches, result.Features, err = best.patchesAndFeatures(best, best)
	}
	return result, loosened, cmp.Or(err, ctx.Err())
}

// settle scores a trial at its own mode.
func (s *search) settle(t trial, anchored bool) trial {
	if anchored {
		return s.anchor(t)
	}
	return s.try(t.shape, t.at)
}

// loosen returns the group's own best prior, and whether that beats p by more than chance and than a few patches would. Own has the free coordinates.
func (p peak) loosen(own *search, adaptive bool) (best peak, pays bool) {
	const (
		hopeful = 1 // nats of a probe over p, from which a climb is worth its time
		// convincing, in nats, is what the best of two or three coordinates gains in about one group of five hundred that the prior does suit.
		convincing = 5
	)
	free, start := own.free, p.trial
	if p.form.straight {
		start.shape, start.at, free = kernel.Wendland, hyperMean, own.plainCoordinates()
		start.at[amplitude] = leastPoint[amplitude]
	}
	loose := p.variant(func(v *search) { v.form.straight = false })
	best = peak{loose, trial{score: math.Inf(-1)}}
	for _, at := range loose.probes(start.at) {
		if t := loose.try(start.shape, at); t.score > best.score {
			best.trial = t
		}
	}
	if best.score < p.score+hopeful*p.heaviest() {
		return p, false
	}
	tuned := loose.variant(func(v *search) { v.free, v.Caution = free, own.Caution })
	top := tuned.climb(tuned.settle(best.trial, adaptive))
	best.trial = loose.settle(top, adaptive)
	toBeat := p.score + convincing*p.heaviest()
	if adaptive && best.score > toBeat {
		if patches, count := p.fewPatches(); count > 0 {
			patched := p.variant(func(v *search) { v.Prior.Patches = patches }).anchor(p.trial)
			toBeat = max(toBeat, patched.score-count*p.price()+convincing*p.heaviest())
		}
	}
	return best, best.score > toBeat
}

// plainCoordinates lists those that a search of the group by itself would have.
func (s *search) plainCoordinates() []int { return newSearch(s.ctx, s.Request, nil).free }

// probes returns looser points than the given one: a taller one and a shorter one. Each is at least as tall as the counts can show at its length.
func (s *search) probes(at point) (list []point) {
	const (
		taller, shorter = 0.9, 1.1 // in log amplitude and log length
		shown           = 6        // an amplitude of this over the root of the counts within one length is some three sd
	)
	tall, short := at, at
	tall[amplitude] += taller
	short[length] = min(at[length], hyperMean[length]) - shorter
	short[pace] = min(at[length]+at[pace], hyperMean[length]+hyperMean[pace]) - shorter - short[length]
	if s.Free.Gamma {
		list = append(list, tall)
	}
	if s.Free.Scale {
		list = append(list, short)
	}
	for i := 0; i < len(list) && s.shape != nil; i++ {
		within := s.sample.root.counts * math.Exp(min(list[i][length], 0)*float64(len(s.Geometry.Space())))
		list[i][amplitude] = max(list[i][amplitude], min(math.Log(shown/math.Sqrt(within)), hyperMean[amplitude]))
	}
	return list
}

// fewPatches returns those that pay in the sample under p, and the number that they stand for. A tile that needs more than a few is rough, and gets none.
func (p peak) fewPatches() (patches []kernel.Patch, count float64) {
	const few = 3
	for _, tile := range p.sample.tiles {
		w := patch.Window{Problem: p.problem(tile.Data, p.priorAtPeak()), Units: p.axes, Geometry: p.Geometry, Whole: len(p.sample.tiles) == 1, Price: p.price()}
		if found, err := w.Search(p.ctx, few+1); err == nil && len(found) <= few {
			patches, count = slices.Concat(patches, found), count+tile.Weight*float64(len(found))
		}
	}
	return patches, count
}
