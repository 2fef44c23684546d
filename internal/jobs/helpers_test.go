package jobs

import (
	"context"
	"errors"
	"io"
	"log/slog"
	"testing"
	"time"

	"bandratio/internal/format"
)

// patience bounds waits that end at once when all is well.
const patience = 30 * time.Second

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func open(t *testing.T, config Config) *Queue {
	t.Helper()
	config.Logger = slog.New(slog.NewTextHandler(t.Output(), &slog.HandlerOptions{Level: slog.LevelWarn}))
	q, err := Open(t.Context(), config)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() {
		if err := q.Close(); err != nil {
			t.Error(err)
		}
	})
	return q
}

func work(t *testing.T, config Config, workers int, run Runner) *Queue {
	t.Helper()
	q := open(t, config)
	if err := q.Start(workers, run); err != nil {
		t.Fatal(err)
	}
	return q
}

func echo(_ context.Context, _ Job, request Request, _ func(float64), result io.Writer) error {
	_, err := io.Copy(result, request.Body.Stream())
	return err
}

// gate is a Runner that reports half its work done, and echoes once it is opened.
type gate struct {
	entered, cancelled chan string
	opened             chan struct{}
}

func newGate() *gate {
	return &gate{entered: make(chan string, 16), cancelled: make(chan string, 16), opened: make(chan struct{})}
}

func (g *gate) run(ctx context.Context, job Job, request Request, progress func(float64), result io.Writer) error {
	progress(0.5)
	progress(0.25) // a late report from another goroutine
	g.entered <- job.ID
	select {
	case <-g.opened:
		return echo(ctx, job, request, progress, result)
	case <-ctx.Done():
		g.cancelled <- job.ID
		return ctx.Err()
	}
}

func receive[T any](t *testing.T, from <-chan T) T {
	t.Helper()
	select {
	case value := <-from:
		return value
	case <-time.After(patience):
		t.Fatal("nothing was received")
		panic("unreachable")
	}
}

func submit(t *testing.T, q *Queue, body string) string {
	return must(q.Submit(t.Context(), Submission{Request: Request{Body: format.InMemory([]byte(body))}})).ID
}

func finish(t *testing.T, q *Queue, id string, want Status) Job {
	t.Helper()
	job, err := q.Wait(t.Context(), "", id, patience)
	if err != nil || job.Status != want {
		t.Fatalf("the job is %+v (%v, %v), want %s", job, job.Failure, err, want)
	}
	return job
}

func resultOf(t *testing.T, q *Queue, id string) string {
	return string(must(io.ReadAll(must(q.Result(t.Context(), "", id)))))
}

func count(t *testing.T, q *Queue, rows string) (n int) {
	t.Helper()
	if err := q.db.reader.QueryRow("SELECT count(*) FROM " + rows).Scan(&n); err != nil {
		t.Fatal(err)
	}
	return n
}

func eventually(t *testing.T, what string, holds func() bool) {
	t.Helper()
	for deadline := time.Now().Add(patience); !holds(); time.Sleep(5 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatal("timed out until " + what)
		}
	}
}

// refusal returns a check that a call's error is want.
func refusal[T any](t *testing.T, want error) func(T, error) {
	return func(_ T, err error) {
		t.Helper()
		if !errors.Is(err, want) {
			t.Errorf("the error is %v, want %v", err, want)
		}
	}
}

// takeAndDie leaves what a worker leaves when it is killed after River gave it the job's ticket.
func takeAndDie(t *testing.T, q *Queue, id string, started bool) ticket {
	t.Helper()
	taken := ticket{job: id}
	eventually(t, "the job has a waiting ticket", func() bool {
		return q.db.writer.QueryRow(`UPDATE river_job SET state = 'running'
			WHERE state = 'available' AND id = (SELECT ticket FROM bandratio_job WHERE id = $1) RETURNING id`, id).Scan(&taken.number) == nil
	})
	if started {
		must(q.start(t.Context(), taken))
	}
	return taken
}
