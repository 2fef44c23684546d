package tune

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"bandratio/internal/engine/kernel"
	"bandratio/internal/parallel"
)

// Shared is one prior for the fields of several groups: a shape, a form, its scales, and an amplitude in each field's
// natural unit. Each group keeps its own mean. It is safe for concurrent use.
type Shared struct {
	// ruler has no data. It says what a point of the search means, for every group, and gives its hyperprior.
	ruler *search
	best  trial
}

// panel is the groups on whose summed evidence a shared prior is tuned.
type panel struct {
	ruler   *search
	members []*search // which score the evidence alone
}

// Share tunes one prior on a sample of groups, whose requests differ only in their data. If the prior is adaptive, it may be
// warped or straight, and the groups' own features are set aside. It returns nil if no group has counts that inform its field.
func Share(ctx context.Context, sample []Request, adaptive bool, progress func(float64)) (*Shared, error) {
	const plainShare, featuresShare = 0.3, 0.5 // of the time
	p := newPanel(ctx, sample, adaptive)
	if p.ruler == nil {
		return nil, ctx.Err()
	}
	best := p.withoutOddOnes(p.firstPeak(adaptive), adaptive)
	if progress(plainShare); adaptive {
		best = p.besideFeatures(best)
	}
	progress(featuresShare)
	winner := p
	for _, rival := range p.rivals(best, adaptive) {
		if top := rival.climb(rival.from); top.score > best.score {
			winner, best = rival.panel, top
		}
	}
	if math.IsInf(best.score, -1) || ctx.Err() != nil {
		return nil, cmp.Or(ctx.Err(), p.failure())
	}
	return &Shared{winner.ruler, best}, nil
}

// newPanel takes its ruler from the group that has the most cells.
func newPanel(ctx context.Context, sample []Request, adaptive bool) (p panel) {
	p.members = make([]*search, len(sample))
	parallel.Each(len(sample), func(i int) {
		p.members[i] = newSearch(ctx, sample[i], sample[i].rivalShapes(adaptive))
		p.members[i].takeSample()
	})
	if p.members = slices.DeleteFunc(p.members, func(s *search) bool { return len(s.sample.tiles) == 0 }); len(p.members) == 0 {
		return p
	}
	p.ruler = slices.MaxFunc(p.members, func(a, b *search) int { return a.sample.tiles[0].Data.Bins() - b.sample.tiles[0].Data.Bins() }).variant(func(v *search) {
		v.sample = new(*v.sample)
		v.sample.tiles = nil
	})
	for _, m := range p.members {
		m.adopt(p.ruler)
		m.free, m.rivals, m.Caution = nil, nil, Caution{}
	}
	return p
}

// adopt makes the points of a search mean what they do to a ruler.
func (s *search) adopt(ruler *search) {
	if s.shape != nil {
		s.diameter *= ruler.lengths[0] / s.lengths[0]
	}
	s.lengths, s.box, s.gaps, s.form = ruler.lengths, ruler.box, ruler.gaps, ruler.form
	s.free, s.least, s.most = slices.Clone(ruler.free), ruler.least, ruler.most
}

// under returns the panel for another ruler.
func (p panel) under(ruler *search) panel {
	out := panel{ruler: ruler}
	for _, m := range p.members {
		out.members = append(out.members, m.variant(func(v *search) { v.form, v.form.handicap = ruler.form, 0 }))
	}
	return out
}

func (p panel) failure() (err error) {
	for _, m := range p.members {
		err = cmp.Or(err, m.err)
	}
	return err
}

// each adds a score of every member to the hyperprior at a point.
func (p panel) each(shape *kernel.Shape, at point, score func(m *search, t trial) float64) trial {
	t, scores := p.ruler.try(shape, at), make([]float64, len(p.members))
	parallel.Each(len(scores), func(i int) { scores[i] = score(p.members[i], t) })
	t.score += floats.Sum(scores)
	return t
}

func (p panel) try(shape *kernel.Shape, at point) trial {
	return p.each(shape, at, func(m *search, t trial) float64 { return m.try(t.shape, t.at).score })
}

// anchor expands every member's likelihood about its mode under a trial's prior.
func (p panel) anchor(t trial) trial {
	return p.each(t.shape, t.at, func(m *search, t trial) float64 { return m.anchor(t).score })
}

// firstPeak is the best plain prior of the first shape. A member that cannot be fitted is left out, so that it fails alone.
func (p *panel) firstPeak(anchored bool) trial {
	const rough = 2 // in log length, as in a search of one field
	start := trial{shape: p.ruler.shape, at: hyperMean}
	start.at[length] = max(start.at[length]-rough, p.ruler.least[length])
	if anchored {
		p.anchor(start)
	} else {
		p.try(start.shape, start.at)
	}
	if sound := slices.DeleteFunc(slices.Clone(p.members), func(m *search) bool { return m.err != nil }); len(sound) > 0 {
		p.members = sound
	}
	best := p.climb(p.survey())
	if anchored && !math.IsInf(best.score, -1) {
		best = p.climb(p.anchor(best))
	}
	return best
}

