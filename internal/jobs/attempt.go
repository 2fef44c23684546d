package jobs

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"io"
	"math"
	"runtime/debug"
	"sync"
	"sync/atomic"
	"time"
)

// attempt is one worker's try at one job.
type attempt struct {
	queue    *Queue
	ticket   ticket
	progress atomic.Uint64 // the bits of a float64
}

const (
	// longestBeat keeps progress and cancellation prompt, at two writes a second for each running job.
	longestBeat = 500 * time.Millisecond
	// beatsPerRescue is the fewest beats that a worker must miss to be given up, so one slow write is not a death.
	beatsPerRescue = 10
	// The pause between tries at a lost database doubles from firstRetry, so a blip costs little,
	// to longestRetry, which bounds the delay once it is back.
	firstRetry, longestRetry = 50 * time.Millisecond, 2 * time.Second
	// reminder spaces the log's lines about one wait, since the log may be on the disk that is full.
	reminder = time.Minute
)

// beatInterval also bounds how long a cancellation takes to reach the worker.
func (q *Queue) beatInterval() time.Duration {
	return min(longestBeat, q.config.RescueAfter/beatsPerRescue)
}

// make keeps the ticket alive while steps run, which return nil once the job's success or failure is committed.
func (a *attempt) make(steps func(context.Context) error) {
	attempts := a.queue.attempts
	ctx, cancel := context.WithCancelCause(attempts)
	var background sync.WaitGroup
	background.Go(func() { a.keepAlive(ctx, cancel) })
	// The job goes back at once, even if its Runner is slow to notice.
	handedBack := make(chan struct{})
	keep := context.AfterFunc(attempts, func() {
		defer close(handedBack)
		a.handBack()
	})

	err := steps(ctx)
	if err != nil && ctx.Err() == nil && !errors.Is(err, errSuperseded) {
		a.queue.config.Logger.Error("a job's attempt was abandoned", "job", a.ticket.job, "error", err)
	}
	cancel(nil)
	background.Wait()
	// A context reports its end before it starts its AfterFuncs, so keep alone could withdraw one that is due.
	if attempts.Err() != nil || !keep() {
		<-handedBack
	}
}

// keepAlive beats until ctx ends, and ends it if the ticket is superseded. Without a database the work goes on.
func (a *attempt) keepAlive(ctx context.Context, cancel context.CancelCauseFunc) {
	for pause(ctx, a.queue.beatInterval()) {
		err := a.queue.beat(ctx, a.ticket, math.Float64frombits(a.progress.Load()))
		if errors.Is(err, errSuperseded) {
			cancel(err)
		}
	}
}

func (a *attempt) handBack() {
	ctx, cancel := context.WithTimeout(context.Background(), requeueTimeout)
	defer cancel()
	err := a.queue.db.write(ctx, 0, func(ctx context.Context, tx *sql.Tx) error { return a.queue.requeue(ctx, tx, a.ticket, 1) })
	if err == nil {
		a.queue.config.Logger.Info("job returned to the queue", "job", a.ticket.job)
	} else if !errors.Is(err, errSuperseded) {
		a.queue.config.Logger.Warn("a job could not return to the queue, and will be rescued", "job", a.ticket.job, "error", err)
	}
}

// runStored starts a job that has waited, in a slot of the pool.
func (a *attempt) runStored(ctx context.Context, p *pool) error {
	slots, err := a.takeSlots(ctx, p)
	if err != nil {
		return err
	}
	defer p.slots.Release(slots)
	var job Job
	if err := a.persist(ctx, func() (err error) { job, err = a.queue.start(ctx, a.ticket); return err }); err != nil {
		return err
	}
	a.queue.config.Logger.Info("job started", "job", job.ID, "attempt", job.Attempts)
	a.queue.metrics.wait.Observe(max(0, job.Started.Sub(job.Created).Seconds()))
	return a.conclude(ctx, job, func(ctx context.Context, progress func(float64), result io.Writer) error {
		var (
			request Request
			discard func()
		)
		err := a.persist(ctx, func() (err error) {
			request, discard, err = a.queue.db.request(ctx, job.ID, a.queue.config.Spool)
			return err
		})
		if err != nil {
			return err
		}
		defer discard()
		return p.run(ctx, job, request, progress, result)
	})
}

