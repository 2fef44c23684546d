// Package engine prepares and runs a fit, and chooses its model. It knows no HTTP, JSON or SQL.
package engine

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"sync"
	"time"

	"bandratio/internal/engine/model"
	"bandratio/internal/engine/model/smooth"
	"bandratio/internal/engine/spec"
	"bandratio/internal/engine/summary"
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
	fieldShare float64  // of the time
	fieldBytes float64  // of the memory
	// together says that the fields are small enough to be fitted side by side.
	together bool
}

// Prepare validates p and estimates its cost. Its errors are *spec.InputError and *spec.LimitError.
func Prepare(p *spec.Problem, limits spec.Limits) (*Plan, error) {
	allowed, err := modelsFor(p, limits)
	if err != nil {
		return nil, err
	}
	plan := &Plan{input: model.Input{Problem: p, Setting: sync.OnceValues(func() (*smooth.Setting, error) { return smooth.NewSetting(p, limits) })}}
	if plan.candidates, err = planEach(allowed, plan.input); err != nil {
		return nil, err
	}
	outputs := plan.candidates[0].Outputs()
	return plan, cmp.Or(plan.afford(outputs, limits), p.CheckOutputs(outputs))
}

// afford sets the cost. It drops the last candidates for as long as they are too large, or would take far longer than the first.
func (p *Plan) afford(outputs int, limits spec.Limits) error {
	const dearer, noticeable = 5, 10 // times the first candidate's time, and seconds
	all, first := p.candidates, 0.0
	for i := range all {
		before := *p
		p.candidates = all[:i+1]
		err := p.estimate(outputs)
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

// estimate sets the cost: every candidate's fields, the dearest one's laws, and the summaries.
func (p *Plan) estimate(outputs int) error {
	const mostTogether = 1.5e8 // bytes; larger fits fill the cores by themselves
	var laws spec.Cost
	var seconds, largest, sum float64
	room := mostTogether
	for _, c := range p.candidates {
		laws = spec.Cost{Seconds: max(laws.Seconds, c.Cost().Seconds), Memory: max(laws.Memory, c.Cost().Memory)}
		for _, field := range c.Fields() {
			e, err := field.Estimate()
			if err != nil {
				return err
			}
			seconds, largest, sum, room = seconds+e.Seconds, max(largest, e.TuningBytes, e.FitBytes), sum+e.FitBytes, min(room, e.Room)
		}
	}
	if p.together = sum <= room; p.together {
		largest = max(largest, sum)
	}
	summaries := summary.Cost(p.input.Problem, outputs)
	p.Cost = spec.Cost{Seconds: seconds + laws.Seconds + summaries.Seconds, Memory: int64(largest) + laws.Memory + summaries.Memory}
	p.fieldShare, p.fieldBytes = seconds/p.Cost.Seconds, largest
	return nil
}

// tooLarge blames the reported locations only if fewer of them would fit.
func (p *Plan) tooLarge(outputs int, limit int64) error {
	const margin = 0.9 // memory does not shrink quite in proportion
	problem, needed, room := p.input.Problem, float64(p.Cost.Memory), margin*float64(limit)
	opening := fmt.Sprintf("this fit needs about %d MiB and the limit is %d MiB", p.Cost.Memory>>20+1, limit>>20)
	ofData := p.fieldBytes
	if problem.PredictAt != nil { // a field's memory grows with both kinds of point
		ofData *= dataPoints(problem) / (dataPoints(problem) + float64(outputs))
	}
	if fewer := int(float64(outputs) * (room - ofData) / (needed - ofData)); problem.PredictAt != nil && fewer > 0 {
		return &spec.LimitError{Field: "/predict_at", Detail: fmt.Sprintf("%s; ask for about %d locations at a time, or for fewer summaries", opening, fewer)}
	}
	advice := "or ask for fewer summaries"
	if ofData > room {
		advice = "since the data itself takes the memory, however little is reported"
	}
	return &spec.LimitError{Field: problem.DataField(), Detail: fmt.Sprintf("%s; send about %.0f%% as many points, by wider bins or a smaller region, %s",
		opening, max(1, 100*room/needed), advice)}
}

func dataPoints(p *spec.Problem) (n float64) {
	if p.Numerator.Events == nil {
		return float64(p.Numerator.Counts.Bins())
	}
	for _, channel := range p.Channels() {
		n += float64(len(channel.Events.X))
	}
	return n
}

// Run fits the plan; progress may be nil. Its errors are those of Prepare, *spec.NumericalError and ctx.Err().
func (p *Plan) Run(ctx context.Context, progress Progress) (*spec.Result, error) {
	start := time.Now()
	if progress == nil {
		progress = func(float64) {}
	}
	winner, err := p.choose(ctx, progress.between(0, p.fieldShare))
	if err != nil {
		return nil, err
	}
	result, laws := winner.Answer(winner.fields)
	result.Model, result.Bins = winner.name, winner.Outputs()
	result.Diagnostics.ModelScores, result.Diagnostics.ModelChoice = winner.scores, winner.reason
	if err := summary.Fill(ctx, p.input.Problem, result, laws, progress.between(p.fieldShare, 1)); err != nil {
		return nil, err
	}
	result.Warnings = append(countWarnings(p.input.Problem), result.Warnings...)
	result.Diagnostics.Seconds = time.Since(start).Seconds()
	return result, nil
}
