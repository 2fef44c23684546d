// Package engine prepares and runs a fit, and chooses its model. It knows no HTTP, JSON or SQL.
package engine

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"
	"time"

	"bandratio/internal/engine/joint"
	"bandratio/internal/engine/model"
	"bandratio/internal/engine/model/smooth"
	"bandratio/internal/engine/region"
	"bandratio/internal/engine/spec"
	"bandratio/internal/engine/summary"
	"bandratio/internal/engine/tune"
	"bandratio/internal/memory"
)

// Progress receives the fraction of a fit that is done. It must be quick and safe for concurrent use.
type Progress func(fraction float64)

// between maps a part of the work onto its stretch of the whole.
func (p Progress) between(from, to float64) Progress {
	return func(done float64) { p(min(to, from+(to-from)*done)) }
}

// Plan is a validated Problem, ready to run.
type Plan struct {
	Cost spec.Cost

	input      model.Input
	candidates []candidate
	dropped    []string // why each of the others is out
	regions    []region.Weighted
	groups     *grouping // takes the place of the candidates, unless it is nil
	// The shares of the time that have passed once the fields are fitted, the band is found and the columns are filled.
	fieldShare, bandShare, columnShare float64
	fieldBytes                         float64 // of the memory
	fitSeconds, solveSeconds           float64 // until the laws are known, and for each solve with them
	// together says that the fields are fitted side by side, as far as memory allows.
	together bool
	// sharing marks the plan of a group that takes shared priors, which are set for each field just before it is fitted.
	sharing bool
	shared  []*tune.Shared
}

// Prepare validates p and estimates its cost. Its errors are *spec.InputError and *spec.LimitError.
func Prepare(p *spec.Problem, limits spec.Limits) (*Plan, error) {
	plan, err := newPlan(p, limits) // with groups too, so that a fault of the request has its place in the whole
	if err != nil {
		return nil, err
	}
	outputs, at, groups := plan.candidates[0].Outputs(), plan.candidates[0].Locations(), region.Groups{}
	if p.Groups != nil && p.Groups.SharedPrior {
		if err := checkShared(p, plan.candidates[0]); err != nil {
			return nil, err
		}
	}
	if fitsApart(p, plan.candidates[0]) {
		if plan.groups, err = newGrouping(p, plan.candidates[0], limits); err != nil {
			return nil, err
		}
		outputs, at, groups = len(plan.groups.groupOf), cmp.Or(plan.groups.locations, at), plan.groups.Groups
		plan.candidates, plan.input.Setting = nil, nil
	} else if p.Groups != nil {
		groups = region.Groups{Names: p.Groups.Names, Places: p.Groups.Members(p.Groups.Of)}
	}
	plan.regions, err = region.Resolve(p.Regions, at, outputs, groups)
	if err = cmp.Or(err, p.CheckDraws(outputs)); err != nil {
		return nil, err
	}
	if plan.groups != nil {
		return plan, cmp.Or(plan.affordGroups(limits), p.CheckOutputs(outputs))
	}
	return plan, cmp.Or(plan.afford(outputs, limits), p.CheckOutputs(outputs))
}

// newPlan validates the data and the priors, and finds the candidates.
func newPlan(p *spec.Problem, limits spec.Limits) (*Plan, error) {
	allowed, err := modelsFor(p, limits)
	if err != nil {
		return nil, err
	}
	plan := &Plan{input: model.Input{Problem: p, Setting: sync.OnceValues(func() (*smooth.Setting, error) { return smooth.NewSetting(p, limits) })}}
	plan.candidates, err = planEach(allowed, plan.input)
	return plan, err
}

// fitsApart says whether groups change the fit. They do not where each bin stands alone, unless its background is measured in other bins.
func fitsApart(p *spec.Problem, c candidate) bool {
	inOtherBins := func(channel *spec.Channel) bool { return channel.Background != nil && channel.Background.Range != nil }
	return p.Groups != nil && (c.Fields() != nil || slices.ContainsFunc(p.Channels(), inOtherBins))
}

