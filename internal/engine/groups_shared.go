package engine

import (
	"cmp"
	"context"
	"slices"

	"bandratio/internal/engine/kernel"
	"bandratio/internal/engine/model/smooth"
	"bandratio/internal/engine/spec"
	"bandratio/internal/engine/tune"
	"bandratio/internal/parallel"
)

const (
	sharedField = "/shared_prior"
	// mostSampledCells is about the most that tuning takes of one group.
	mostSampledCells = 1600
)

var loosenedWarning = spec.Warning{Code: "prior_not_shared", Detail: "The counts vary more than the shared prior allows, so the group has an amplitude and a scale of its own. " +
	"If many groups do, they are not alike: leave out shared_prior."}

// checkShared refuses a shared prior where nothing is tuned that groups could share.
func checkShared(p *spec.Problem, c candidate) error {
	fields := c.Fields()
	switch {
	case fields == nil:
		return spec.Invalid(sharedField, "has no meaning in the pointwise model, which tunes nothing; %s", spec.Either("leave it out", p.ToSmooth()))
	case !slices.ContainsFunc(fields, func(f smooth.Field) bool { return f.Shareable() }):
		return spec.Invalid(sharedField, "has nothing to tune, since the request gives the prior, which every group then takes; "+
			"%s", spec.Either("leave it out", p.ToTune()))
	}
	return nil
}

// sample picks the groups on which a shared prior is tuned, evenly from those with the fewest counted points to those with the most.
// It also returns the number of their points.
func (g *grouping) sample() (groups []int, points int) {
	const (
		cells        = 6400  // in all, which fix a scale and an amplitude well enough that more would not show in any fit
		fewest, most = 4, 64 // groups
	)
	count := len(g.Names)
	sizes, counted := make([]int, count), make([]int, count)
	for k := range count {
		sizes[k], counted[k] = g.split.Size(k)
	}
	order := kernel.Range(0, count)
	if some := slices.DeleteFunc(slices.Clone(order), func(k int) bool { return counted[k] == 0 }); len(some) > 0 {
		order = some
	}
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(counted[a], counted[b]) })
	total := 0
	for _, k := range order {
		total += min(sizes[k], mostSampledCells)
	}
	taken := min(max(cells*len(order)/max(total, 1), fewest), most, len(order))
	for i := range taken {
		k := order[(2*i+1)*len(order)/(2*taken)]
		groups, points = append(groups, k), points+sizes[k]
	}
	return groups, points
}

// share tunes the prior of each of the model's fields. One that is nil is left to each group. A group that fails is left out here, and fails again in its turn.
func (g *grouping) share(ctx context.Context, progress Progress) (shared []*tune.Shared, err error) {
	groups, _ := g.sample()
	fields, requests := make([][]smooth.Field, len(groups)), make([][]tune.Request, len(groups))
	err = parallel.Try(ctx, len(groups), func(i int) error {
		err := g.inTurn(ctx, groups[i], func(ctx context.Context, plan *Plan) (err error) {
			own := plan.candidates[0].Fields()
			found := make([]tune.Request, len(own))
			for j := 0; j < len(own) && err == nil; j++ {
				found[j], err = own[j].SharedRequest(ctx, func(float64) {})
			}
			if err == nil {
				fields[i], requests[i] = own, found
			}
			return err
		})
		if isGroupsOwn(err) {
			return nil
		}
		return err
	})
	first := slices.IndexFunc(fields, func(own []smooth.Field) bool { return own != nil })
	if err != nil || first < 0 {
		return nil, err
	}
	shared = make([]*tune.Shared, len(fields[first]))
	for j, field := range fields[first] {
		var sample []tune.Request
		for _, own := range requests {
			if own != nil {
				sample = append(sample, own[j])
			}
		}
		if field.Shareable() {
			if shared[j], err = field.Share(ctx, sample, progress.between(float64(j)/float64(len(shared)), float64(j+1)/float64(len(shared)))); err != nil {
				return nil, err
			}
		}
	}
	return shared, nil
}

// tuneFields completes a candidate's priors, under those that are shared if there are any.
func (c *contest) tuneFields(ctx context.Context, next candidate, progress Progress) error {
	fields := fieldsOf(next)
	loosened := make([]bool, len(fields))
	err := eachField(ctx, fields, true, progress, func(f *smooth.Field, ctx context.Context, progress func(float64)) (err error) {
		j := slices.Index(fields, f)
		if c.shared == nil || c.shared[j] == nil {
			return f.Tune(ctx, progress)
		}
		loosened[j], err = f.TuneUnder(ctx, c.shared[j], progress)
		return err
	})
	c.loosened = slices.Contains(loosened, true)
	return err
}
