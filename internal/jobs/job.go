// Package jobs is a durable queue of opaque requests and their results, on SQLite or PostgreSQL.
//
// A job's own row is the truth about it. River hands out tickets, each good for one attempt at one job,
// and every write that a worker makes is conditional on its ticket still being the job's. So a worker
// that was given up for dead can do no harm, and a job gets at most one result.
package jobs

import (
	"context"
	"errors"
	"fmt"
	"io"
	"time"

	"bandratio/internal/format"
)

// Status is a job's state, named as in OGC API - Processes.
type Status string

// A job is Accepted, then Running, and ends as one of the other three.
const (
	Accepted   Status = "accepted"
	Running    Status = "running"
	Successful Status = "successful"
	Failed     Status = "failed"
	Dismissed  Status = "dismissed"
)

// Done reports whether the job has ended.
func (s Status) Done() bool { return s != Accepted && s != Running }

// Job is what a caller sees of a job. A time that has not come is zero.
type Job struct {
	ID       string
	Status   Status
	Label    string
	Progress float64 // from 0 to 1
	Attempts int     // starts, less those that a clean stop interrupted
	Failure  *Failure

	Created, Started, Finished, Expires time.Time
}

// Request is the work to do. The queue stores it and does not look inside.
type Request struct {
	Path, Query, ContentType string
	Body                     format.File
}

// Submission is a Request and whose it is.
type Submission struct {
	Request
	Owner          string
	Label          string
	IdempotencyKey string
	Fingerprint    []byte // equal for repeats of one request; nil stands for the whole Request
}

// Runner does a job's work and writes its result. It must return soon after ctx ends, and may be run
// again for the same job. A *Failure is shown to the job's owner; any other error is only logged.
type Runner func(ctx context.Context, job Job, request Request, progress func(float64), result io.Writer) error

// Work is a Runner that already has its request.
type Work = func(ctx context.Context, progress func(float64), result io.Writer) error

// Failure is why a job failed.
type Failure struct {
	Code   string
	Detail string
	Data   []byte // the Runner's own
}

func (f *Failure) Error() string { return f.Code + ": " + f.Detail }

// The codes of the failures that the queue itself reports.
const (
	CodeTimeout     = "timeout"
	CodeCrashed     = "crashed"
	CodeInternal    = "internal"
	CodeStorageFull = "storage_full"
	CodeTooLarge    = "too_large"
	CodeUnavailable = "unavailable"
)

// Every error of a Queue's job methods wraps one of these, or is that of the context.
var (
	ErrNotFound    = errors.New("no such job")
	ErrNoResult    = errors.New("the job has no result")
	ErrKeyReused   = errors.New("the idempotency key was used for another request")
	ErrQueueFull   = errors.New("the queue is full")
	ErrStoreFull   = errors.New("the job store is full")
	ErrNeverFits   = errors.New("the job is too large for the store, even if that were empty")
	ErrBadCursor   = errors.New("the cursor is not from a page of jobs")
	ErrBadText     = fmt.Errorf("a label or idempotency key must be UTF-8 of at most %d bytes, with no NUL", maxTextBytes)
	ErrUnavailable = errors.New("the job store is unavailable")
)

// ErrNewerSchema is Open's refusal of a database that a later version has migrated.
var ErrNewerSchema = errors.New("the database was written by a newer version of Bandratio")
