package tune

import (
	"math"

	"gonum.org/v1/gonum/optimize"

	"bandratio/internal/engine/kernel"
)

// climber runs the method of Nelder and Mead (1965), whose steps depend only on comparisons and so not on rounding.
// It stops after some steps that do not gain settled nats, or after some trials, for each coordinate.
type climber struct {
	firstStep, settled        float64
	idleStepsEach, trialsEach int
}

func (c climber) climb(from trial, free []int, try func(*kernel.Shape, point) trial) trial {
	const idleSteps = 3 // beside those for each coordinate
	if len(free) == 0 {
		return from
	}
	best, start := from, make([]float64, len(free))
	for j, coordinate := range free {
		start[j] = from.at[coordinate]
	}
	problem := optimize.Problem{Func: func(x []float64) float64 {
		at := from.at
		for j, coordinate := range free {
			at[coordinate] = x[j]
		}
		t := try(from.shape, at)
		if t.score > best.score {
			best = t
		}
		return min(-t.score, math.MaxFloat64)
	}}
	settings := &optimize.Settings{
		InitValues:      &optimize.Location{F: min(-from.score, math.MaxFloat64)},
		Converger:       &optimize.FunctionConverge{Absolute: c.settled, Iterations: idleSteps + c.idleStepsEach*len(free)},
		FuncEvaluations: c.trialsEach * len(free),
	}
	_, _ = optimize.Minimize(problem, start, settings, &optimize.NelderMead{SimplexSize: c.firstStep}) // best is kept above
	return best
}
