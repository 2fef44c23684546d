package handlers

import (
	"context"
	"errors"
	"io"
	"sync/atomic"
	"time"

	"bandratio/internal/jobs"
	"bandratio/internal/memory"
	"bandratio/internal/report"
	"bandratio/internal/service"
)

// grace is how much longer a request, whose body arrived at began, waits for a fit that was expected to be quick.
func (s *Server) grace(c *call, began time.Time) time.Duration {
	const leastShare = 3 // so that a quick fit of a file that was slow to read still has its chance
	return max(s.patience(c)-time.Since(began), s.config.Patience/leastShare)
}

// runningFit was started for a request, and may outlive it as a job. Either reply or the job must take its outcome.
type runningFit struct {
	server   *Server
	lease    *memory.Lease
	cancel   context.CancelFunc
	progress atomic.Pointer[func(float64)]

	done   chan struct{} // closed once there is a result or an error
	result report.Result
	err    error
	stored chan struct{} // closed once a job has taken them
}

// start admits a fit, and runs it in the background.
func (s *Server) start(c *call, plan *service.Plan, form service.Output) (*runningFit, error) {
	// The reply is written once the solvers' memory is free.
	bytes := s.affordable(max(plan.Cost.Memory, plan.Cost.Memory-plan.Cost.Scratch+form.Memory(plan.Request.Problem.Points())))
	release, err := s.config.Guard.Admit(c.context(), bytes)
	if err != nil {
		return nil, err
	}
	lease := s.config.Guard.Lease(bytes, release, s.config.Limits.Memory)
	f := &runningFit{server: s, lease: lease, done: make(chan struct{}), stored: make(chan struct{})}
	f.progress.Store(new(func(float64) {}))
	ctx, cancel := context.WithCancel(f.lease.Context(context.Background()))
	f.cancel = cancel
	go func() {
		defer close(f.done)
		f.err = recovered(func() error {
			return s.limited(ctx, func(ctx context.Context) (err error) {
				f.result, err = s.solve(ctx, plan, func(done float64) { (*f.progress.Load())(done) })
				return err
			})
		})
	}()
	return f, nil
}

// overrun makes the fit a job if it is still running after its grace. Without a store that takes it, it stays the request's.
func (f *runningFit) overrun(c *call, grace time.Duration, submission func() (jobs.Submission, error)) (job jobs.Job, adopted bool) {
	timer := time.NewTimer(grace)
	defer timer.Stop()
	select {
	case <-f.done:
		return job, false
	case <-c.context().Done():
		return job, false
	case <-timer.C:
	}
	running, err := submission()
	if err == nil {
		job, err = f.server.config.Queue.Adopt(c.context(), running, func(ctx context.Context, progress func(float64), to io.Writer) error {
			defer close(f.stored)
			defer f.lease.End()
			f.progress.Store(&progress)
			f.finish(ctx)
			return f.server.store(to, f.result, f.err)
		})
	}
	if err != nil && !errors.Is(err, context.Canceled) {
		f.server.config.Logger.Warn("a fit that has overrun could not become a job, and goes on", "request_id", c.id, "error", err)
	}
	return job, err == nil
}

// afterwards calls release once the job that adopted the fit has stored it.
func (f *runningFit) afterwards(release func()) {
	go func() {
		<-f.stored
		release()
	}()
}

// finish waits for the fit, and stops it if ctx ends first.
func (f *runningFit) finish(ctx context.Context) {
	defer f.cancel()
	defer context.AfterFunc(ctx, f.cancel)()
	<-f.done
}

// reply sends the outcome to the request.
func (f *runningFit) reply(c *call, form service.Output) error {
	defer f.lease.End()
	if f.finish(c.context()); f.err != nil {
		return f.err
	}
	return c.sendResult(form, f.result)
}
