package engine

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"

	"bandratio/internal/engine/model"
	"bandratio/internal/engine/model/smooth"
	"bandratio/internal/engine/spec"
)

// tuningShare is the part of a tuned fit's time that the tuning takes, roughly.
const tuningShare = 0.6

// contest is the choice between a plan's candidates.
type contest struct {
	*Plan
	entrants              []entrant
	reasons               []string // why each of the others is out
	failure               error    // the first, which is the answer if every candidate fails
	headStart             float64  // of the first entrant
	plain, adaptingFailed bool
	loosened              bool // from a shared prior
}

// entrant is a candidate that has been tuned, with its score less any lead that it must have.
type entrant struct {
	candidate
	score          float64
	scored, solved bool
}

// choice is the fitted model, and why it was chosen.
type choice struct {
	candidate
	scores   []spec.ModelScore
	reason   string
	loosened bool
}

// choose holds the contest. If a prior that adapts by default fails, it holds it again among plain ones.
func (p *Plan) choose(ctx context.Context, progress Progress) (choice, error) {
	c := contest{Plan: p, reasons: slices.Clone(p.dropped)}
	winner, err := c.hold(ctx, progress)
	if c.adaptingFailed {
		c = contest{Plan: p, plain: true, reasons: append(slices.Clone(p.dropped), droppedFor("adaptive prior", err))}
		return c.hold(ctx, func(float64) {})
	}
	return winner, err
}

// hold tunes the candidates, and returns the one that predicts best. Small data is scored on whole
// fits, and the rest on a sample, so that only the winner is fitted in full.
func (c *contest) hold(ctx context.Context, progress Progress) (choice, error) {
	tuning, contenders := 0.0, float64(len(c.candidates))
	for i, next := range c.candidates {
		next.fields = next.Fields()
		for _, field := range fieldsOf(next) {
			if c.plain {
				field.KeepPlain()
			}
			if field.Tuned() {
				tuning = tuningShare
			}
		}
		settled, err := c.enter(ctx, next, progress.between(tuning*float64(i)/contenders, tuning*float64(i+1)/contenders))
		if err = c.excuse(next, err); err != nil {
			return choice{}, err
		}
		if settled {
			break
		}
	}
	slices.SortStableFunc(c.entrants, func(a, b entrant) int { return cmp.Compare(b.score, a.score) })
	for ; len(c.entrants) > 0; c.entrants = c.entrants[1:] {
		var err error
		best := c.entrants[0]
		if !best.solved {
			err = c.solve(ctx, best.candidate, progress.between(tuning, 1))
		}
		if err == nil {
			scores, reason := c.verdict()
			return choice{best.candidate, scores, reason, c.loosened}, nil
		}
		if err = c.excuse(best.candidate, err); err != nil {
			return choice{}, err
		}
	}
	return choice{}, c.failure
}

// excuse passes on an error, unless the contest can go on without the candidate.
func (c *contest) excuse(failed candidate, err error) error {
	if !smooth.Avoidable(err) {
		return err
	}
	if c.adaptingFailed = c.input.Problem.Adaptive == nil && slices.ContainsFunc(fieldsOf(failed), (*smooth.Field).Adaptive); c.adaptingFailed {
		return err
	}
	c.failure, c.reasons = cmp.Or(c.failure, err), append(c.reasons, droppedFor(string(failed.name)+" model", err))
	return nil
}

func (c *contest) solve(ctx context.Context, next candidate, progress Progress) error {
	return eachField(ctx, fieldsOf(next), c.together, progress, (*smooth.Field).Solve)
}

// enter tunes a candidate and, if it has rivals, scores it. One that has adapted to the data settles the contest, since the others cannot.
func (c *contest) enter(ctx context.Context, next candidate, progress Progress) (settled bool, err error) {
	if err := c.tuneFields(ctx, next, progress); err != nil {
		return false, err
	}
	e := entrant{candidate: next}
	if len(next.fields) > 0 && next.fields[0].Unguided != nil {
		c.reasons = append(c.reasons, droppedFor("guide by brightness", next.fields[0].Unguided))
	}
	if len(c.candidates) > 1 {
		if found := next.fields[0].Adaptations(); found != "" {
			c.entrants, c.reasons = []entrant{e}, append(c.reasons, fmt.Sprintf("The ratio %s, which the %s model is made to follow.", found, next.name))
			return true, nil
		}
		score, err := c.score(ctx, &e)
		if err != nil {
			return false, err
		}
		if e.score, e.scored = score.Log-c.headStart, true; len(c.entrants) == 0 {
			c.headStart = next.fields[0].HeadStart()
		} else if score.Doubt != "" {
			c.reasons = append(c.reasons, fmt.Sprintf("The %s model was set aside, since %s.", next.name, score.Doubt))
			return false, nil
		}
	}
	c.entrants = append(c.entrants, e)
	return false, nil
}

func (c *contest) score(ctx context.Context, e *entrant) (sum model.Score, err error) {
	setting, err := c.input.Setting()
	if err != nil {
		return sum, err
	}
	if e.solved = setting.Small(); e.solved {
		if err := c.solve(ctx, e.candidate, func(float64) {}); err != nil {
			return sum, err
		}
		return e.Score(setting.Bands, e.fields), nil
	}
	for _, tile := range setting.Sample() {
		for _, field := range fieldsOf(e.candidate) {
			if err := field.SolveTile(ctx, tile.Data); err != nil {
				return sum, err
			}
		}
		score := e.Score(tile.Data.Bands, e.fields)
		sum.Log, sum.Doubt = sum.Log+tile.Weight*score.Log, cmp.Or(sum.Doubt, score.Doubt)
	}
	return sum, nil
}

// verdict returns the entrants' scores, of which the winner's is the highest, and says why it won.
func (c *contest) verdict() (scores []spec.ModelScore, reason string) {
	best := c.entrants[0]
	if len(c.candidates)+len(c.dropped) == 1 {
		why := fmt.Sprintf("Only the %s model suits the request.", best.name)
		if c.sharing {
			why = "The groups share a prior, and so a model."
		} else if c.input.Problem.Model == best.name {
			why = "The request names the model."
		}
		return nil, strings.Join(append([]string{why}, c.reasons...), " ")
	}
	if !best.scored {
		c.entrants[0].score = best.Score(best.fields[0].Fit.Counts, best.fields).Log
	}
	for i, e := range c.entrants {
		if scores = append(scores, spec.ModelScore{Model: e.name, Score: e.score}); i > 0 {
			c.reasons = append(c.reasons, fmt.Sprintf("The %s model leads the %s model by %.1f nats at predicting counts that are left out, after the %s model's head start of %.3g.",
				best.name, e.name, best.score-e.score, c.candidates[0].name, c.headStart))
		}
	}
	return scores, strings.Join(c.reasons, " ")
}
