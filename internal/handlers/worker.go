package handlers

import (
	"context"
	"io"
	"net/http"

	"github.com/go-json-experiment/json"
	"github.com/go-json-experiment/json/jsontext"

	"bandratio/internal/guard"
	"bandratio/internal/jobs"
	"bandratio/internal/memory"
	"bandratio/internal/report"
	"bandratio/internal/service"
)

// Run is a jobs.Runner. It takes the path of a synchronous fit, so it gives the same answer or the same problem.
func (s *Server) Run(ctx context.Context, job jobs.Job, raw jobs.Request, progress func(float64), stored io.Writer) error {
	plan, held, err := s.prepareJob(ctx, job, raw)
	if err != nil {
		return s.asFailure(err)
	}
	bytes := s.affordable(plan.Cost.Memory + held)
	release, err := s.config.Guard.Await(ctx, bytes)
	if err != nil {
		return s.asFailure(err)
	}
	lease := s.config.Guard.Lease(bytes, release, s.config.Limits.Memory)
	defer lease.End()
	ctx = lease.Context(ctx)
	memory.Keep(ctx, bytes-plan.Cost.Memory)
	result, err := s.solve(ctx, plan, progress)
	if err == nil {
		s.results.leave(job.ID, result.Document)
	}
	return s.store(stored, result, err)
}

// store writes the outcome of a job's fit.
func (s *Server) store(to io.Writer, result report.Result, err error) error {
	if err != nil {
		return s.asFailure(err)
	}
	return result.Store(to)
}

// preparedJob is what prepareJob returns.
type preparedJob struct {
	plan *service.Plan
	held int64
}

// prepareJob gives its memory back before the fit asks for more, so that workers cannot wait for each other.
// held is the size of what is in memory of the body, and of all that it unpacks to.
func (s *Server) prepareJob(ctx context.Context, job jobs.Job, raw jobs.Request) (plan *service.Plan, held int64, err error) {
	if prepared := s.plans.take(job.ID); prepared != nil {
		return prepared.plan, prepared.held, nil
	}
	release := func() {}
	defer func() { release() }()
	reserve := func(bytes int64) error {
		release()
		held += bytes
		again, err := s.config.Guard.Await(ctx, s.affordable(guard.DecodedPerByte*held))
		if err == nil {
			release = again
		}
		return err
	}
	if err := reserve(raw.Body.Held()); err != nil {
		return nil, 0, err
	}
	in, err := s.inputOf(raw, reserve)
	if err == nil {
		plan, err = s.prepare(in)
	}
	return plan, held, err
}

func decodingMemory(raw jobs.Request) int64 { return guard.DecodedPerByte * raw.Body.Size() }

// affordable caps a generous estimate for work that was already accepted: at worst it runs alone.
func (s *Server) affordable(bytes int64) int64 { return min(bytes, s.config.Guard.MaxFitMemory()) }

// asFailure keeps the problem document of a fault in the request. Other errors are the queue's to judge.
func (s *Server) asFailure(err error) error {
	p := problemOf(err)
	if p.Status == statusClientGone || p.Status >= http.StatusInternalServerError {
		return err
	}
	s.metrics.errors.WithLabelValues(p.code()).Inc()
	document, err := json.Marshal(p, jsontext.AllowInvalidUTF8(true)) // it may quote a user's bytes
	if err != nil {
		return err
	}
	return &jobs.Failure{Code: p.code(), Detail: p.Detail, Data: document}
}
