package engine

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"sync/atomic"

	"bandratio/internal/engine/kernel"
	"bandratio/internal/engine/model/smooth"
	"bandratio/internal/engine/region"
	"bandratio/internal/engine/spec"
	"bandratio/internal/parallel"
)

// grouping is the part of a Plan that fits groups apart. A group is planned only when its turn comes, so that its plan need not be kept.
type grouping struct {
	whole *spec.Problem
	split *spec.Split
	region.Groups
	groupOf    []int32         // of each reported location
	locations  *spec.Locations // of the reported locations, or nil if those are the bins
	joint      []bool          // says which groups some question needs the joint posterior of
	condensing bool            // says that those of small groups are condensed, so that their solvers can go

	model          spec.Model  // of every group, if they share a prior, and otherwise ""
	limits         spec.Limits // of one group
	sharingSeconds float64     // to tune a shared prior
	seconds        []float64   // of each group, roughly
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
		return nil, g.split.Locate(k, err)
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
