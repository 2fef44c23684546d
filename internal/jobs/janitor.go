package jobs

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"sync"
	"time"
)

const (
	// beatsPerWatch spaces the janitor's looks, so that a live worker has beaten between any two.
	beatsPerWatch = 2
	// longestSweep only delays the freeing of space, since queries already hide expired jobs.
	longestSweep = time.Minute
	// The rows that one transaction deletes: few jobs, since each takes its chunks with it, but many tickets.
	sweptJobs, sweptTickets = 4, 1000
)

// janitor rescues the jobs of dead workers and deletes expired ones. Every process runs one.
type janitor struct {
	queue *Queue
	stop  func()

	// quietSince is when each pulse was first seen, by this process's own clock. So clocks need not agree,
	// and time in which the database was lost is not held against a worker.
	quietSince map[pulse]time.Time
}

// pulse is the state of a ticket that a worker has taken. It changes with each beat.
type pulse struct {
	ticket
	beats    int64
	attempts int
}

func startJanitor(q *Queue) *janitor {
	ctx, cancel := context.WithCancel(context.Background())
	var loops sync.WaitGroup
	j := &janitor{queue: q, stop: func() {
		cancel()
		loops.Wait()
	}}
	repeat := func(name string, interval time.Duration, chore func(context.Context) error) {
		for failing := false; pause(ctx, interval); {
			err := chore(ctx)
			if err != nil && !failing && ctx.Err() == nil {
				q.config.Logger.Error(name+" failed, and will be tried again", "error", err)
			}
			failing = err != nil
		}
	}
	loops.Go(func() { repeat("rescuing jobs", beatsPerWatch*q.beatInterval(), j.rescueSilent) })
	loops.Go(func() { repeat("deleting expired jobs", min(longestSweep, q.config.Retention), j.sweep) })
	return j
}

func (j *janitor) rescueSilent(ctx context.Context) error {
	previous := j.quietSince
	j.quietSince = nil // an error starts every watch again
	pulses, err := j.pulses(ctx)
	if err != nil {
		return err
	}
	current := make(map[pulse]time.Time, len(pulses))
	for _, p := range pulses {
		since, seen := previous[p]
		if !seen {
			since = time.Now()
		}
		current[p] = since
		if time.Since(since) >= j.queue.config.RescueAfter {
			if err := j.rescue(ctx, p); err != nil && !errors.Is(err, errSuperseded) {
				return err
			}
		}
	}
	j.quietSince = current
	return nil
}

// pulses lists the unfinished jobs whose tickets are not waiting in River.
func (j *janitor) pulses(ctx context.Context) (pulses []pulse, err error) {
	scan := func(row scanner) (p pulse, err error) {
		err = row.Scan(&p.job, &p.number, &p.beats, &p.attempts)
		return p, err
	}
	err = j.queue.db.read(ctx, func(ctx context.Context, db *sql.DB) (err error) {
		pulses, err = collect(ctx, db, scan, `SELECT id, ticket, beats, attempts FROM bandratio_job
			WHERE status IN ('accepted', 'running')
			AND NOT EXISTS (SELECT 1 FROM river_job WHERE river_job.id = ticket AND state = 'available') ORDER BY position`)
		return err
	})
	return pulses, err
}

func (j *janitor) rescue(ctx context.Context, p pulse) error {
	q, exhausted := j.queue, p.attempts >= j.queue.config.MaxAttempts
	err := q.db.write(ctx, 0, func(ctx context.Context, tx *sql.Tx) error {
		// This locks the row, unless the worker has beaten after all.
		err := changeOne(ctx, tx, `UPDATE bandratio_job SET beats = beats + 1 WHERE id = $1 AND ticket = $2 AND beats = $3`, p.job, p.number, p.beats)
		if err != nil {
			return err
		}
		if exhausted {
			return q.fail(ctx, tx, p.ticket, crashed(p.attempts))
		}
		return q.requeue(ctx, tx, p.ticket, 0)
	})
	if err != nil {
		return err
	}
	q.metrics.rescued.Inc()
	q.config.Logger.Warn("a job's worker went silent", "job", p.job, "attempts", p.attempts)
	if exhausted {
		q.ended(p.job, Failed)
	}
	return nil
}

// crashed claims no cause, since a worker that is killed leaves none.
func crashed(attempts int) *Failure {
	return &Failure{Code: CodeCrashed, Detail: fmt.Sprintf("the worker was killed or lost in every attempt at this job (%d, which is -max-attempts). "+
		"The job need not be the cause, so send it again, with a new idempotency key if it had one. If that fails too, tell the operator", attempts)}
}

// sweep deletes expired jobs and spent tickets, a little at a time so that other writes get their turn.
func (j *janitor) sweep(ctx context.Context) error {
	err := j.drain(ctx, fmt.Sprintf(`DELETE FROM bandratio_job WHERE id IN
		(SELECT id FROM bandratio_job WHERE expires <= $1 ORDER BY expires LIMIT %d)`, sweptJobs), now())
	if err != nil {
		return err
	}
	// A dead worker's ticket would be running for ever in River's eyes.
	err = j.drain(ctx, fmt.Sprintf(`DELETE FROM river_job WHERE id IN (SELECT id FROM river_job AS r WHERE kind = $1 AND NOT EXISTS
		(SELECT 1 FROM bandratio_job WHERE status IN ('accepted', 'running') AND ticket = r.id) LIMIT %d)`, sweptTickets), ticketArgs{}.Kind())
	if err != nil || j.queue.db.postgres {
		return err
	}
	return j.queue.db.shrink(ctx)
}

// drain repeats a statement until it matches no row.
func (j *janitor) drain(ctx context.Context, statement string, args ...any) error {
	for {
		err := j.queue.db.remove(ctx, func(ctx context.Context, tx *sql.Tx) error { return changeOne(ctx, tx, statement, args...) })
		if errors.Is(err, errSuperseded) {
			return nil
		}
		if err != nil {
			return err
		}
	}
}
