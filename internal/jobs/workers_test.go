package jobs

import (
	"context"
	"errors"
	"fmt"
	"io"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/prometheus/client_golang/prometheus/testutil"
	"golang.org/x/sync/semaphore"
)

// testCancellation dismisses from another process than the worker's.
func testCancellation(t *testing.T, config Config) {
	g, ctx := newGate(), t.Context()
	api := open(t, config)
	work(t, config, 1, g.run)
	running, waiting, last := submit(t, api, "a"), submit(t, api, "b"), submit(t, api, "c")
	receive(t, g.entered)
	eventually(t, "progress shows", func() bool { return must(api.Get(ctx, "", running)).Progress == 0.5 })
	must(api.Dismiss(ctx, "", waiting))
	dismissed := must(api.Dismiss(ctx, "", running))
	if receive(t, g.cancelled) != running || receive(t, g.entered) != last {
		t.Error("the wrong job was cancelled, or a dismissed one ran")
	}
	close(g.opened)
	finish(t, api, last, Successful)
	must(api.Dismiss(ctx, "", last))
	refusal[io.Reader](t, ErrNoResult)(api.Result(ctx, "", last))
	if again := must(api.Dismiss(ctx, "", running)); again != dismissed || again.Status != Dismissed || again.Expires.IsZero() {
		t.Errorf("dismissed as %+v, then as %+v", dismissed, again)
	}
	if n := count(t, api, "bandratio_chunk"); n != 0 {
		t.Errorf("%d chunks outlived their jobs", n)
	}
}

func testFailures(t *testing.T, config Config) {
	config.JobTimeout = time.Second
	q := work(t, config, 1, func(ctx context.Context, _ Job, request Request, _ func(float64), result io.Writer) error {
		must(io.WriteString(result, "half a result"))
		switch string(must(request.Body.Bytes())) {
		case "own":
			return fmt.Errorf("wrapped: %w", &Failure{Code: "diverged", Detail: "a\x00\xff", Data: []byte("{}")})
		case "slow":
			<-ctx.Done()
			return ctx.Err()
		case "panic":
			panic("private")
		}
		return errors.New("private")
	})
	for body, code := range map[string]string{"own": "diverged", "slow": CodeTimeout, "panic": CodeInternal, "error": CodeInternal} {
		job := finish(t, q, submit(t, q, body), Failed)
		failure := job.Failure
		if failure.Code != code || job.Attempts != 1 || strings.Contains(failure.Detail, "private") ||
			body == "own" && (failure.Detail != "a\x00\xff" || string(failure.Data) != "{}") {
			t.Errorf("%s: %+v after %d attempts", body, *failure, job.Attempts)
		}
		refusal[io.Reader](t, ErrNoResult)(q.Result(t.Context(), "", job.ID))
	}
}

func testDrain(t *testing.T, config Config) {
	g := newGate()
	q := work(t, config, 1, g.run)
	id := submit(t, q, "a")
	receive(t, g.entered)
	stopped := make(chan error)
	go func() { stopped <- q.Stop(t.Context()) }()
	<-q.taking.Done()
	close(g.opened)
	if err := receive(t, stopped); err != nil || must(q.Get(t.Context(), "", id)).Status != Successful {
		t.Errorf("Stop returned %v before the job had finished", err)
	}
}

// testRequeue interrupts a job more often than it may crash.
func testRequeue(t *testing.T, config Config) {
	api := open(t, config)
	id, behind := submit(t, api, "a"), submit(t, api, "b")
	for range DefaultMaxAttempts + 1 {
		g := newGate()
		worker := work(t, config, 1, g.run)
		if receive(t, g.entered) != id {
			t.Fatal("the interrupted job lost its place")
		}
		must(0, worker.Close())
		if job := must(api.Get(t.Context(), "", id)); job.Status != Accepted || job.Attempts != 0 || job.Progress != 0 {
			t.Fatalf("after a stop the job is %+v", job)
		}
	}
	work(t, config, 1, echo)
	finish(t, api, id, Successful)
	finish(t, api, behind, Successful)
}

func testWaits(t *testing.T, config Config) {
	q := open(t, config)
	id := submit(t, q, "a")
	if job := must(q.Wait(t.Context(), "", id, time.Millisecond)); job.Status != Accepted {
		t.Errorf("the job is %+v", job)
	}
	gone, cancel := context.WithTimeout(t.Context(), 10*time.Millisecond)
	defer cancel()
	refusal[Job](t, context.DeadlineExceeded)(q.Wait(gone, "", id, time.Hour))
	returned := make(chan Job)
	go func() { returned <- must(q.Wait(t.Context(), "", id, time.Hour)) }()
	q.EndWaits()
	if job := receive(t, returned); job.ID != id {
		t.Errorf("the job is %+v", job)
	}
}

