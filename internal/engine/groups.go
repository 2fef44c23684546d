package engine

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"math"
	"runtime"
	"slices"
	"sync/atomic"

	"bandratio/internal/engine/joint"
	"bandratio/internal/engine/kernel"
	"bandratio/internal/engine/model/smooth"
	"bandratio/internal/engine/region"
	"bandratio/internal/engine/spec"
	"bandratio/internal/engine/summary"
	"bandratio/internal/parallel"
)

// grouping is the part of a Plan that fits groups apart. A group is planned only when its turn comes, so that its plan need not be kept.
type grouping struct {
	whole *spec.Problem
	split *spec.Split
	region.Groups
	groupOf   []int32         // of each reported location
	locations *spec.Locations // of the reported locations, or nil if those are the bins
	joint     []bool          // says which groups some question needs the joint posterior of

	model          spec.Model  // of every group, if they share a prior, and otherwise ""
	limits         spec.Limits // of one group
	sharingSeconds float64     // to tune a shared prior
	seconds        []float64   // of each group, roughly
	atOnce         int64       // bytes, for the groups that are being fitted
}

// newGrouping finds each group's reported locations, given a plan for all the data as one.
func newGrouping(p *spec.Problem, whole candidate, limits spec.Limits) (*grouping, error) {
	g, count := &grouping{whole: p, split: p.Split(), limits: limits}, len(p.Groups.Names)
	if p.Groups.SharedPrior {
		g.model = whole.name
	}
	if g.Names = p.Groups.Names; p.PredictAt == nil && g.split.Bins != nil {
		g.Places, g.groupOf = g.split.Bins, p.Groups.Of
		return g, nil
	}
	at, sizes := whole.Locations(), slices.Repeat([]int{whole.Outputs()}, count)
	if p.PredictAt != nil {
		if err := limits.CheckPoints("/predict_at", float64(count)*float64(whole.Outputs()), "every group is reported at all of them, so ask for fewer, or send fewer groups"); err != nil {
			return nil, err
		}
		g.locations = repeatLocations(at, count)
	} else if err := g.findGrids(at, sizes); err != nil {
		return nil, err
	}
	for k, size := range sizes {
		g.groupOf = append(g.groupOf, slices.Repeat([]int32{int32(k)}, size)...)
	}
	g.Places = p.Groups.Members(g.groupOf)
	return g, nil
}

func repeatLocations(at *spec.Locations, times int) *spec.Locations {
	out := *at
	for _, column := range []*[]float64{&out.X, &out.Y, &out.Z, &out.Lon, &out.Lat, &out.Time} {
		if *column != nil {
			*column = slices.Repeat(*column, times)
		}
	}
	if at.Grid != nil {
		out.Grid = new(*at.Grid)
		out.Grid.Frames = times * max(1, at.Grid.Frames)
	}
	return &out
}

// findGrids gives each group of events the grid that it would have alone. One that cannot be fitted has that of all the events.
func (g *grouping) findGrids(ofAll *spec.Locations, sizes []int) error {
	grids, fallback := make([]kernel.Points, len(sizes)), ofAll.Stated()
	var total atomic.Int64
	err := parallel.Try(context.Background(), len(grids), func(k int) error {
		grids[k] = fallback
		if s, err := smooth.NewSetting(g.split.Group(k), g.limits); err == nil && len(s.Locations().Names()) == len(fallback) {
			grids[k] = s.Locations().Stated()
		}
		sizes[k] = grids[k].Len()
		return g.limits.CheckPoints("/group", float64(total.Add(int64(sizes[k]))), "")
	})
	if err != nil {
		return &spec.LimitError{Field: "/group", Detail: fmt.Sprintf("has %d groups, whose grids together have more points than a result may; "+
			"give a few places in predict_at, or send fewer groups at a time", len(grids))}
	}
	all := make(kernel.Points, len(fallback))
	for _, grid := range grids {
		for c := range all {
			all[c] = append(all[c], grid[c]...)
		}
	}
	g.locations = ofAll.WithStated(all)
	return nil
}

// plan prepares group k as a request of its own would be.
func (g *grouping) plan(k int) (*Plan, error) {
	p := g.split.Group(k)
	if p.Model = cmp.Or(g.model, p.Model); g.joint[k] {
		p.Regions = []spec.Region{} // asks nothing, but has the fit keep its joint posterior
	}
	plan, err := newPlan(p, g.limits)
	if err != nil {
		return nil, err
	}
	outputs := plan.candidates[0].Outputs()
	if outputs != len(g.Places[k]) {
		return nil, spec.Invalid(p.DataField(), "lacks a coordinate that the other groups have")
	}
	plan.sharing = g.model != ""
	return plan, plan.afford(outputs, g.limits)
}

// markJoint notes the groups that must keep their solvers: all of them for draws or a band, and otherwise those that a region touches.
func (g *grouping) markJoint(regions []region.Weighted) {
	g.joint = slices.Repeat([]bool{g.whole.Draws != nil || g.whole.Interval == spec.Simultaneous}, len(g.Names))
	for _, r := range regions {
		for _, i := range r.Bins {
			g.joint[g.groupOf[i]] = true
		}
	}
}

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
				g.seconds[k], c.solveSeconds[k], c.seconds = plan.fitSeconds, plan.solveSeconds, c.seconds+plan.fitSeconds
				if g.joint[k] {
					c.kept += int64(plan.fieldBytes)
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

// affordGroups sets the cost: the groups' fits, as many at once as there is room for, what is kept of them, and the summaries of the whole.
func (p *Plan) affordGroups(limits spec.Limits) error {
	const (
		bytesPerOutput, bytesPerPoint = 250, 100 // for the laws, apart and joined, and for the index and the check of the data
		bytesPerGroup                 = 4000     // for its result, with a dozen priors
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
	if g.atOnce = fits.largest * int64(min(count, runtime.GOMAXPROCS(0))); limits.Memory > 0 {
		others := max(0, fits.kept-fits.largest) // since the last group to be fitted is one of those that are kept
		if fixed+others+fits.largest > limits.Memory {
			return g.tooLarge(fixed+others+fits.largest, limits.Memory)
		}
		g.atOnce = min(g.atOnce, max(fits.largest, limits.Memory-fixed-fits.kept))
	}
	seconds, questions := g.sharingSeconds+fits.seconds+leastSeconds*float64(count), joint.Cost(problem, p.regions, outputs, joint.Solves{Seconds: fits.solveSeconds, GroupOf: g.groupOf})
	p.Cost = spec.Cost{Seconds: seconds + summaries.Seconds + questions.Band + questions.Answer, Memory: min(fixed+fits.kept+g.atOnce, cmp.Or(limits.Memory, math.MaxInt64))}
	p.setShares(seconds, questions)
	return nil
}

func (g *grouping) tooLarge(needed, limit int64) error {
	const margin = 0.9 // memory does not shrink quite in proportion
	field, advice := "/group", "or ask for fewer summaries"
	if asks := g.whole.FirstJoint(); asks != "" {
		field, advice = asks, "since every group that draws, regions or a simultaneous band touch keeps its whole posterior"
	}
	return &spec.LimitError{Field: field, Detail: fmt.Sprintf("these %d groups need about %d MiB and the limit is %d MiB; send about %.0f of them at a time, %s",
		len(g.Names), needed>>20+1, limit>>20, max(1, math.Floor(margin*float64(len(g.Names))*float64(limit)/float64(needed))), advice)}
}
