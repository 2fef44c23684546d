// Package engine fits the ratio of two Poisson means: models, tuning and summaries.
// It knows no HTTP, JSON or SQL.
package engine

import (
	"context"
	"errors"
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
}

// Prepare validates p and estimates its cost. Its errors are *InputError and *LimitError.
func Prepare(p *Problem, limits Limits) (*Plan, error) {
	return &Plan{}, nil
}

// Run fits the plan; progress may be nil. Its errors are those of Prepare, *NumericalError and ctx.Err().
func (p *Plan) Run(ctx context.Context, progress Progress) (*Result, error) {
	return nil, errors.ErrUnsupported
}

// Fit prepares and runs p with no limits.
func Fit(ctx context.Context, p *Problem) (*Result, error) {
	plan, err := Prepare(p, Limits{})
	if err != nil {
		return nil, err
	}
	return plan.Run(ctx, nil)
}