func testRescue(t *testing.T, config Config) {
	q, ctx := open(t, config), t.Context()
	started, unstarted := submit(t, q, "a"), submit(t, q, "b")
	stale := takeAndDie(t, q, started, true)
	takeAndDie(t, q, unstarted, false)
	config.RescueAfter = 100 * time.Millisecond
	rescuer := open(t, config)
	eventually(t, "both have new tickets", func() bool { return count(t, q, "river_job WHERE state = 'available'") == 2 })
	must(0, rescuer.Close())

	// The worker that was given up for dead comes back while its job runs elsewhere.
	g := newGate()
	must(0, q.Start(2, g.run))
	receive(t, g.entered)
	receive(t, g.entered)
	refusal[int](t, errSuperseded)(0, q.beat(ctx, stale, 0.9))
	refusal[int](t, errSuperseded)(0, q.succeed(ctx, stale, chunks{{1}}))
	close(g.opened)
	if finish(t, q, started, Successful).Attempts != 2 || finish(t, q, unstarted, Successful).Attempts != 1 || resultOf(t, q, started) != "a" {
		t.Error("the attempts are miscounted, or the result is wrong")
	}
}

func testLiveWorkerKeepsItsJob(t *testing.T, config Config) {
	config.RescueAfter = time.Second
	g := newGate()
	q := work(t, config, 1, g.run)
	running, waiting := submit(t, q, "a"), submit(t, q, "b")
	eventually(t, "the job has run for twice the rescue time", func() bool { return count(t, q, "bandratio_job WHERE beats > 25") == 1 })
	close(g.opened)
	if finish(t, q, running, Successful).Attempts != 1 || finish(t, q, waiting, Successful).Attempts != 1 || count(t, q, "river_job") != 2 {
		t.Error("a job that was running or waiting was rescued")
	}
	if testutil.ToFloat64(q.metrics.restarts) != 0 {
		t.Error("a busy pool was taken for a stalled one")
	}
}

func testAttempts(t *testing.T, config Config) {
	config.RescueAfter = 200 * time.Millisecond
	for limit, want := range map[int]int{0: 3, 1: 1, 4: 4} {
		config.MaxAttempts = limit
		q := open(t, config)
		id := submit(t, q, "a")
		for range want {
			takeAndDie(t, q, id, true)
		}
		job := finish(t, q, id, Failed)
		if job.Failure.Code != CodeCrashed || job.Attempts != want || !strings.Contains(job.Failure.Detail, fmt.Sprintf("(%d,", want)) {
			t.Errorf("the job is %+v: %v", job, job.Failure)
		}
		must(0, q.Close())
	}

	// A first attempt is under no suspicion, even if it is also the last.
	config.MaxAttempts, config.RescueAfter = 1, 0
	g := newGate()
	q := work(t, config, 2, g.run)
	submit(t, q, "a")
	submit(t, q, "b")
	receive(t, g.entered)
	receive(t, g.entered)
}

// testStalledPool stops River behind the pool's back, beside a running job.
func testStalledPool(t *testing.T, config Config) {
	config.RescueAfter = 2 * time.Second
	q, g := open(t, config), newGate()
	p := &pool{queue: q, run: g.run, size: 2, slots: semaphore.NewWeighted(2)}
	client := must(p.newClient())
	q.busy.add(1)
	go p.serve(client)
	first := submit(t, q, "a")
	receive(t, g.entered)
	ended, end := context.WithCancel(t.Context())
	end()
	_ = client.Stop(ended) // it fetches no more, and waits for the job
	second := submit(t, q, "b")
	if receive(t, g.entered) != second || testutil.ToFloat64(q.metrics.restarts) == 0 {
		t.Error("the waiting job did not start by a restart")
	}
	close(g.opened)
	if finish(t, q, first, Successful).Attempts != 1 {
		t.Error("the restart cost the running job its attempt")
	}
}

func testLastAttemptRunsAlone(t *testing.T, config Config) {
	q, g := open(t, config), newGate()
	ids := []string{submit(t, q, "a"), submit(t, q, "b")}
	must(q.db.writer.Exec(`UPDATE bandratio_job SET attempts = 2`))
	must(0, q.Start(2, g.run))
	receive(t, g.entered)
	eventually(t, "both are held by a worker", func() bool { return count(t, q, "bandratio_job WHERE beats > 0") == 2 })
	if n := count(t, q, "bandratio_job WHERE status = 'running' OR attempts = 3"); n != 1 {
		t.Errorf("%d last attempts run side by side", n)
	}
	close(g.opened)
	for _, id := range ids {
		finish(t, q, id, Successful)
	}
}

func testManyWorkers(t *testing.T, config Config) {
	var runs atomic.Int64
	run := func(ctx context.Context, job Job, request Request, progress func(float64), result io.Writer) error {
		runs.Add(1)
		return echo(ctx, job, request, progress, result)
	}
	queues := []*Queue{work(t, config, 3, run), work(t, config, 3, run)}
	ids := make([]string, 100)
	var group sync.WaitGroup
	for i := range ids {
		group.Go(func() { ids[i] = submit(t, queues[i%2], fmt.Sprint(i)) })
	}
	group.Wait()
	for i, id := range ids {
		finish(t, queues[0], id, Successful)
		if got := resultOf(t, queues[1], id); got != fmt.Sprint(i) {
			t.Errorf("job %d has the result %q", i, got)
		}
	}
	if runs.Load() != 100 {
		t.Errorf("100 jobs took %d runs", runs.Load())
	}
}
