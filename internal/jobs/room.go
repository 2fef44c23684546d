package jobs

import (
	"cmp"
	"context"
	"database/sql"
	"errors"
	"fmt"
	"math"
	"time"
)

const (
	// A table of counts gives a result of about this many times its own compressed size.
	resultPerRequest = 48
	// A result is expected to have at least its diagnostics, and at most 100 bytes for each of 5 million bins.
	leastResult, mostResult = 16 << 10, 512 << 20
	// One job's expected result is at most a quarter of the limit, so that an empty store takes any request that is not huge.
	resultShare = 4
	// New jobs stay out of the last tenth of the limit, which is for results that are larger than expected.
	spareShare = 10
)

// RetryFull is when to try again after ErrStoreFull: by then, the jobs that have expired are deleted.
const RetryFull = longestSweep

// usage is how full the store is, in bytes.
type usage struct {
	stored            int64
	promised, largest int64 // set aside for the results of unfinished jobs, and for the largest of them
	configured        int64 // the limit of the Config
	disk              int64 // what the database could grow to on its disk, as that is now
}

func (u usage) limit() int64 { return min(u.configured, u.disk) }

// fits reports whether n more bytes can be stored. On SQLite's disk, the largest write is also in the log for a while.
func (u usage) fits(n, largest int64) bool {
	return u.stored+n <= u.configured && u.stored+n+largest <= u.disk
}

func (u usage) resultRoom(request int64) int64 {
	return max(leastResult, min(resultPerRequest*request, mostResult, u.limit()/resultShare))
}

// admits says why a new job with a request of this size must be refused, if it must.
func (u usage) admits(request int64) error {
	room := u.resultRoom(request)
	need := request + room + u.limit()/spareShare
	switch {
	case u.fits(u.promised+need, max(request, room, u.largest)):
		return nil
	case need > u.configured:
		return ErrNeverFits
	}
	return fmt.Errorf("%w: of %d bytes, %d are stored and %d set aside for results, and a job needs %d",
		ErrStoreFull, u.limit(), u.stored, u.promised, need)
}

func (q *Queue) usage(ctx context.Context, db querier) (u usage, err error) {
	u = usage{configured: q.config.MaxStored, disk: math.MaxInt64}
	stored, promised := sqliteStored, `coalesce(sum(result_room), 0), coalesce(max(result_room), 0)`
	if q.db.postgres {
		stored, u.configured = `SELECT bytes FROM bandratio_stored`, cmp.Or(u.configured, DefaultMaxStored)
	}
	behind := q.db.behind.Load()
	if behind {
		promised = `0, 0 * count(*)` // the column is not there yet
	}
	err = db.QueryRowContext(ctx, `SELECT (`+stored+`), `+promised+` FROM bandratio_job WHERE status IN ('accepted', 'running')`).
		Scan(&u.stored, &u.promised, &u.largest)
	if err != nil || q.db.postgres {
		return u, err
	}
	var total int64
	total, u.disk, err = q.db.disk.capacity(u.stored)
	u.configured = cmp.Or(u.configured, total)
	if behind {
		u.disk = 0
	}
	return u, err
}

// readUsage is usage outside a transaction.
func (q *Queue) readUsage(ctx context.Context) (u usage, err error) {
	q.db.catchUp(ctx)
	err = q.db.read(ctx, func(ctx context.Context, db *sql.DB) (err error) {
		u, err = q.usage(ctx, db)
		return err
	})
	return u, err
}

// put stores a part of a job as the last step of its transaction, unless that would pass the limit.
func (q *Queue) put(ctx context.Context, tx *sql.Tx, id string, part part, data chunks) error {
	if err := data.insert(ctx, tx, id, part); err != nil {
		return err
	}
	if q.db.postgres { // this brings the count up to date, and locks it until the commit
		if _, err := tx.ExecContext(ctx, `SET CONSTRAINTS ALL IMMEDIATE`); err != nil {
			return err
		}
	}
	u, err := q.usage(ctx, tx)
	if err == nil && u.stored > u.configured {
		return ErrStoreFull
	}
	return err
}

// roomForResult is nil if a result of this size can be stored now.
func (q *Queue) roomForResult(ctx context.Context, size int64) error {
	u, err := q.readUsage(ctx)
	switch {
	case err != nil:
		return err
	case size > u.configured:
		return &Failure{Code: CodeTooLarge, Detail: fmt.Sprintf(
			"the result has %d bytes, and the server stores at most %d; ask for fewer bins or draws, or raise -max-stored", size, u.configured)}
	case !u.fits(size, size):
		return fmt.Errorf("%w: of %d bytes, %d are stored, and a result needs %d", ErrStoreFull, u.limit(), u.stored, size)
	}
	return q.db.makeRoom(ctx, size)
}

// refused is the last job that found no room.
type refused struct {
	at      time.Time
	request int64
	written bool // there seemed to be room, but the write failed
}

// noteSubmission remembers a refusal for lack of room, until a job is accepted.
func (q *Queue) noteSubmission(request int64, err error) {
	if err == nil {
		q.refused.Store(nil)
	} else if errors.Is(err, ErrStoreFull) {
		q.refused.Store(&refused{at: time.Now(), request: request, written: errors.Is(err, errDiskFull)})
	}
}

// noteDeletion forgets a write that failed, since there may be room for it now.
func (q *Queue) noteDeletion() {
	if last := q.refused.Load(); last != nil {
		q.refused.CompareAndSwap(last, &refused{at: last.at, request: last.request})
	}
}

// writable is nil if a new job would be accepted: one like the last that was refused within RetryFull, or else a small one.
func (q *Queue) writable(u usage) error {
	last := q.refused.Load()
	switch {
	case last == nil || time.Since(last.at) > RetryFull:
		return u.admits(0)
	case last.written:
		return errDiskFull
	}
	return u.admits(last.request)
}

// Ready is nil if the database answers and has room for a new job.
func (q *Queue) Ready(ctx context.Context) error {
	u, err := q.readUsage(ctx)
	if err != nil {
		return err
	}
	return q.writable(u)
}
