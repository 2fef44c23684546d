package jobs

import (
	"context"
	"database/sql"
	"errors"
	"log/slog"
	"time"

	"github.com/riverqueue/river"
)

// ticket is the right to make one attempt at a job. Its number is the id of a River job.
type ticket struct {
	job    string
	number int64
}

// adoptedTicket is the number of a first attempt that River did not deliver. River's own are positive.
const adoptedTicket = -1

// errSuperseded tells a ticket's holder that the job has ended or has gone to another worker.
var errSuperseded = errors.New("the job's ticket is no longer valid")

type ticketArgs struct {
	Job string `json:"job"`
}

func (ticketArgs) Kind() string { return "bandratio_ticket" }

// River's priorities. A job that was interrupted goes before those that have not started.
const (
	requeuedPriority = 1
	newPriority      = 2
)

func (q *Queue) issueTicket(ctx context.Context, tx *sql.Tx, id string, priority int) (int64, error) {
	issued, err := q.tickets.InsertTx(ctx, tx, ticketArgs{Job: id}, &river.InsertOpts{MaxAttempts: 1, Priority: priority})
	if err != nil {
		return 0, err
	}
	return issued.Job.ID, nil
}

// start marks the job as running and counts the attempt. Repeating it changes nothing.
func (q *Queue) start(ctx context.Context, t ticket) (job Job, err error) {
	err = q.db.write(ctx, 0, func(ctx context.Context, tx *sql.Tx) error {
		found, err := scanRecord(tx.QueryRowContext(ctx, `UPDATE bandratio_job
			SET attempts = attempts + CASE status WHEN 'accepted' THEN 1 ELSE 0 END, status = 'running', started = $3, beats = beats + 1
			WHERE id = $1 AND ticket = $2 RETURNING `+recordColumns, t.job, t.number, now()))
		if errors.Is(err, ErrNotFound) {
			return errSuperseded
		}
		job = found.Job
		return err
	})
	return job, err
}

// attemptsMade is the number of attempts before the ticket's.
func (q *Queue) attemptsMade(ctx context.Context, t ticket) (attempts int, err error) {
	err = q.db.read(ctx, func(ctx context.Context, db *sql.DB) error {
		err := db.QueryRowContext(ctx, `SELECT attempts FROM bandratio_job WHERE id = $1 AND ticket = $2`, t.job, t.number).Scan(&attempts)
		if errors.Is(err, sql.ErrNoRows) {
			return errSuperseded
		}
		return err
	})
	return attempts, err
}

// beat shows that the ticket's holder is alive.
func (q *Queue) beat(ctx context.Context, t ticket, progress float64) error {
	return q.db.write(ctx, 0, func(ctx context.Context, tx *sql.Tx) error {
		return changeOne(ctx, tx, `UPDATE bandratio_job SET beats = beats + 1, progress = $3 WHERE id = $1 AND ticket = $2`,
			t.job, t.number, progress)
	})
}

// succeed stores the result and ends the job, in one transaction.
func (q *Queue) succeed(ctx context.Context, t ticket, result chunks) error {
	if err := q.roomForResult(ctx, result.size()); err != nil {
		return err
	}
	return q.db.write(ctx, len(result), func(ctx context.Context, tx *sql.Tx) error {
		finished, expires := q.endTimes()
		err := changeOne(ctx, tx, `UPDATE bandratio_job SET status = 'successful', ticket = NULL, progress = 1, finished = $3, expires = $4
			WHERE id = $1 AND ticket = $2`, t.job, t.number, finished, expires)
		if err != nil {
			return err
		}
		return q.put(ctx, tx, t.job, resultPart, result)
	})
}

func (q *Queue) fail(ctx context.Context, tx *sql.Tx, t ticket, failure *Failure) error {
	finished, expires := q.endTimes()
	return changeOne(ctx, tx, `UPDATE bandratio_job SET status = 'failed', ticket = NULL, finished = $3, expires = $4,
		failure_code = $5, failure_detail = $6, failure_data = $7 WHERE id = $1 AND ticket = $2`,
		t.job, t.number, finished, expires, failure.Code, []byte(failure.Detail), failure.Data)
}

// requeue replaces the ticket with a new one. If the job was running, refund attempts are not counted against it.
func (q *Queue) requeue(ctx context.Context, tx *sql.Tx, t ticket, refund int) error {
	next, err := q.issueTicket(ctx, tx, t.job, requeuedPriority)
	if err != nil {
		return err
	}
	return changeOne(ctx, tx, `UPDATE bandratio_job
		SET attempts = attempts - CASE status WHEN 'running' THEN $4 ELSE 0 END, status = 'accepted', ticket = $3, progress = 0, started = NULL
		WHERE id = $1 AND ticket = $2`, t.job, t.number, next, refund)
}

func (q *Queue) endTimes() (finished, expires int64) {
	finished = now()
	return finished, finished + q.config.Retention.Microseconds()
}

// ended announces a committed end.
func (q *Queue) ended(id string, status Status) {
	q.metrics.finished.WithLabelValues(string(status)).Inc()
	q.config.Logger.Info("job ended", "job", id, "status", status)
	q.changed.raise()
}

// fetchPoll bounds the wait of a ticket whose notification is lost, at four queries a second when idle.
const fetchPoll = 250 * time.Millisecond

func riverConfig(logger *slog.Logger) *river.Config {
	return &river.Config{
		Logger:            riverLogger(logger),
		FetchCooldown:     river.FetchCooldownMin,
		FetchPollInterval: fetchPoll,
		JobTimeout:        -1,                    // attempts time themselves, and the janitor rescues them
		ReindexerSchedule: river.NeverSchedule(), // the janitor keeps River's table small
	}
}

// riverLogger passes on only River's warnings and errors.
func riverLogger(logger *slog.Logger) *slog.Logger { return slog.New(warnings{logger.Handler()}) }

type warnings struct{ slog.Handler }

func (w warnings) Enabled(ctx context.Context, level slog.Level) bool {
	return level >= slog.LevelWarn && w.Handler.Enabled(ctx, level)
}
