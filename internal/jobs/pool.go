package jobs

import (
	"context"
	"database/sql"
	"fmt"
	"time"

	"github.com/riverqueue/river"
	"golang.org/x/sync/semaphore"
)

// startRetry is the pause between tries to start River. Each failure is logged, so it is not shorter.
const startRetry = time.Second

// pool runs the jobs whose tickets River delivers.
type pool struct {
	river.WorkerDefaults[ticketArgs]

	queue  *Queue
	run    Runner
	client *river.Client[*sql.Tx]
	size   int64
	slots  *semaphore.Weighted
}

// Start runs up to workers jobs at a time in the background. Call it at most once.
func (q *Queue) Start(workers int, run Runner) error {
	p := &pool{
		queue: q, run: run, size: int64(workers), slots: semaphore.NewWeighted(int64(workers)),
	}
	config := riverConfig(q.config.Logger)
	config.Queues = map[string]river.QueueConfig{river.QueueDefault: {MaxWorkers: workers}}
	config.Workers = river.NewWorkers()
	river.AddWorker(config.Workers, p)
	var err error
	if p.client, err = river.NewClient(q.db.driver, config); err != nil {
		return fmt.Errorf("starting the workers: %w", err)
	}
	q.busy.add(1)
	go p.serve()
	return nil
}

// serve keeps trying to start River, which needs a write: a server on a full disk must still come up.
func (p *pool) serve() {
	defer p.queue.busy.add(-1)
	for {
		err := p.client.Start(context.Background())
		if err == nil {
			break
		}
		p.queue.config.Logger.Error("the workers cannot start yet", "error", err)
		select {
		case <-p.queue.stopping:
			return
		case <-time.After(startRetry):
		}
	}
	<-p.queue.stopping
	_ = p.client.Stop(context.Background()) // its only error is its context's
}

// Work makes the ticket's attempt. River is told of no error, because the job's own row has the outcome.
func (p *pool) Work(_ context.Context, delivered *river.Job[ticketArgs]) error {
	a := &attempt{queue: p.queue, ticket: ticket{job: delivered.Args.Job, number: delivered.ID}}
	a.make(func(ctx context.Context) error { return a.runStored(ctx, p) })
	return nil
}
