package jobs

import (
	"cmp"
	"context"
	"database/sql"
	"errors"
	"fmt"
	"log/slog"
	"sync"
	"sync/atomic"
	"time"

	"github.com/riverqueue/river"

	"bandratio/internal/spool"
)

// Defaults for the zero fields of a Config.
const (
	DefaultMaxQueued   = 1000
	DefaultMaxAttempts = 3        // the last runs alone, so a job survives two crashes that may have been its neighbours'
	DefaultMaxStored   = 64 << 30 // for PostgreSQL, whose disk cannot be seen; SQLite's default is what its disk allows
	DefaultRetention   = 7 * 24 * time.Hour
	DefaultJobTimeout  = time.Hour
	DefaultRescueAfter = 15 * time.Second // longer than storeTimeout, so one beat that hangs is not a death
)

// Config sets up a Queue. A zero field takes its default.
type Config struct {
	DataDir     string        // holds the SQLite database; unused with a DatabaseURL
	DatabaseURL string        // of PostgreSQL
	MaxQueued   int           // jobs that may wait to start
	MaxAttempts int           // starts of a job whose worker does not live to tell how it went
	MaxStored   int64         // bytes
	Retention   time.Duration // of a job after it ends
	JobTimeout  time.Duration // of one attempt
	RescueAfter time.Duration // of silence from a job's worker, before the job runs again
	Spool       spool.Place   // where a worker keeps a large request
	Logger      *slog.Logger
}

// Queue is one process's view of the jobs in a database. It is safe for concurrent use.
type Queue struct {
	config  Config
	db      *database
	tickets *river.Client[*sql.Tx] // inserts only
	metrics metrics
	changed signal // a job ended in this process
	refused atomic.Pointer[refused]

	waitsEnded chan struct{}
	endWaits   func()
	janitor    *janitor

	busy      tally           // the pool, and each attempt
	attempts  context.Context // ends when running jobs must go back to the queue
	interrupt context.CancelFunc
	taking    context.Context // ends when the pool must take no more tickets
	stop      context.CancelFunc
	stuck     atomic.Bool // a Stop has given up on its workers, so Close does not wait for them again
}

// Open connects to the database, and creates or migrates its tables. The queue runs no job until Start.
func Open(ctx context.Context, config Config) (*Queue, error) {
	config.MaxQueued = cmp.Or(config.MaxQueued, DefaultMaxQueued)
	config.MaxAttempts = cmp.Or(config.MaxAttempts, DefaultMaxAttempts)
	config.Retention = cmp.Or(config.Retention, DefaultRetention)
	config.JobTimeout = cmp.Or(config.JobTimeout, DefaultJobTimeout)
	config.RescueAfter = cmp.Or(config.RescueAfter, DefaultRescueAfter)
	config.Logger = cmp.Or(config.Logger, slog.Default())

	db, err := openDatabase(config)
	if err != nil {
		return nil, err
	}
	db.logger = config.Logger
	q := &Queue{config: config, db: db, metrics: newMetrics(), waitsEnded: make(chan struct{})}
	q.endWaits = sync.OnceFunc(func() { close(q.waitsEnded) })
	q.taking, q.stop = context.WithCancel(context.Background())
	q.attempts, q.interrupt = context.WithCancel(context.Background())
	if err = db.prepare(ctx); err == nil {
		q.tickets, err = river.NewClient(db.driver, riverConfig(config.Logger))
	}
	if err != nil {
		db.close()
		return nil, fmt.Errorf("opening the job store %s: %w", db.name, err)
	}
	q.janitor = startJanitor(q)
	return q, nil
}

// Store names the database, without its password.
func (q *Queue) Store() string { return q.db.name }

// EndWaits makes every Wait, now and later, return at once, so that a stopping server can answer its clients.
func (q *Queue) EndWaits() { q.endWaits() }

// requeueTimeout is how long interrupted jobs have to return to the queue. Any that miss it are rescued later.
const requeueTimeout = 5 * time.Second

// Stop takes no more jobs and lets the running ones finish until ctx ends.
// It then puts them back in the queue, with the attempt not counted.
func (q *Queue) Stop(ctx context.Context) error {
	q.stop()
	q.busy.awaitNone(ctx)
	q.interrupt()
	ctx, cancel := context.WithTimeout(context.Background(), requeueTimeout)
	defer cancel()
	if !q.stuck.Load() && !q.busy.awaitNone(ctx) {
		q.stuck.Store(true)
		return errors.New("the workers did not stop in time; their jobs will be rescued")
	}
	return nil
}

// Close puts running jobs back in the queue and disconnects. Call Stop first to let them finish.
func (q *Queue) Close() error {
	ended, cancel := context.WithCancel(context.Background())
	cancel()
	err := q.Stop(ended)
	q.EndWaits()
	q.janitor.stop()
	q.db.close()
	return err
}

// signal wakes everyone who waits on it.
type signal struct {
	mutex sync.Mutex
	next  chan struct{}
}

// wait returns a channel that the next raise closes.
func (s *signal) wait() <-chan struct{} {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	if s.next == nil {
		s.next = make(chan struct{})
	}
	return s.next
}

func (s *signal) raise() {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	if s.next != nil {
		close(s.next)
		s.next = nil
	}
}

// tally counts work in progress. Unlike a WaitGroup, it may rise from 0 during a wait.
type tally struct {
	count   atomic.Int64
	changed signal
}

func (t *tally) add(n int64) {
	t.count.Add(n)
	t.changed.raise()
}

// awaitNone reports whether the count was 0 before ctx ended.
func (t *tally) awaitNone(ctx context.Context) bool {
	for {
		changed := t.changed.wait()
		if t.count.Load() == 0 {
			return true
		}
		select {
		case <-changed:
		case <-ctx.Done():
			return false
		}
	}
}

// pause sleeps for d, and reports whether ctx is still alive.
func pause(ctx context.Context, d time.Duration) bool {
	select {
	case <-ctx.Done():
	case <-time.After(d):
	}
	return ctx.Err() == nil
}