// afford sets the cost. It drops the last candidates for as long as they are too large, or would take far longer than the first.
func (p *Plan) afford(outputs int, limits spec.Limits) error {
	const dearer, noticeable = 5, 10 // times the first candidate's time, and seconds
	all, first := p.candidates, 0.0
	var estimates [][]smooth.Estimate
	for i := range all {
		before := *p
		p.candidates = all[:i+1]
		own, err := p.estimateFields(all[i])
		if estimates = append(estimates, own); err == nil {
			p.estimate(estimates, outputs)
		}
		if err == nil && limits.Memory > 0 && p.Cost.Memory > limits.Memory {
			err = p.tooLarge(outputs, limits.Memory)
		}
		if i == 0 {
			first = p.Cost.Seconds
		} else if err == nil && p.Cost.Seconds > dearer*first+noticeable {
			err = &spec.LimitError{}
		}
		if i > 0 && smooth.Avoidable(err) {
			*p = before
			p.candidates, p.dropped = all[:i], append(p.dropped, droppedFor(string(all[i].name)+" model", err))
			return nil
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// droppedFor words why a candidate is out, without the error's advice, which is not for something that nobody asked for.
func droppedFor(what string, err error) string {
	if _, tooLarge := errors.AsType[*spec.LimitError](err); tooLarge {
		return fmt.Sprintf("The %s was dropped as too costly.", what)
	}
	return fmt.Sprintf("The %s was dropped, since its fit did not converge.", what)
}

func (p *Plan) estimateFields(c candidate) (estimates []smooth.Estimate, err error) {
	estimate := (*smooth.Field).Estimate
	if p.sharing {
		estimate = (*smooth.Field).EstimateShared
	}
	for _, field := range c.Fields() {
		e, err := estimate(&field)
		if err != nil {
			return nil, err
		}
		estimates = append(estimates, e)
	}
	return estimates, nil
}

// estimate sets the cost: every candidate's fields, the dearest one's laws, the summaries, and the joint questions.
func (p *Plan) estimate(estimates [][]smooth.Estimate, outputs int) {
	const mostTogether = 1.5e8 // bytes; larger fits fill the cores by themselves
	var laws spec.Cost
	var seconds, largest, sum, solve, claimed float64
	onLine := true // where a solver works on one core
	room := mostTogether
	for i, c := range p.candidates {
		laws = spec.Cost{Seconds: max(laws.Seconds, c.Cost().Seconds), Memory: max(laws.Memory, c.Cost().Memory), Scratch: max(laws.Scratch, c.Cost().Scratch)}
		ownSolve := 0.0
		for j, field := range c.Fields() {
			e := estimates[i][j]
			seconds, largest, sum, room = seconds+e.Seconds, max(largest, e.TuningBytes, e.FitBytes), sum+e.FitBytes, min(room, e.Room)
			onLine = onLine && field.OnLine()
			ownSolve, claimed = ownSolve+e.SolveSeconds, max(claimed, e.ClaimedBytes)
		}
		solve = max(solve, ownSolve)
	}
	problem := p.input.Problem
	if p.together = sum <= room || onLine; problem.FirstJoint() != "" { // whose fields keep their solvers
		largest = max(largest, sum)
	}
	summaries, questions := summary.Cost(problem, outputs), joint.Cost(problem, p.regions, outputs, joint.Solves{Seconds: []float64{solve}})
	p.Cost = spec.Cost{
		Seconds: seconds + laws.Seconds + summaries.Seconds + questions.Band + questions.Answer,
		Memory:  int64(largest) + laws.Memory + summaries.Memory + questions.Memory,
		Scratch: int64(claimed) + laws.Scratch,
	}
	if g := problem.Groups; g != nil {
		p.Cost.Memory += bytesPerGroup * int64(len(g.Names))
	}
	p.fieldBytes, p.fitSeconds, p.solveSeconds = largest, seconds+laws.Seconds, solve
	p.setShares(seconds, questions)
}

func (p *Plan) setShares(fieldSeconds float64, questions joint.Price) {
	p.fieldShare, p.bandShare, p.columnShare = fieldSeconds/p.Cost.Seconds, (fieldSeconds+questions.Band)/p.Cost.Seconds, 1-questions.Answer/p.Cost.Seconds
}

// tooLarge blames the reported locations only if fewer of them would fit.
func (p *Plan) tooLarge(outputs int, limit int64) error {
	const margin = 0.9 // memory does not shrink quite in proportion
	problem, needed, room := p.input.Problem, float64(p.Cost.Memory), margin*float64(limit)
	opening := fmt.Sprintf("this fit needs about %d MiB and the limit is %d MiB", p.Cost.Memory>>20+1, limit>>20)
	if d := problem.Draws; d != nil {
		each := float64(joint.DrawBytes(problem, outputs))
		if fewer := int(float64(d.N) - (needed-room)/each); fewer > 0 {
			return &spec.LimitError{Field: "/draws/n", Detail: fmt.Sprintf("%s; ask for about %d draws at a time, each time with another seed", opening, fewer)}
		}
	}
	ofData := p.fieldBytes
	if problem.PredictAt != nil { // a field's memory grows with both kinds of point
		ofData *= float64(problem.Points()) / float64(problem.Points()+outputs)
	}
	if fewer := int(float64(outputs) * (room - ofData) / (needed - ofData)); problem.PredictAt != nil && fewer > 0 {
		return &spec.LimitError{Field: "/predict_at", Detail: opening + "; " + spec.Either(fmt.Sprintf("ask for about %d locations at a time", fewer), problem.ToAskLess())}
	}
	advice := problem.ToShrink(100*room/needed, outputs, problem.ToAskLess())
	if ofData > room && !problem.Unbinned() && problem.FirstJoint() == "" {
		advice = problem.ToShrink(100*room/needed, outputs) + ", since the data itself takes the memory, however little is reported"
	}
	return &spec.LimitError{Field: problem.DataField(), Detail: opening + "; " + advice}
}

// Run fits the plan; progress may be nil. Its errors are those of Prepare, *spec.NumericalError and ctx.Err().
func (p *Plan) Run(ctx context.Context, progress Progress) (*spec.Result, error) {
	start := time.Now()
	if progress == nil {
		progress = func(float64) {}
	}
	memory.Keep(ctx, p.Cost.Memory-p.Cost.Scratch)
	fit := p.fit
	if p.groups != nil {
		fit = p.groups.fit
	}
	result, laws, err := fit(ctx, progress.between(0, p.fieldShare))
	if err != nil {
		return nil, err
	}
	if err := p.summarize(ctx, result, laws, progress); err != nil {
		return nil, err
	}
	result.Diagnostics.Seconds = time.Since(start).Seconds()
	return result, nil
}

// fit returns the laws of the best model, and a result that lacks only what comes of them.
func (p *Plan) fit(ctx context.Context, progress Progress) (*spec.Result, summary.Laws, error) {
	winner, err := p.choose(ctx, progress)
	if err != nil {
		return nil, summary.Laws{}, err
	}
	result, laws := winner.Answer(winner.fields)
	result.Model, result.Bins = winner.name, winner.Outputs()
	result.Diagnostics.ModelScores, result.Diagnostics.ModelChoice = winner.scores, winner.reason
	result.Warnings = append(countWarnings(p.input.Problem), result.Warnings...)
	if winner.loosened {
		result.Warnings = append(result.Warnings, loosenedWarning)
	}
	if groups := p.input.Problem.Groups; groups != nil {
		labelGroups(result, groups)
	}
	return result, laws, nil
}

// summarize fills the columns. A simultaneous band comes before them, since it sets their level, and regions and draws after.
func (p *Plan) summarize(ctx context.Context, result *spec.Result, laws summary.Laws, progress Progress) (err error) {
	problem := p.input.Problem
	if problem.FirstJoint() == "" {
		return summary.Fill(ctx, problem, result, laws, progress.between(p.fieldShare, 1))
	}
	posterior := joint.New(problem, result, laws)
	result.BinLevel, laws.QuantityLevel, err = posterior.Band(ctx, progress.between(p.fieldShare, p.bandShare))
	if err == nil {
		err = summary.Fill(ctx, problem, result, laws, progress.between(p.bandShare, p.columnShare))
	}
	if err == nil {
		err = posterior.Answer(ctx, p.regions, progress.between(p.columnShare, 1))
	}
	return smooth.ExplainSolve(p.input.Problem, err)
}
