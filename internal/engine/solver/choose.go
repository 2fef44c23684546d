package solver

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"bandratio/internal/engine/kernel"
)

// Name names a solver.
type Name string

// Auto leaves the choice of a solver to Choose.
const Auto Name = "auto"

// methods registers every solver.
var methods = []method{denseMethod, sparseMethod, lowRankMethod, iterativeMethod}

// method is one kind of Solver.
type method struct {
	name Name
	// lacks, if set, tells someone who asks for the method by name what k lacks for it, or returns "".
	lacks func(k kernel.Covariance) string
	// plan returns nil if the method cannot take the system, or could not win.
	plan func(s System, o Options) *Plan
}

// Names lists what Options.Name may be.
func Names() []Name {
	names := []Name{Auto}
	for _, m := range methods {
		names = append(names, m.name)
	}
	return names
}

// Options restricts the choice of a solver.
type Options struct {
	Name   Name
	Rank   int     // fixes the rank of LowRank
	Memory float64 // bytes
	// Exact keeps Auto to exact solvers. Evidence has it choose for a rough log det B and no variances.
	Exact, Evidence bool
	// Kept says that the solver will stay in memory beside others.
	Kept bool
}

// Plan is what a solver would take for one latent field.
type Plan struct {
	Name    Name
	Seconds float64 // on two cores
	// Bytes is for one core. Scratch is the part of it that is claimed only while it is in use, as each further core's is.
	Bytes, Scratch float64
	// Tolerance is the length of a Newton step, in posterior sd, below which another would not repay its cost.
	Tolerance float64

	exact, determinant bool
	factorSeconds      float64 // to build, factor and solve once; only of the solvers for lines
	// build returns nil if the solver turns out to cost more than rival, the price of the next plan.
	build func(ctx context.Context, fineness Fineness, rival float64) (Solver, error)
}

// What the estimates of all the solvers share. Rates were measured on two cores.
const (
	secondsPerFlop       = 1 / 60e9 // in blocked routines
	secondsPerVectorFlop = 1 / 8e9  // in products with a vector
	bytesPerPoint        = 300      // the Newton loop's own vectors
	// factoredTolerance leaves an error of about its square. With a factor in hand, more steps are cheap.
	factoredTolerance = 1e-5
)

// factorizations is the work of a typical fit, counting the variances as one.
func (o Options) factorizations() float64 {
	const forTheMode = 2.5
	if o.Evidence {
		return forTheMode
	}
	return forTheMode + 1
}

// price is a plan's time. An approximation has to earn its place, by being twice as fast and saving a time
// that someone could notice.
func (o Options) price(p *Plan) float64 {
	const advantage, noticeable = 2, 0.02
	if p.exact || o.Evidence {
		return p.Seconds
	}
	return advantage*p.Seconds + noticeable
}

func (o Options) permits(p *Plan) bool {
	switch {
	case o.Name != Auto:
		return p.Name == o.Name
	case o.Exact:
		return p.exact
	default:
		return p.determinant || !o.Evidence
	}
}

// Unsuited says that the solver which was asked for cannot work with the kernel.
type Unsuited struct {
	Name  Name
	Needs string
}

func (e *Unsuited) Error() string { return fmt.Sprintf("%s needs %s", e.Name, e.Needs) }

// Check returns an *Unsuited if the named solver cannot take k.
func Check(name Name, k kernel.Covariance) error {
	for _, m := range methods {
		if m.name == name && m.lacks != nil && m.lacks(k) != "" {
			return &Unsuited{name, m.lacks(k)}
		}
	}
	return nil
}

// TooLarge says that no permitted solver fits in memory. Other, if it has a name, is one that would.
type TooLarge struct{ Needed, Other Plan }

func (e *TooLarge) Error() string {
	return fmt.Sprintf("the %s solver needs about %.0f MiB", e.Needed.Name, e.Needed.Bytes/(1<<20))
}

// Choice is the solvers that a System may use, best first.
type Choice struct {
	options Options
	plans   []*Plan
}

// Choose ranks the solvers by estimated time. The system must pass Check. Its error is a *TooLarge.
func Choose(s System, o Options) (*Choice, error) {
	var all []*Plan
	for _, m := range methods {
		if p := m.plan(s, o); p != nil {
			p.Name, all = cmp.Or(p.Name, m.name), append(all, p)
		}
	}
	slices.SortStableFunc(all, func(a, b *Plan) int { return cmp.Compare(o.price(a), o.price(b)) })
	c, refusal := &Choice{options: o}, &TooLarge{}
	for _, p := range all {
		switch fits, permitted := p.Bytes <= o.Memory, o.permits(p); {
		case fits && permitted:
			c.plans = append(c.plans, p)
		case fits && refusal.Other.Name == "":
			refusal.Other = *p
		case !fits && permitted && (refusal.Needed.Name == "" || p.Bytes < refusal.Needed.Bytes):
			refusal.Needed = *p
		}
	}
	if len(c.plans) == 0 {
		return nil, refusal
	}
	return c, nil
}

// Plan returns the first choice.
func (c *Choice) Plan() Plan { return *c.plans[0] }

// Fineness scales the tolerances of an approximation's products, which give the mean, and of its variances.
type Fineness struct{ Mean, Variance float64 }

// Evenly returns one fineness for both. That of a first try is 1.
func Evenly(fineness float64) Fineness { return Fineness{fineness, fineness} }

// Build makes the solver of the first choice. If that turns out to cost more than the next, it is dropped, and Build returns nil.
func (c *Choice) Build(ctx context.Context, fineness Fineness) (Solver, error) {
	if len(c.plans) == 1 {
		return c.plans[0].build(ctx, fineness, math.Inf(1))
	}
	built, err := c.plans[0].build(ctx, fineness, c.options.price(c.plans[1]))
	if built == nil && err == nil {
		c.plans = c.plans[1:]
	}
	return built, err
}
