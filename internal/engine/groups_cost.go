package engine

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"

	"bandratio/internal/engine/joint"
	"bandratio/internal/engine/spec"
	"bandratio/internal/engine/summary"
)

// bytesPerGroup is for its own part of the result, with some warnings and priors.
const bytesPerGroup = 2000

// classes parts the groups into those of about one size and cost, each with its largest first.
func (g *grouping) classes() [][]int {
	const width = 1.2 // in size, and so under 2 in time
	type class struct {
		size  int
		joint bool
	}
	members, sizes := map[class][]int{}, make([][2]int, len(g.Names))
	for k := range sizes {
		sizes[k][0], sizes[k][1] = g.split.Size(k)
		c := class{int(math.Log1p(float64(sizes[k][0])) / math.Log(width)), g.joint[k]}
		members[c] = append(members[c], k)
	}
	classes := slices.SortedFunc(maps.Values(members), func(a, b []int) int { return a[0] - b[0] })
	for _, c := range classes {
		slices.SortStableFunc(c, func(a, b int) int { return slices.Compare(sizes[b][:], sizes[a][:]) })
	}
	return classes
}

// condenses says whether group k's joint posterior is kept as a factor.
func (g *grouping) condenses(k int) bool {
	const mostOutputs, mostPoints = 600, 2000 // beyond which the factor is no smaller than most solvers, and the solves are not exact
	if !g.condensing || !g.joint[k] {
		return false
	}
	points, _ := g.split.Size(k)
	return len(g.Places[k]) <= mostOutputs && points <= mostPoints
}

// groupsCost is the price of the fits alone.
type groupsCost struct {
	seconds      float64
	solveSeconds []float64 // of each group's posterior
	largest      int64     // bytes of one fit
	kept         int64     // bytes of all the joint posteriors
}

// price lets the largest group of each class that can be planned stand for the rest. If none can, it returns the first group's error.
func (g *grouping) price() (c groupsCost, err error) {
	g.seconds, c.solveSeconds = make([]float64, len(g.Names)), make([]float64, len(g.Names))
	for _, class := range g.classes() {
		for ; len(class) > 0; class = class[1:] {
			plan, failure := g.plan(class[0])
			if failure != nil {
				if class[0] == 0 {
					err = g.blame(0, failure)
				}
				continue
			}
			c.largest = max(c.largest, plan.Cost.Memory)
			for _, k := range class {
				fit, solve, kept := plan.fitSeconds, plan.solveSeconds, plan.fieldBytes
				if n := float64(len(g.Places[k])); g.condenses(k) {
					const secondsPerEntry, bytesPerEntry = 3e-10, 8 // of the factor
					fit, solve, kept = fit+n*solve, secondsPerEntry*n*n, bytesPerEntry*n*n
				}
				if g.seconds[k], c.solveSeconds[k], c.seconds = fit, solve, c.seconds+fit; g.joint[k] {
					c.kept += int64(kept)
				}
			}
			break
		}
	}
	if c.largest > 0 {
		err = nil
	}
	return c, err
}

// affordGroups sets the cost: the largest group's fit, what is kept of them all, and the summaries of the whole.
func (p *Plan) affordGroups(limits spec.Limits) error {
	const (
		bytesPerOutput, bytesPerPoint = 250, 100 // for the laws, apart and joined, and for the index and the check of the data
		leastSeconds                  = 1e-4     // of a group, to plan it
	)
	g, problem := p.groups, p.input.Problem
	outputs, count := len(g.groupOf), len(g.Names)
	g.markJoint(p.regions)
	summaries := summary.Cost(problem, outputs)
	fixed := summaries.Memory + joint.Cost(problem, p.regions, outputs, joint.Solves{}).Memory +
		int64(bytesPerOutput*outputs+bytesPerPoint*problem.Points()+bytesPerGroup*count)
	if g.model != "" {
		const secondsPerGroup, secondsPerPoint, bytesPerPoint = 0.01, 2e-4, 600 // of the sample, as measured
		groups, points := g.sample()
		g.sharingSeconds, fixed = secondsPerGroup*float64(len(groups))+secondsPerPoint*float64(min(points, mostSampledCells*len(groups))), fixed+int64(bytesPerPoint*points)
	}
	if limits.Memory > 0 {
		if g.limits.Memory = limits.Memory - fixed; g.limits.Memory <= 0 {
			return g.tooLarge(fixed, limits.Memory)
		}
	}
	fits, err := g.price()
	if err != nil {
		return err
	}
	// Condensing takes about as long as a fit, so it is kept for when it matters. That depends on the server, and so
	// do the draws, only where it would otherwise refuse.
	const mostKeptWhole = 256 << 20
	if g.condensing = fits.kept > mostKeptWhole || limits.Memory > 0 && fixed+fits.kept > limits.Memory; g.condensing {
		if fits, err = g.price(); err != nil {
			return err
		}
	}
	needed := fixed + max(fits.kept, fits.largest) // since the last group to be fitted is one of those that are kept
	if limits.Memory > 0 && needed > limits.Memory {
		return g.tooLarge(needed, limits.Memory)
	}
	seconds, questions := g.sharingSeconds+fits.seconds+leastSeconds*float64(count), joint.Cost(problem, p.regions, outputs, joint.Solves{Seconds: fits.solveSeconds, GroupOf: g.groupOf})
	p.Cost = spec.Cost{Seconds: seconds + summaries.Seconds + questions.Band + questions.Answer, Memory: min(fixed+fits.kept+fits.largest, cmp.Or(limits.Memory, math.MaxInt64))}
	p.Cost.Scratch = fits.largest
	p.setShares(seconds, questions)
	return nil
}

func (g *grouping) tooLarge(needed, limit int64) error {
	const margin = 0.9 // memory does not shrink quite in proportion
	field, advice := "/group", spec.When(g.whole.ToAskLess() != "", ", or "+g.whole.ToAskLess())
	if asks := g.whole.FirstJoint(); asks != "" {
		field, advice = asks, ", since every group that draws, regions or a simultaneous band touch keeps its whole posterior"
	}
	return &spec.LimitError{Field: field, Detail: fmt.Sprintf("these %d groups need about %d MiB and the limit is %d MiB; send about %.0f of them at a time%s",
		len(g.Names), needed>>20+1, limit>>20, max(1, math.Floor(margin*float64(len(g.Names))*float64(limit)/float64(needed))), advice)}
}
