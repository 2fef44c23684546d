package guard

import (
	"context"
	"fmt"
	"net/http"
	"runtime/debug"
	"sync"
	"time"

	"golang.org/x/sync/semaphore"

	"bandratio/internal/memory"
)

// budget shares out bytes, first come first served. An eighth is a lane for small requests alone,
// so that they never queue behind a large one.
type budget struct {
	main, lane     pool
	largest, small int64
}

func newBudget(total int64) *budget {
	lane := total / 8
	return &budget{
		main: pool{semaphore.NewWeighted(total - lane)}, largest: total - lane,
		lane: pool{semaphore.NewWeighted(lane)}, small: lane / 4,
	}
}

// try takes bytes if they are free now, and otherwise returns nil.
func (b *budget) try(bytes int64) (release func()) {
	if b.main.TryAcquire(bytes) {
		return releaser(b.main, bytes)
	}
	if bytes <= b.small && b.lane.TryAcquire(bytes) {
		return releaser(b.lane, bytes)
	}
	return nil
}

// admit takes bytes for a request, which waits for them no longer than patience.
func (b *budget) admit(ctx context.Context, bytes int64, patience time.Duration) (release func(), err error) {
	if release := b.try(bytes); release != nil {
		return release, nil
	}
	from := b.main
	if bytes <= b.small {
		from = b.lane
	}
	waiting, cancel := context.WithTimeout(ctx, patience)
	defer cancel()
	if from.Acquire(waiting, bytes) == nil {
		return releaser(from, bytes), nil
	}
	if ctx.Err() != nil {
		return nil, ctx.Err()
	}
	return nil, errBusy
}

var errBusy = &Error{
	Status: http.StatusTooManyRequests, Code: "busy", RetryAfter: 5 * time.Second,
	Detail: "other requests hold the server's memory; try again shortly",
}

// Admit reserves memory for work that a client is waiting on. When none comes free in time, the error is a 429.
func (g *Guard) Admit(ctx context.Context, bytes int64) (release func(), err error) {
	if err := g.checkSize(bytes); err != nil {
		return nil, err
	}
	return g.fits.admit(ctx, bytes, g.config.AdmissionWait)
}

// Await reserves memory for a job, and waits for it as long as ctx lasts.
func (g *Guard) Await(ctx context.Context, bytes int64) (release func(), err error) {
	if err := g.checkSize(bytes); err != nil {
		return nil, err
	}
	if err := g.fits.main.Acquire(ctx, bytes); err != nil {
		return nil, err
	}
	return releaser(g.fits.main, bytes), nil
}

func (g *Guard) checkSize(bytes int64) error {
	if bytes >= 0 && bytes <= g.fits.largest {
		return nil
	}
	return &Error{Status: http.StatusRequestEntityTooLarge, Code: "too_large", Detail: fmt.Sprintf(
		"this needs about %d MiB and the server can give %d MiB; send less at a time, or raise -memory", bytes>>20+1, g.fits.largest>>20)}
}

// Lease lets a fit that was given some bytes claim more as it runs, up to a limit.
func (g *Guard) Lease(bytes int64, release func(), limit int64) *memory.Lease {
	return memory.NewLease(bytes, release, g.fits.main, limit)
}

// Watch is nil unless the Config says that the process's heap is all this Guard's.
func (g *Guard) Watch() *memory.Watch { return g.watch }

// releaser returns a function that gives bytes back, once however often it is called.
func releaser(to pool, bytes int64) func() { return sync.OnceFunc(func() { to.Release(bytes) }) }

type pool struct{ *semaphore.Weighted }

func (p pool) Release(bytes int64) {
	if p.Weighted.Release(bytes); bytes >= trimAbove {
		trimmer().Reset(trimDelay)
	}
}

// An idle Go program keeps its garbage for minutes, so it is handed back to the system soon after large work ends.
const (
	trimAbove = 32 << 20
	trimDelay = 2 * time.Second
)

var trimmer = sync.OnceValue(func() *time.Timer {
	return time.AfterFunc(trimDelay, func() {
		debug.FreeOSMemory()
		debug.FreeOSMemory() // what a sync.Pool holds outlives one collection
	})
})
