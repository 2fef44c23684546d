package engine

import (
	"context"
	"errors"
	"fmt"
	"sync"
	"time"

	"gonum.org/v1/gonum/floats"

	"bandratio/internal/engine/model/smooth"
	"bandratio/internal/engine/spec"
	"bandratio/internal/engine/summary"
	"bandratio/internal/engine/tune"
	"bandratio/internal/memory"
	"bandratio/internal/parallel"
)

// fit fits every group, and joins their laws.
func (g *grouping) fit(ctx context.Context, progress Progress) (*spec.Result, summary.Laws, error) {
	count := len(g.Names)
	result := &spec.Result{Bins: len(g.groupOf), Locations: g.locations, Groups: make([]spec.GroupResult, count), GroupOf: g.groupOf}
	laws := make([]summary.Laws, count)
	var shared []*tune.Shared
	sharing := 0.0 // its share of the time
	if g.model != "" {
		var err error
		sharing = g.sharingSeconds / (g.sharingSeconds + floats.Sum(g.seconds))
		if shared, err = g.share(ctx, progress.between(0, sharing)); err != nil {
			return nil, summary.Laws{}, err
		}
	}
	meter := parallel.NewMeter(g.seconds, progress.between(sharing, 1))
	var lock sync.Mutex
	err := parallel.Try(ctx, count, func(k int) error {
		defer meter.Advance(k, 1)
		group := &result.Groups[k]
		group.Name, group.Bins = g.Names[k], len(g.Places[k])
		var own *spec.Result
		err := g.inTurn(ctx, k, func(ctx context.Context, plan *Plan) (err error) {
			start := time.Now()
			plan.shared = shared
			var ownLaws summary.Laws
			if own, ownLaws, err = plan.fit(ctx, func(done float64) { meter.Advance(k, done) }); err == nil && g.condenses(k) {
				ownLaws.Scores, err = ownLaws.Scores.Condense(ctx, own.Bins)
			}
			if err == nil {
				laws[k], own.Diagnostics.Seconds = ownLaws, time.Since(start).Seconds()
			}
			return smooth.ExplainSolve(g.whole, err)
		})
		if isGroupsOwn(err) {
			group.Error = err
			return nil
		} else if err != nil {
			return err
		}
		group.Model, group.Hyperparameters, group.Diagnostics, group.Warnings = own.Model, own.Hyperparameters, own.Diagnostics, own.Warnings
		lock.Lock()
		defer lock.Unlock()
		result.SourceFraction = summary.Scatter(result.SourceFraction, result.Bins, own.SourceFraction, g.Places[k])
		result.SourceSignificance = summary.Scatter(result.SourceSignificance, result.Bins, own.SourceSignificance, g.Places[k])
		return nil
	})
	if err != nil {
		return nil, summary.Laws{}, err
	}
	if !describeGroups(result) {
		return nil, summary.Laws{}, g.blame(0, result.Groups[0].Error)
	}
	return result, summary.Join(laws, g.Places, g.groupOf), nil
}

// inTurn plans group k, and works on it once there is room.
func (g *grouping) inTurn(ctx context.Context, k int, work func(context.Context, *Plan) error) error {
	plan, err := g.plan(k)
	if err != nil {
		return err
	}
	return memory.Claim(ctx, plan.Cost.Memory, func(ctx context.Context) error {
		memory.Keep(ctx, plan.Cost.Memory-plan.Cost.Scratch)
		return work(ctx, plan)
	})
}

// isGroupsOwn says whether the error of a group's fit leaves the others standing. The request's own faults were found in the whole.
func isGroupsOwn(err error) bool {
	_, invalid := errors.AsType[*spec.InputError](err)
	return invalid || smooth.Avoidable(err)
}

// blame makes the error of group k that of a request in which every group has failed.
func (g *grouping) blame(k int, err error) error {
	where := fmt.Sprintf(" (in the group %s, and no other can be fitted either)", spec.QuoteGroup(g.Names[k]))
	if len(g.Names) == 1 {
		return err
	}
	if e, ok := errors.AsType[*spec.InputError](err); ok {
		return &spec.InputError{Field: e.Field, Detail: e.Detail + where}
	}
	if e, ok := errors.AsType[*spec.LimitError](err); ok {
		return &spec.LimitError{Field: e.Field, Detail: e.Detail + where}
	}
	if e, ok := errors.AsType[*spec.NumericalError](err); ok {
		return &spec.NumericalError{Field: e.Field, Detail: e.Detail + where}
	}
	return err
}
