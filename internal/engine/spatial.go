package engine

import (
	"context"
	"errors"
)

// spatialPlan is a validated permanental or conditional fit, or the choice between them.
type spatialPlan struct {
	outputs int  // reported locations
	cost    Cost // without the summaries
}

// prepareSpatial validates the locations, events, window, kernels, fields and solver options of p.
// data holds the totals of each channel, and is nil for events.
func prepareSpatial(p *Problem, data []totals, limits Limits) (*spatialPlan, error) {
	return nil, errors.ErrUnsupported
}

// run returns a Result with Model, Bins, Locations, Hyperparameters, Diagnostics and Warnings, and the laws
// to summarize: Ratio.Posterior and, if asked for, Intensities; or for one channel Intensity without its interval.
func (s *spatialPlan) run(ctx context.Context, progress Progress) (*Result, error) {
	return nil, errors.ErrUnsupported
}
