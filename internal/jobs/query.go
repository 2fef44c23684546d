package jobs

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"io"
	"strconv"
	"time"

	"bandratio/internal/spool"
)

// selectRecords finds the jobs of owner $1 that have not expired at time $2.
const (
	recordColumns = `position, fingerprint, id, status, label, progress, attempts,
		created, started, finished, expires, failure_code, failure_detail, failure_data`
	selectRecords = `SELECT ` + recordColumns + ` FROM bandratio_job WHERE owner = $1 AND (expires IS NULL OR expires > $2)`
)

// record is a Job with the columns that callers do not see.
type record struct {
	Job
	position    int64
	fingerprint []byte
}

type querier interface {
	QueryRowContext(ctx context.Context, query string, args ...any) *sql.Row
}

func now() int64 { return time.Now().UnixMicro() }

func scanRecord(row scanner) (record, error) {
	var (
		r            record
		times        [4]sql.NullInt64
		code         sql.NullString
		detail, data []byte
	)
	err := row.Scan(&r.position, &r.fingerprint, &r.ID, &r.Status, &r.Label, &r.Progress, &r.Attempts,
		&times[0], &times[1], &times[2], &times[3], &code, &detail, &data)
	if errors.Is(err, sql.ErrNoRows) {
		return record{}, ErrNotFound
	}
	for i, field := range []*time.Time{&r.Created, &r.Started, &r.Finished, &r.Expires} {
		if times[i].Valid {
			*field = time.UnixMicro(times[i].Int64).UTC()
		}
	}
	if code.Valid {
		r.Failure = &Failure{Code: code.String, Detail: string(detail), Data: data}
	}
	return r, err
}

func findByID(ctx context.Context, db querier, owner, id string) (Job, error) {
	if !isStorable(id) {
		return Job{}, ErrNotFound
	}
	found, err := scanRecord(db.QueryRowContext(ctx, selectRecords+` AND id = $3`, owner, now(), id))
	return found.Job, err
}

// Get returns a job. Another owner's is ErrNotFound, as it is for every method.
func (q *Queue) Get(ctx context.Context, owner, id string) (job Job, err error) {
	err = q.db.read(ctx, func(ctx context.Context, db *sql.DB) (err error) {
		job, err = findByID(ctx, db, owner, id)
		return err
	})
	return job, err
}

// Polling finds the jobs that end in other processes. Each pause is longer than the last by one part in
// pollGrowthParts, so the delay stays in proportion to the job's own time, up to longestPoll.
const (
	firstPoll, longestPoll = 20 * time.Millisecond, 500 * time.Millisecond
	pollGrowthParts        = 4
)

// Wait returns a job once it has ended, or as it stands after patience or at EndWaits.
// It rides out a database that is lost for part of that time.
func (q *Queue) Wait(ctx context.Context, owner, id string, patience time.Duration) (Job, error) {
	timeUp, last := time.After(patience), patience <= 0
	for poll := firstPoll; ; poll = min(poll+poll/pollGrowthParts, longestPoll) {
		changed := q.changed.wait()
		job, err := q.Get(ctx, owner, id)
		if last || err == nil && job.Status.Done() || err != nil && !errors.Is(err, ErrUnavailable) {
			return job, err
		}
		select {
		case <-changed:
		case <-time.After(poll):
		case <-timeUp:
			last = true
		case <-q.waitsEnded:
			last = true
		case <-ctx.Done():
			return Job{}, ctx.Err()
		}
	}
}

const (
	// defaultPageSize bounds a listing that asks for no limit.
	defaultPageSize = 100
	// positionBits keeps a cursor within the databases' signed integers.
	positionBits = 63
)

// Filter selects a page of jobs. A zero field selects all, and a zero Limit is 100.
type Filter struct {
	Status Status
	Label  string
	Cursor string // a Page's Next
	Limit  int
}

// Page lists jobs, newest first. Next is empty on the last page.
type Page struct {
	Jobs []Job
	Next string
}

// List returns a page of an owner's jobs. Jobs submitted between pages do not shift them.
func (q *Queue) List(ctx context.Context, owner string, filter Filter) (Page, error) {
	if filter.Limit <= 0 {
		filter.Limit = defaultPageSize
	}
	query, args, err := filter.query(owner)
	if err != nil {
		return Page{}, err
	}
	var records []record
	err = q.db.read(ctx, func(ctx context.Context, db *sql.DB) (err error) {
		records, err = collect(ctx, db, scanRecord, query, args...)
		return err
	})
	var page Page
	if len(records) > filter.Limit {
		records = records[:filter.Limit]
		page.Next = strconv.FormatInt(records[filter.Limit-1].position, 10)
	}
	for _, r := range records {
		page.Jobs = append(page.Jobs, r.Job)
	}
	return page, err
}

// query asks for one job more than the limit, which tells whether there is another page.
func (f Filter) query(owner string) (query string, args []any, err error) {
	if !isStorable(f.Label) || !isStorable(string(f.Status)) {
		return "", nil, ErrBadText
	}
	query, args = selectRecords, []any{owner, now()}
	add := func(clause string, value any) {
		args = append(args, value)
		query += fmt.Sprintf(" %s $%d", clause, len(args))
	}
	if f.Status != "" {
		add("AND status =", f.Status)
	}
	if f.Label != "" {
		add("AND label =", f.Label)
	}
	if f.Cursor != "" {
		position, err := strconv.ParseUint(f.Cursor, 10, positionBits)
		if err != nil {
			return "", nil, ErrBadCursor
		}
		add("AND position <", int64(position))
	}
	add("ORDER BY position DESC LIMIT", f.Limit+1)
	return query, args, nil
}

// Result streams what a successful job's Runner wrote. Reading fails if the job is dismissed meanwhile.
func (q *Queue) Result(ctx context.Context, owner, id string) (io.Reader, error) {
	job, err := q.Get(ctx, owner, id)
	if err != nil {
		return nil, err
	}
	if job.Status != Successful {
		return nil, ErrNoResult
	}
	result, err := q.db.open(ctx, id, resultPart)
	return result, classify(ctx, err)
}

// Request returns what was submitted. For a dismissed job the error is ErrNoResult.
func (q *Queue) Request(ctx context.Context, owner, id string) (Request, error) {
	if _, err := q.Get(ctx, owner, id); err != nil {
		return Request{}, err
	}
	request, _, err := q.db.request(ctx, id, spool.Place{})
	return request, classify(ctx, err)
}

// Dismiss cancels a job that has not ended, and deletes its request and result. The job stays until it expires.
func (q *Queue) Dismiss(ctx context.Context, owner, id string) (job Job, err error) {
	var before Job
	err = q.db.remove(ctx, func(ctx context.Context, tx *sql.Tx) (err error) {
		if before, err = findByID(ctx, tx, owner, id); err != nil {
			return err
		}
		finished, expires := q.endTimes()
		found, err := scanRecord(tx.QueryRowContext(ctx, `UPDATE bandratio_job SET status = 'dismissed', ticket = NULL,
			finished = coalesce(finished, $2), expires = coalesce(expires, $3), failure_code = NULL, failure_detail = NULL, failure_data = NULL
			WHERE id = $1 RETURNING `+recordColumns, id, finished, expires))
		if err != nil {
			return err
		}
		job = found.Job
		_, err = tx.ExecContext(ctx, `DELETE FROM bandratio_chunk WHERE job = $1`, id)
		return err
	})
	if err != nil {
		return Job{}, err
	}
	q.noteDeletion()
	if !before.Status.Done() {
		q.ended(id, Dismissed)
	}
	return job, nil
}
