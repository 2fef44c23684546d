package memory

import (
	"context"
	"errors"
	"runtime"
	"runtime/metrics"
	"sync"
	"time"
)

// ErrOutgrown ends a fit that needs more than its lease may have.
var ErrOutgrown = errors.New("the fit outgrew its memory")

// errCrowded ends a try for which other work may be to blame.
var errCrowded = errors.New("the fit was stopped for want of memory")

// watchInterval lets a core touch some tens of megabytes at most.
const watchInterval = 10 * time.Millisecond

// Watch stops the largest fit whenever what is alive on the heap passes a limit, since leases go by estimates, which
// can be wrong. A nil one stops none.
type Watch struct {
	limit int64
	live  func(afresh bool) int64

	lock    sync.Mutex
	running map[*Lease]context.CancelCauseFunc
	stopped *Lease // until it has ended, its memory is still there
	filled  int64  // the heap when it was stopped, or 0 if other fits were running
	polling bool
}

// NewWatch returns one for this process's heap.
func NewWatch(limit int64) *Watch {
	return &Watch{limit: limit, live: liveHeap, running: map[*Lease]context.CancelCauseFunc{}}
}

// liveHeap is as of the last collection, unless it is wanted afresh.
func liveHeap(afresh bool) int64 {
	if afresh {
		runtime.GC()
		runtime.GC() // what a sync.Pool holds outlives one collection
	}
	sample := []metrics.Sample{{Name: "/gc/heap/live:bytes"}}
	metrics.Read(sample)
	return int64(sample[0].Value.Uint64())
}

// Run calls work, under the lease of ctx. If it is stopped and may not be to blame, it is called once more, with all that the lease may have.
func (w *Watch) Run(ctx context.Context, work func(context.Context) error) error {
	l, ok := ctx.Value(key{}).(*Lease)
	if !ok || w == nil {
		return work(ctx)
	}
	err := w.try(ctx, l, work)
	if errors.Is(err, errCrowded) {
		l.restart(ctx)
		if err = w.try(ctx, l, work); errors.Is(err, errCrowded) {
			return ErrOutgrown
		}
	}
	return err
}

func (w *Watch) try(ctx context.Context, l *Lease, work func(context.Context) error) error {
	ctx, stop := context.WithCancelCause(ctx)
	defer stop(nil)
	w.enter(l, stop)
	defer w.leave(l)
	err := work(ctx)
	if err == nil || !errors.Is(context.Cause(ctx), errCrowded) {
		return err
	}
	w.lock.Lock()
	filled := w.filled
	w.lock.Unlock()
	if filled-w.live(true) > l.limit {
		return ErrOutgrown
	}
	return errCrowded
}

func (w *Watch) enter(l *Lease, stop context.CancelCauseFunc) {
	w.lock.Lock()
	defer w.lock.Unlock()
	if w.running[l] = stop; !w.polling {
		w.polling = true
		time.AfterFunc(watchInterval, w.poll)
	}
}

func (w *Watch) leave(l *Lease) {
	w.lock.Lock()
	defer w.lock.Unlock()
	if delete(w.running, l); w.stopped == l {
		w.stopped = nil
	}
}

func (w *Watch) poll() {
	w.lock.Lock()
	settled := w.stopped == nil
	w.lock.Unlock()
	var heap int64
	if settled {
		if heap = w.live(false); heap > w.limit {
			heap = w.live(true)
		}
	}
	w.lock.Lock()
	defer w.lock.Unlock()
	if w.polling = len(w.running) > 0; !w.polling {
		return
	}
	if heap > w.limit {
		w.stopLargest(heap)
	}
	time.AfterFunc(watchInterval, w.poll)
}

func (w *Watch) stopLargest(heap int64) {
	for l := range w.running {
		if w.stopped == nil || l.Held() > w.stopped.Held() {
			w.stopped = l
		}
	}
	if w.filled = heap; len(w.running) > 1 {
		w.filled = 0
	}
	w.running[w.stopped](errCrowded)
}
