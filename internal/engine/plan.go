// Package engine fits the ratio of two Poisson means: models, tuning and summaries.
// It knows no HTTP, JSON or SQL.
package engine

import (
	"cmp"
	"context"
	"fmt"
	"time"

	"bandratio/internal/engine/dist"
)

// Limits bounds one fit. A zero field is no limit.
type Limits struct {
	Bins   int   // bins, events or prediction points
	Memory int64 // bytes
}

// Cost is the estimated price of a fit on two cores.
type Cost struct {
	Seconds float64
	Memory  int64 // peak bytes, result included
}

// Progress receives the fraction of a fit that is done. It must be quick and safe for concurrent use.
type Progress func(fraction float64)

// Plan is a validated Problem, ready to run.
type Plan struct {
	Cost Cost

	problem *Problem
	data    []totals     // nil for events
	spatial *spatialPlan // nil for the pointwise model
	outputs int          // reported locations
}

const defaultLevel = 0.95

// Prepare validates p and estimates its cost. Its errors are *InputError and *LimitError.
func Prepare(p *Problem, limits Limits) (*Plan, error) {
	if err := checkOptions(p); err != nil {
		return nil, err
	}
	data, err := channelTotals(p, limits)
	if err != nil {
		return nil, err
	}
	plan := &Plan{problem: p, data: data}
	if p.isPointwise() {
		err = plan.preparePointwise()
	} else {
		err = plan.prepareSmooth(limits)
	}
	if err != nil {
		return nil, err
	}
	if err := cmp.Or(checkQuantity(p.Quantity, plan.outputs), checkTruth(p, plan.outputs)); err != nil {
		return nil, err
	}
	summaries := summaryCost(p, plan.outputs)
	plan.Cost.Seconds += summaries.Seconds
	plan.Cost.Memory += summaries.Memory
	if limits.Memory > 0 && plan.Cost.Memory > limits.Memory {
		return nil, plan.tooLarge(limits.Memory)
	}
	return plan, nil
}

// isPointwise resolves the model: auto is pointwise when nothing says how the bins relate to each other.
func (p *Problem) isPointwise() bool {
	if p.Model != "" && p.Model != Auto {
		return p.Model == Pointwise
	}
	for _, channel := range p.channels() {
		if channel.Kernel != nil || channel.Events != nil {
			return false
		}
	}
	return p.Kernel == nil && p.Locations == nil
}

func (p *Plan) prepareSmooth(limits Limits) (err error) {
	if err := refusePointwiseFields(p.problem); err != nil {
		return err
	}
	if p.spatial, err = prepareSpatial(p.problem, p.data, limits); err != nil {
		return err
	}
	p.outputs, p.Cost = p.spatial.outputs, p.spatial.cost
	return nil
}

func (p *Plan) tooLarge(limit int64) error {
	field := p.problem.channelField(0) + "/counts"
	switch {
	case p.problem.PredictAt != nil:
		field = "/predict_at"
	case p.data == nil:
		field = p.problem.channelField(0) + "/events"
	}
	return &LimitError{Field: field, Detail: fmt.Sprintf(
		"this fit needs about %d MiB and the limit is %d MiB; ask for about %d locations at a time, or for fewer summaries",
		p.Cost.Memory>>20+1, limit>>20, int(0.9*float64(p.outputs)*float64(limit)/float64(p.Cost.Memory)))}
}

// Run fits the plan; progress may be nil. Its errors are those of Prepare, *NumericalError and ctx.Err().
func (p *Plan) Run(ctx context.Context, progress Progress) (*Result, error) {
	start := time.Now()
	if progress == nil {
		progress = func(float64) {}
	}
	var result *Result
	share := 0.0 // of the work that precedes the summaries
	if p.spatial == nil {
		result = p.fitPointwise()
	} else {
		share = p.spatial.cost.Seconds / max(p.Cost.Seconds, 1e-9)
		var err error
		if result, err = p.spatial.run(ctx, func(done float64) { progress(share * done) }); err != nil {
			return nil, err
		}
	}
	result.Level, result.Interval = cmp.Or(p.problem.Level, defaultLevel), cmp.Or(p.problem.Interval, HPD)
	coverage := dist.NewCoverage(result.Level, result.Interval == EqualTailed)
	if err := p.summarize(ctx, result, coverage, func(done float64) { progress(min(1, share+(1-share)*done)) }); err != nil {
		return nil, err
	}
	result.Diagnostics.Seconds = time.Since(start).Seconds()
	return result, nil
}

// Fit prepares and runs p with no limits.
func Fit(ctx context.Context, p *Problem) (*Result, error) {
	plan, err := Prepare(p, Limits{})
	if err != nil {
		return nil, err
	}
	return plan.Run(ctx, nil)
}

// channels lists the numerator and, unless the fit is of one channel, the denominator.
func (p *Problem) channels() []*Channel {
	if p.Denominator == nil {
		return []*Channel{p.Numerator}
	}
	return []*Channel{p.Numerator, p.Denominator}
}

// channel is channels()[i].
func (p *Problem) channel(i int) *Channel {
	if i == 0 {
		return p.Numerator
	}
	return p.Denominator
}

// channelField is the path of channel i in the request. A single channel's fields stand at the top level.
func (p *Problem) channelField(i int) string {
	switch {
	case p.Denominator == nil:
		return ""
	case i == 0:
		return "/numerator"
	}
	return "/denominator"
}
