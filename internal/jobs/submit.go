package jobs

import (
	"bytes"
	"context"
	"crypto/rand"
	"crypto/sha256"
	"database/sql"
	"errors"
	"strings"
	"time"
	"unicode/utf8"
)

// Submit stores a request and its job in one transaction. With an idempotency key that the owner
// has used before, it stores nothing and returns the earlier job.
func (q *Queue) Submit(ctx context.Context, s Submission) (Job, error) {
	return q.store(ctx, s, Accepted)
}

// Adopt stores a submission as a job that is already running in this process. If it returns nil, and only then,
// it calls work once, in the background, as the job's first attempt. Later attempts are a worker's, from the stored
// request. The job takes no worker's slot and does not count as waiting. A key that is in use is ErrKeyReused.
// After Stop, work's context has ended from the start, and the job goes to the queue.
func (q *Queue) Adopt(ctx context.Context, s Submission, work Work) (Job, error) {
	q.busy.add(1)
	job, err := q.store(ctx, s, Running)
	if err != nil {
		q.busy.add(-1)
		return Job{}, err
	}
	q.config.Logger.Info("job started", "job", job.ID, "attempt", job.Attempts, "adopted", true)
	go func() {
		defer q.busy.add(-1)
		a := &attempt{queue: q, ticket: ticket{job: job.ID, number: adoptedTicket}}
		a.make(func(ctx context.Context) error { return a.conclude(ctx, job, work) })
	}()
	return job, nil
}

// store makes a job that is Accepted or Running.
func (q *Queue) store(ctx context.Context, s Submission, status Status) (Job, error) {
	if !isStorable(s.Label) || !isStorable(s.IdempotencyKey) {
		return Job{}, ErrBadText
	}
	fingerprint := s.fingerprint()
	// Repeats and refusals are answered before the work of compressing.
	var job Job
	err := q.db.read(ctx, func(ctx context.Context, db *sql.DB) (err error) {
		job, err = q.admit(ctx, db, s, fingerprint, status)
		return err
	})
	if err != nil || job.ID != "" {
		return job, err
	}
	request, err := compress(s.writeTo)
	if err != nil {
		return Job{}, err
	}
	job, err = q.commit(ctx, s, fingerprint, status, request)
	q.noteSubmission(request.size(), err)
	return job, err
}

// commit stores a job if there is room. It looks before it takes the lock, so that a refusal costs no write.
func (q *Queue) commit(ctx context.Context, s Submission, fingerprint []byte, status Status, request chunks) (job Job, err error) {
	u, err := q.readUsage(ctx)
	if err == nil {
		err = u.admits(request.size())
	}
	if err == nil {
		err = q.db.makeRoom(ctx, request.size())
	}
	if err != nil {
		return Job{}, err
	}
	err = q.db.write(ctx, len(request), func(ctx context.Context, tx *sql.Tx) (err error) {
		if q.db.postgres {
			if _, err := tx.ExecContext(ctx, `SELECT pg_advisory_xact_lock($1)`, int64(submitLock)); err != nil {
				return err
			}
		}
		if job, err = q.admit(ctx, tx, s, fingerprint, status); err != nil || job.ID != "" {
			return err
		}
		if u, err = q.usage(ctx, tx); err != nil {
			return err
		}
		if err := u.admits(request.size()); err != nil {
			return err
		}
		if job, err = q.insert(ctx, tx, s, fingerprint, status, u.resultRoom(request.size())); err != nil {
			return err
		}
		return q.put(ctx, tx, job.ID, requestPart, request)
	})
	if err != nil {
		return Job{}, err
	}
	return job, nil
}

// admit returns the earlier job of a repeat, the zero Job if there is room for a new one, or a refusal.
func (q *Queue) admit(ctx context.Context, db querier, s Submission, fingerprint []byte, status Status) (Job, error) {
	switch job, err := findByKey(ctx, db, s, fingerprint); {
	case err == nil && status == Running:
		return Job{}, ErrKeyReused
	case !errors.Is(err, ErrNotFound):
		return job, err
	case status == Running:
		return Job{}, nil
	}
	var waiting int
	if err := db.QueryRowContext(ctx, `SELECT count(*) FROM bandratio_job WHERE status = 'accepted'`).Scan(&waiting); err != nil {
		return Job{}, err
	}
	if waiting >= q.config.MaxQueued {
		return Job{}, ErrQueueFull
	}
	return Job{}, nil
}

func findByKey(ctx context.Context, db querier, s Submission, fingerprint []byte) (Job, error) {
	if s.IdempotencyKey == "" {
		return Job{}, ErrNotFound
	}
	found, err := scanRecord(db.QueryRowContext(ctx, selectRecords+` AND idempotency_key = $3`, s.Owner, now(), s.IdempotencyKey))
	if err == nil && !bytes.Equal(found.fingerprint, fingerprint) {
		return Job{}, ErrKeyReused
	}
	return found.Job, err
}

func (q *Queue) insert(ctx context.Context, tx *sql.Tx, s Submission, fingerprint []byte, status Status, resultRoom int64) (job Job, err error) {
	created := now()
	job = Job{ID: strings.ToLower(rand.Text()), Status: status, Label: s.Label, Created: time.UnixMicro(created).UTC()}
	key := sql.NullString{String: s.IdempotencyKey, Valid: s.IdempotencyKey != ""}
	if key.Valid {
		// An expired job that has not been swept yet may still hold the key.
		_, err := tx.ExecContext(ctx, `DELETE FROM bandratio_job WHERE owner = $1 AND idempotency_key = $2 AND expires <= $3`, s.Owner, key, created)
		if err != nil {
			return Job{}, err
		}
	}
	ticket, started := int64(adoptedTicket), sql.NullInt64{Int64: created, Valid: status == Running}
	if started.Valid {
		job.Attempts, job.Started = 1, job.Created
	} else if ticket, err = q.issueTicket(ctx, tx, job.ID, newPriority); err != nil {
		return Job{}, err
	}
	_, err = tx.ExecContext(ctx, `INSERT INTO bandratio_job
		(id, owner, label, idempotency_key, fingerprint, status, ticket, created, attempts, started, result_room)
		VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9, $10, $11)`,
		job.ID, s.Owner, s.Label, key, fingerprint, status, ticket, created, job.Attempts, started, resultRoom)
	return job, err
}

// fingerprint is nil for a submission that cannot be repeated.
func (s Submission) fingerprint() []byte {
	if s.IdempotencyKey == "" {
		return nil
	}
	hash := sha256.New()
	if s.Fingerprint != nil {
		hash.Write(s.Fingerprint)
	} else {
		_ = s.writeTo(hash) // writes to a hash cannot fail
	}
	return hash.Sum(nil)
}

// maxTextBytes keeps an index entry well under PostgreSQL's limit of about 2,700 bytes.
const maxTextBytes = 1024

// isStorable reports whether both databases can hold and index text.
func isStorable(text string) bool {
	return len(text) <= maxTextBytes && utf8.ValidString(text) && !strings.ContainsRune(text, 0)
}
