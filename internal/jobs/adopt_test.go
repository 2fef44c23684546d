package jobs

import (
	"context"
	"io"
	"testing"
	"time"

	"bandratio/internal/format"
)

func submission(body string) Submission {
	return Submission{Request: Request{Body: format.InMemory([]byte(body))}}
}

// adopt makes a job of the request "stored", whose first attempt is run with the request "adopted".
func adopt(t *testing.T, q *Queue, run Runner) Job {
	return must(q.Adopt(t.Context(), submission("stored"), func(ctx context.Context, progress func(float64), result io.Writer) error {
		return run(ctx, Job{}, submission("adopted").Request, progress, result)
	}))
}

// testAdoption has a full queue, and a process with no workers.
func testAdoption(t *testing.T, config Config) {
	config.MaxQueued, config.RescueAfter = 1, time.Second
	q, g, ctx := open(t, config), newGate(), t.Context()
	keyed := submission("waits")
	keyed.IdempotencyKey = "key"
	waiting := must(q.Submit(ctx, keyed))
	job := adopt(t, q, g.run)
	if stored := must(q.Get(ctx, "", job.ID)); job.Status != Running || job.Attempts != 1 || job.Started.IsZero() || stored.Started != job.Started {
		t.Errorf("adopted as %+v, and stored as %+v", job, stored)
	}
	refusal[Job](t, ErrKeyReused)(q.Adopt(ctx, keyed, func(context.Context, func(float64), io.Writer) error {
		t.Error("refused work was called")
		return nil
	}))

	work(t, config, 1, echo)
	finish(t, q, waiting.ID, Successful)
	eventually(t, "it has outlived the rescue time", func() bool { return count(t, q, "bandratio_job WHERE beats > 14 AND progress = 0.5") == 1 })
	close(g.opened)
	if finish(t, q, job.ID, Successful).Attempts != 1 || resultOf(t, q, job.ID) != "adopted" || len(g.entered) != 1 {
		t.Error("the job did not end in its first attempt")
	}
}

func testAdoptedEnds(t *testing.T, config Config) {
	q, g := open(t, config), newGate()
	must(q.Dismiss(t.Context(), "", adopt(t, q, g.run).ID))
	receive(t, g.cancelled)

	failed := adopt(t, q, func(context.Context, Job, Request, func(float64), io.Writer) error { return &Failure{Code: "diverged"} })
	config.JobTimeout = 10 * time.Millisecond
	for id, code := range map[string]string{failed.ID: "diverged", adopt(t, open(t, config), g.run).ID: CodeTimeout} {
		if failure := finish(t, q, id, Failed).Failure; failure.Code != code {
			t.Errorf("the failure is %v, want %s", failure, code)
		}
	}
}

func testAdoptedDrain(t *testing.T, config Config) {
	q, quick, slow := open(t, config), newGate(), newGate()
	finished, interrupted := adopt(t, q, quick.run), adopt(t, q, slow.run)
	drain, endDrain := context.WithCancel(t.Context())
	stopped := make(chan error)
	go func() { stopped <- q.Stop(drain) }()
	<-q.taking.Done()
	close(quick.opened)
	finish(t, q, finished.ID, Successful)
	endDrain()
	must(0, receive(t, stopped))
	late := adopt(t, q, slow.run)
	must(0, q.Close())
	if len(slow.cancelled) != 2 {
		t.Errorf("%d of 2 were called and cancelled", len(slow.cancelled))
	}

	next := work(t, config, 1, echo)
	for _, id := range []string{interrupted.ID, late.ID} {
		if finish(t, next, id, Successful).Attempts != 1 || resultOf(t, next, id) != "stored" {
			t.Error("the job was not handed back")
		}
	}
}

func testAdoptedRescue(t *testing.T, config Config) {
	config.RescueAfter = 300 * time.Millisecond
	q := work(t, config, 1, echo)
	id := must(q.store(t.Context(), submission("stored"), Running)).ID // all that a killed process leaves
	if finish(t, q, id, Successful).Attempts < 2 || resultOf(t, q, id) != "stored" {
		t.Error("the job was not run again from its stored request")
	}
}
