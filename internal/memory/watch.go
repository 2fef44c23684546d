package memory

import (
	"context"
	"errors"
	"runtime"
	"runtime/metrics"
	"sync"
	"time"
)

// ErrOutgrown ends a fit that does not fit in memory even on one core.
var ErrOutgrown = errors.New("the fit outgrew its memory")

const (
	// watchInterval lets a core touch some tens of megabytes at most.
	watchInterval = 10 * time.Millisecond
	// checkedShare of the limit is a claim so large that it could pass the limit by much before the next look.
	checkedShare = 16
)

// Watch stops the largest fit whenever what is alive on the heap passes a limit, or a claim would take it there.
// Leases go by estimates, which can be wrong. A nil Watch stops none.
type Watch struct {
	limit int64
	live  func(afresh bool) int64

	lock    sync.Mutex
	running map[*Lease]context.CancelCauseFunc
	stopped *Lease // until it has ended, its memory is still there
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

// Run calls work, under the lease of ctx. If it is stopped, other work or its own cores may be to blame.
// So it is called once more, with all that the lease may have and with one claim at a time.
func (w *Watch) Run(ctx context.Context, work func(context.Context) error) error {
	l, ok := ctx.Value(key{}).(*Lease)
	if !ok || w == nil {
		return work(ctx)
	}
	l.watch = w
	err := w.try(ctx, l, work)
	if errors.Is(err, ErrOutgrown) {
		l.restart(ctx)
		err = w.try(ctx, l, work)
	}
	return err
}

func (w *Watch) try(ctx context.Context, l *Lease, work func(context.Context) error) error {
	ctx, stop := context.WithCancelCause(ctx)
	defer stop(nil)
	w.enter(l, stop)
	defer w.leave(l)
	err := work(ctx)
	if err != nil && errors.Is(context.Cause(ctx), ErrOutgrown) {
		return ErrOutgrown
	}
	return err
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
	w.makeRoom(0)
	w.lock.Lock()
	defer w.lock.Unlock()
	if w.polling = len(w.running) > 0; w.polling {
		time.AfterFunc(watchInterval, w.poll)
	}
}

// admit waits until the heap has room for a claim. The fit that is stopped to make it may be that of ctx.
func (w *Watch) admit(ctx context.Context, bytes int64) error {
	for w != nil && bytes >= w.limit/checkedShare && ctx.Err() == nil && !w.makeRoom(bytes) {
		select {
		case <-ctx.Done():
		case <-time.After(watchInterval):
		}
	}
	return ctx.Err()
}

// makeRoom says whether the heap has room for so many more bytes. If not, it stops the largest fit, unless one is stopping already.
func (w *Watch) makeRoom(bytes int64) bool {
	if w.live(false)+bytes <= w.limit {
		return true
	}
	w.lock.Lock()
	defer w.lock.Unlock()
	if w.stopped != nil || len(w.running) == 0 {
		return false
	}
	if w.live(true)+bytes <= w.limit {
		return true
	}
	for l := range w.running {
		if w.stopped == nil || l.Held() > w.stopped.Held() {
			w.stopped = l
		}
	}
	w.running[w.stopped](ErrOutgrown)
	return false
}
