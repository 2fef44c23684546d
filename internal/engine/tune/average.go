package tune

import (
	"cmp"
	"math"
	"slices"

	"bandratio/internal/engine/latent"
	"bandratio/internal/parallel"
)

// Component is one prior of a mixture.
type Component struct {
	Prior  latent.Prior
	Weight float64
}

// average replaces the best prior by up to count that stand for the posterior of shape, form, amplitude and length.
// The likeliest becomes the result's Prior.
func (r *Result) average(peaks []peak, count int) {
	const depth = 4 // nats below the best, beyond which lies 2% of a normal law on two axes
	best := bestOf(peaks)
	grids := make([][]peak, len(peaks))
	parallel.Each(len(peaks), func(i int) { grids[i] = peaks[i].flood(best.score - depth) })
	nodes, total := slices.Concat(grids...), 0.0
	for _, n := range nodes {
		total += math.Exp(n.score - best.score)
	}
	// Systematic sampling, along nodes that are in order of complexity within each peak, spreads the picks over both.
	var picks []Component
	passed, top := 0.5, math.Inf(-1)
	for _, n := range nodes {
		passed += math.Exp(n.score-best.score) / total * float64(count)
		if whole := math.Floor(passed); whole > 0 {
			prior := n.prior(n.trial.shape, n.at)
			prior.Mean = r.Prior.Mean
			passed, picks = passed-whole, append(picks, Component{prior, whole / float64(count)})
			if main := &picks[0]; n.score > top {
				top, *main, picks[len(picks)-1] = n.score, picks[len(picks)-1], *main
			}
		}
	}
	if picks != nil { // there are none only if the search was cancelled
		r.Prior, r.Others = picks[0].Prior, picks[1:]
	}
}

// flood returns the nodes of a lattice in amplitude and length that are connected to the peak and score above a floor.
func (p peak) flood(floor float64) (nodes []peak) {
	const amplitudeStep, lengthStep = 0.5, 0.4 // about a posterior sd, where data is weak enough for averaging to matter
	type node [2]int
	seen, queue := map[node]bool{{}: true}, []node{{}}
	for ; len(queue) > 0 && p.score > floor; queue = queue[1:] {
		n, at := queue[0], p.at
		at[amplitude], at[length] = at[amplitude]+amplitudeStep*float64(n[0]), at[length]+lengthStep*float64(n[1])
		t := p.try(p.trial.shape, at)
		if t.at != at || !(t.score > floor) {
			continue
		}
		if p.form.straight { // one row of nodes stands for all the lengths of another form
			t.score += math.Log(math.Sqrt(2*math.Pi) / lengthStep)
		}
		nodes = append(nodes, peak{p.search, t})
		for _, step := range []node{{1, 0}, {-1, 0}, {0, 1}, {0, -1}, {1, 1}, {-1, -1}} { // a ridge runs along the diagonal
			next := node{n[0] + step[0], n[1] + step[1]}
			if !seen[next] && (step[0] == 0 || slices.Contains(p.free, amplitude)) && (step[1] == 0 || slices.Contains(p.free, length)) {
				seen[next], queue = true, append(queue, next)
			}
		}
	}
	slices.SortStableFunc(nodes, func(a, b peak) int { return cmp.Compare(a.complexity, b.complexity) })
	return nodes
}
