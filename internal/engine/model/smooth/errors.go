package smooth

import (
	"errors"
	"fmt"

	"bandratio/internal/engine/blas"
	"bandratio/internal/engine/laplace"
	"bandratio/internal/engine/solver"
	"bandratio/internal/engine/spec"
)

// explain turns the failure of a solver into what the caller can do about it. Other errors, and nil, pass through.
func (s *Setting) explain(err error) error {
	if large, ok := errors.AsType[*solver.TooLarge](err); ok {
		return s.tooLarge(large)
	}
	if unsuited, ok := errors.AsType[*solver.Unsuited](err); ok {
		return spec.Invalid("/solver", "%v", unsuited)
	}
	if errors.Is(err, laplace.ErrIterations) {
		return &spec.NumericalError{Field: "/max_iterations", Detail: fmt.Sprintf(
			"the fit did not converge in %d iterations; %s", s.maxIterations(), spec.Either("raise max_iterations", s.Problem.ToTune()))}
	}
	return ExplainSolve(s.Problem, err)
}

// ExplainSolve words the failure of a solve with a field's covariance. Other errors, and nil, pass through.
func ExplainSolve(p *spec.Problem, err error) error {
	if errors.Is(err, laplace.ErrStalled) || errors.Is(err, blas.ErrIndefinite) {
		return &spec.NumericalError{Field: "/gamma", Detail: "the fit did not converge, because the prior is too far from the data " +
			"for double precision; " + spec.Either(spec.When(p.ToTune() != "", "bring the prior nearer the size of the counts"), p.ToTune(), "check that they are raw counts")}
	}
	return err
}

func (s *Setting) tooLarge(large *solver.TooLarge) error {
	// Memory does not shrink quite in proportion, so the advice leaves a margin.
	const rankMargin, pointsMargin = 0.7, 0.8
	p, fits := s.Problem, s.memory()/large.Needed.Bytes
	field, advice := "/solver", fmt.Sprintf("set solver to %s, which needs about %.0f MiB", large.Other.Name, large.Other.Bytes/(1<<20)+1)
	switch {
	case p.Rank > 0:
		field, advice = "/rank", fmt.Sprintf("lower rank to about %.0f, or leave it out", max(1, rankMargin*float64(p.Rank)*fits))
	case large.Other.Name == "" && p.PredictAt != nil && s.Outputs() > s.Bins():
		limit := float64(s.limits.Memory)
		fewer := pointsMargin * float64(s.Outputs()) * limit / (large.Needed.Bytes + limit - s.memory()) // the summaries need the rest
		field, advice = "/predict_at", fmt.Sprintf("ask for about %.0f locations at a time", max(1, fewer))
	case large.Other.Name == "":
		field, advice = p.DataField(), p.ToShrink(100*pointsMargin*fits, s.Outputs(), spec.When(s.Unbinned(), p.ToLengthen()))
	}
	return &spec.LimitError{Field: field, Detail: fmt.Sprintf("%v and the limit is %d MiB; %s", large, s.limits.Memory>>20, advice)}
}