// conclude does the work of a job that has started, and commits its success or failure.
func (a *attempt) conclude(ctx context.Context, job Job, work Work) (err error) {
	status := Successful
	if err = a.produce(ctx, work); err != nil {
		if ctx.Err() != nil || errors.Is(err, errSuperseded) {
			return err
		}
		status, err = Failed, a.record(ctx, a.explain(err))
	}
	if err == nil {
		a.queue.metrics.run.Observe(time.Since(job.Started).Seconds())
		a.queue.ended(job.ID, status)
	}
	return err
}

// takeSlots takes the whole pool for a job's last attempt. A job that kills its process takes its neighbours
// with it; running alone, each is failed only for a crash of its own.
func (a *attempt) takeSlots(ctx context.Context, p *pool) (int64, error) {
	var made int
	if err := a.persist(ctx, func() (err error) { made, err = a.queue.attemptsMade(ctx, a.ticket); return err }); err != nil {
		return 0, err
	}
	slots := int64(1)
	if made > 0 && made >= a.queue.config.MaxAttempts-1 {
		slots = p.size
	}
	return slots, p.slots.Acquire(ctx, slots)
}

// produce runs the job and stores its result, within the job's time limit.
func (a *attempt) produce(ctx context.Context, work Work) error {
	limit := a.queue.config.JobTimeout
	ctx, cancel := context.WithTimeout(ctx, limit)
	defer cancel()
	result, err := compress(func(w io.Writer) error { return a.call(ctx, work, w) })
	if err == nil {
		err = a.persist(ctx, func() error { return a.queue.succeed(ctx, a.ticket, result) })
	}
	switch {
	case err == nil || !errors.Is(ctx.Err(), context.DeadlineExceeded):
		return err
	case errors.Is(err, ErrStoreFull):
		return &Failure{Code: CodeStorageFull, Detail: fmt.Sprintf(
			"the job storage had no room for the result within the limit of %v; delete jobs that you have fetched, and send this one again", limit)}
	case errors.Is(err, ErrUnavailable):
		return &Failure{Code: CodeUnavailable, Detail: fmt.Sprintf(
			"the server's storage could not be used until the limit of %v had passed; send the job again", limit)}
	}
	return &Failure{Code: CodeTimeout, Detail: fmt.Sprintf(
		"the job did not finish within the limit of %v; send a smaller one, or raise -job-timeout", limit)}
}

func (a *attempt) call(ctx context.Context, work Work, result io.Writer) (err error) {
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("panic: %v\n%s", cause, debug.Stack())
		}
	}()
	return work(ctx, a.report, result)
}

// report keeps the largest fraction so far. Floats that are not negative are ordered as their bits are.
func (a *attempt) report(fraction float64) {
	if !(fraction > 0) {
		return
	}
	bits := math.Float64bits(min(fraction, 1))
	for old := a.progress.Load(); bits > old && !a.progress.CompareAndSwap(old, bits); {
		old = a.progress.Load()
	}
}

// explain turns an error into what the job's owner may see.
func (a *attempt) explain(err error) *Failure {
	if failure, ok := errors.AsType[*Failure](err); ok {
		return failure
	}
	a.queue.config.Logger.Error("a job failed unexpectedly", "job", a.ticket.job, "error", err)
	return &Failure{Code: CodeInternal, Detail: "the server failed while running this job; its log has the cause under the job's id"}
}

func (a *attempt) record(ctx context.Context, failure *Failure) error {
	return a.persist(ctx, func() error {
		return a.queue.db.write(ctx, 0, func(ctx context.Context, tx *sql.Tx) error { return a.queue.fail(ctx, tx, a.ticket, failure) })
	})
}

// persist repeats a step while the database is unavailable or full, so that an outage costs neither work nor an attempt.
// If ctx ends first, the error says what was waited for too.
func (a *attempt) persist(ctx context.Context, step func() error) error {
	var (
		obstacle error
		logged   time.Time
	)
	for delay := firstRetry; ; delay = min(2*delay, longestRetry) {
		err := step()
		if !errors.Is(err, ErrUnavailable) && !errors.Is(err, ErrStoreFull) {
			if err != nil && ctx.Err() != nil {
				return errors.Join(err, obstacle)
			}
			return err
		}
		if obstacle = err; time.Since(logged) > reminder {
			logged = time.Now()
			a.queue.config.Logger.Warn("a job is waiting for the store", "job", a.ticket.job, "error", err)
		}
		if !pause(ctx, delay) {
			return errors.Join(ctx.Err(), obstacle)
		}
	}
}
