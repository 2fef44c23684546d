package jobs

import (
	"context"
	"database/sql"
	"fmt"
	"sync/atomic"
	"time"

	"github.com/riverqueue/river"
	"golang.org/x/sync/semaphore"
)

const (
	// startRetry is the pause between tries to start River. Each failure is logged, so it is not shorter.
	startRetry = time.Second
	// A pool has stalled once it has left tickets waiting for RescueAfter, and for this many of River's polls at least.
	stallPolls = 8
	// stallLooks is how often in that time the tickets are looked for.
	stallLooks = 8
)

// pool runs the jobs whose tickets River delivers.
type pool struct {
	river.WorkerDefaults[ticketArgs]

	queue *Queue
	run   Runner
	size  int64
	slots *semaphore.Weighted

	taken, held atomic.Int64 // tickets delivered so far, and those whose attempts have not ended
}

// Start runs up to workers jobs at a time in the background. Call it at most once.
func (q *Queue) Start(workers int, run Runner) error {
	p := &pool{queue: q, run: run, size: int64(workers), slots: semaphore.NewWeighted(int64(workers))}
	client, err := p.newClient()
	if err != nil {
		return fmt.Errorf("starting the workers: %w", err)
	}
	q.busy.add(1)
	go p.serve(client)
	return nil
}

func (p *pool) newClient() (*river.Client[*sql.Tx], error) {
	config := riverConfig(p.queue.config.Logger)
	config.Queues = map[string]river.QueueConfig{river.QueueDefault: {MaxWorkers: int(p.size)}}
	config.Workers = river.NewWorkers()
	river.AddWorker(config.Workers, p)
	return river.NewClient(p.queue.db.driver, config)
}

// serve replaces River's client whenever it stalls, until the queue stops. The old one is not waited for,
// since it may hang, and the attempts that it began go on.
func (p *pool) serve(client *river.Client[*sql.Tx]) {
	q := p.queue
	defer q.busy.add(-1)
	for {
		ctx, retire := context.WithCancel(q.taking)
		stopped := make(chan struct{})
		go func(client *river.Client[*sql.Tx]) {
			defer close(stopped)
			p.deliver(ctx, client)
		}(client)
		stalled := p.awaitStall(ctx)
		retire()
		if !stalled {
			<-stopped
			return
		}
		q.metrics.restarts.Inc()
		q.config.Logger.Warn("jobs are waiting beside an idle worker, so the workers start again")
		client, _ = p.newClient() // Start has checked the same settings
	}
}

// deliver runs a client until ctx ends. It keeps trying to start it, which needs a write: a server on a full disk must still come up.
func (p *pool) deliver(ctx context.Context, client *river.Client[*sql.Tx]) {
	for {
		starting, abandon := context.WithCancel(context.Background())
		keep := context.AfterFunc(ctx, abandon) // once it has started, only Stop ends it in good order
		err := client.Start(starting)
		keep()
		if err == nil {
			<-ctx.Done()
			_ = client.Stop(context.Background()) // its only error is its context's
		}
		abandon()
		if ctx.Err() != nil {
			return
		}
		p.queue.config.Logger.Error("the workers cannot start yet", "error", err)
		if !pause(ctx, startRetry) {
			return
		}
	}
}

// awaitStall returns true once River has long delivered nothing, with a worker idle and tickets waiting, or false when ctx ends.
// River can stall without a word: it takes a connection that is lost while it starts for a request to stop.
func (p *pool) awaitStall(ctx context.Context) bool {
	interval := max(p.queue.config.RescueAfter, stallPolls*fetchPoll) / stallLooks
	for looks, taken := 0, p.taken.Load(); pause(ctx, interval); looks++ {
		if latest := p.taken.Load(); latest != taken || p.held.Load() >= p.size || !p.queue.ticketsWait(ctx) {
			looks, taken = -1, latest
		} else if looks == stallLooks {
			return true
		}
	}
	return false
}

// ticketsWait is false if the database cannot say.
func (q *Queue) ticketsWait(ctx context.Context) (waiting bool) {
	_ = q.db.read(ctx, func(ctx context.Context, db *sql.DB) error {
		return db.QueryRowContext(ctx, `SELECT EXISTS (SELECT 1 FROM river_job WHERE state = 'available' AND kind = $1)`, ticketArgs{}.Kind()).Scan(&waiting)
	})
	return waiting
}

// Work makes the ticket's attempt. River is told of no error, because the job's own row has the outcome.
func (p *pool) Work(_ context.Context, delivered *river.Job[ticketArgs]) error {
	p.taken.Add(1)
	p.held.Add(1)
	defer p.held.Add(-1)
	p.queue.busy.add(1)
	defer p.queue.busy.add(-1)
	a := &attempt{queue: p.queue, ticket: ticket{job: delivered.Args.Job, number: delivered.ID}}
	a.make(func(ctx context.Context) error { return a.runStored(ctx, p) })
	return nil
}