// survey tries the whole range of lengths, each at the better of a large amplitude and a small one.
func (p panel) survey() trial {
	const stride, fainter = 1.2, 1.5 // in log length and log amplitude
	best := trial{shape: p.ruler.shape, at: p.ruler.start, score: math.Inf(-1)}
	for at := p.ruler.start; at[length] > p.ruler.least[length]-stride/2; at[length] -= stride {
		low := at
		low[amplitude] -= fainter
		for _, t := range []trial{p.try(best.shape, at), p.try(best.shape, low)} {
			if t.score > best.score {
				best = t
			}
		}
		if !p.ruler.Free.Scale {
			break
		}
	}
	return best
}

// climb is less patient than that of one field, since the summed evidence has a sharper peak and each trial costs more.
func (p panel) climb(from trial) trial {
	return climber{firstStep: 0.4, settled: 0.1 * p.members[0].heaviest(), idleStepsEach: 1, trialsEach: 25}.climb(from, p.ruler.free, p.try)
}

// withoutOddOnes leaves out the members that will not take the prior anyway, and tunes it again. They would make it rough for the rest.
// If they are many, they are no exceptions, and stay.
func (p *panel) withoutOddOnes(best trial, adaptive bool) trial {
	const oneIn, mostRounds = 8, 3 // an odd member may hide a milder one
	fewest := len(p.members) - len(p.members)/oneIn
	for round := 0; round < mostRounds && len(p.members) > fewest && !math.IsInf(best.score, -1); round++ {
		usual := slices.Clone(p.members)
		parallel.Each(len(usual), func(i int) {
			if _, odd := (peak{usual[i], usual[i].try(best.shape, best.at)}).loosen(p.ruler, adaptive); odd {
				usual[i] = nil
			}
		})
		if usual = slices.DeleteFunc(usual, func(m *search) bool { return m == nil }); len(usual) == len(p.members) || len(usual) < fewest {
			break
		}
		p.members = usual
		best = p.firstPeak(adaptive)
	}
	return best
}

// besideFeatures gives the members the patches that pay, and climbs again. One group's flare would otherwise make the prior rough for all.
// That prior may have absorbed the features already, so they are also sought under a stiffer one.
func (p *panel) besideFeatures(best trial) trial {
	const stiffer, surcharge = 1.1, 2.5 // in log length and in nats for each patch, as in underPatches
	plain, from, toBeat := *p, best, best.score
	for step := 0.0; step < 2 && (step == 0 || p.ruler.Free.Scale); step++ {
		patched, costs, start := plain.under(plain.ruler), make([]float64, len(plain.members)), from
		start.at[length] += step * stiffer
		parallel.Each(len(costs), func(i int) {
			m := patched.members[i]
			patches, count := peak{m, start}.fewPatches()
			m.Prior.Patches, costs[i] = patches, count*(m.price()+step*surcharge)
		})
		if cost := floats.Sum(costs); cost > 0 {
			if top := patched.climb(patched.anchor(start)); top.score-cost > toBeat {
				*p, best, toBeat = patched, top, top.score-cost
			}
		}
	}
	return best
}

// contender is another shape or form, and where to climb from.
type contender struct {
	panel
	from trial
}

// rivals lists the other shapes and, for an adaptive prior, the straight one and the warps that come near the best.
func (p panel) rivals(best trial, adaptive bool) (list []contender) {
	r := p.ruler
	for _, rival := range r.contenders() {
		at := best.at
		at[length] += rival.shift
		list = append(list, contender{p, p.try(rival.shape, at)})
	}
	if !adaptive || !r.Free.Scale {
		return list
	}
	for _, form := range r.otherForms() {
		warped := p.under(form)
		at := best.at
		at[warp] = form.start[warp]
		from := warped.try(best.shape, at)
		if form.form.handicap == 0 { // the bins crowd towards one end, so the plain prior's length says little
			from = warped.survey()
		}
		if from.score > best.score-contention {
			list = append(list, contender{warped, from})
		}
	}
	if r.Free.Shape && best.at[length] > hyperMean[length] {
		straight := p.under(r.variant(func(v *search) {
			v.form, v.free = form{straight: true, handicap: straightHandicap}, slices.DeleteFunc(v.free, func(c int) bool { return c != amplitude })
		}))
		list = append(list, contender{straight, straight.try(kernel.Gaussian, hyperMean)})
	}
	return list
}
