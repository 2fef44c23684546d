package tune

import (
	"math"

	"gonum.org/v1/gonum/optimize"

	"bandratio/internal/engine/kernel"
)

// climber runs the method of Nelder and Mead (1965), whose steps depend only on comparisons and so not on rounding.
// It stops once more trials in a row than its simplex has corners are all near the best. Failing that, it stops after
// some steps that do not gain settled nats, or after some trials, for each coordinate.
type climber struct {
	firstStep, settled        float64
	idleStepsEach, trialsEach int
}

func (c climber) climb(from trial, free []int, try func(*kernel.Shape, point) trial) trial {
	const idleSteps, near = 3, 2 // beside those for each coordinate; and times settled
	if len(free) == 0 {
		return from
	}
	best, start, level := from, make([]float64, len(free)), 0
	for j, coordinate := range free {
		start[j] = from.at[coordinate]
	}
	problem := optimize.Problem{Func: func(x []float64) float64 {
		at := from.at
		for j, coordinate := range free {
			at[coordinate] = x[j]
		}
		t := try(from.shape, at)
		if level++; !(math.Abs(t.score-best.score) < near*c.settled) {
			level = 0
		}
		if t.score > best.score {
			best = t
		}
		return min(-t.score, math.MaxFloat64)
	}, Status: func() (optimize.Status, error) {
		if level > len(free)+1 {
			return optimize.Success, nil
		}
		return optimize.NotTerminated, nil
	}}
	settings := &optimize.Settings{
		InitValues:      &optimize.Location{F: min(-from.score, math.MaxFloat64)},
		Converger:       &optimize.FunctionConverge{Absolute: c.settled, Iterations: idleSteps + c.idleStepsEach*len(free)},
		FuncEvaluations: c.trialsEach * len(free),
	}
	_, _ = optimize.Minimize(problem, start, settings, &optimize.NelderMead{SimplexSize: c.firstStep}) // best is kept above
	return best
}
