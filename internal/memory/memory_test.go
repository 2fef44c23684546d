package memory

import (
	"context"
	"errors"
	"math/rand/v2"
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"golang.org/x/sync/semaphore"
)

// lease waits for bytes of a pool, as a job does.
func lease(t *testing.T, pool *semaphore.Weighted, bytes, limit int64) (*Lease, context.Context) {
	if err := pool.Acquire(t.Context(), bytes); err != nil {
		t.Error(err)
	}
	l := NewLease(bytes, func() { pool.Release(bytes) }, pool, limit)
	return l, l.Context(t.Context())
}

// gauge is the memory that work is really using.
type gauge struct {
	lock      sync.Mutex
	now, peak int64
}

func (g *gauge) use(bytes int64) {
	add := func(bytes int64) {
		g.lock.Lock()
		defer g.lock.Unlock()
		g.now += bytes
		g.peak = max(g.peak, g.now)
	}
	add(bytes)
	time.Sleep(time.Second)
	add(-bytes)
}

func TestAsManyTasksRunAtOnceAsThereIsRoomFor(t *testing.T) {
	for _, c := range []struct{ pool, limit, atOnce int64 }{{1000, 1000, 16}, {1000, 65, 4}, {55, 55, 3}, {30, 30, 1}} {
		synctest.Test(t, func(t *testing.T) {
			var used gauge
			var tasks sync.WaitGroup
			pool := semaphore.NewWeighted(c.pool)
			l, ctx := lease(t, pool, 30, c.limit)
			Keep(ctx, 20)
			for range 16 {
				tasks.Go(func() { _ = Claim(ctx, 10, func(context.Context) error { used.use(10); return nil }) })
			}
			if tasks.Wait(); used.peak != 10*c.atOnce || l.Held() != 30 {
				t.Errorf("%+v: the peak was %d, and the lease is left with %d", c, used.peak, l.Held())
			}
		})
	}
}

// The bubble reports a deadlock. Every fit needs more than it was given, in claims within claims.
func TestFitsThatOutgrowTheirEstimatesTakeTurns(t *testing.T) {
	const size = 100
	for seed := range uint64(50) {
		synctest.Test(t, func(t *testing.T) {
			var used gauge
			var spread func(ctx context.Context, seed uint64, depth int)
			spread = func(ctx context.Context, seed uint64, depth int) {
				var tasks sync.WaitGroup
				for random := rand.New(rand.NewPCG(seed, 1)); random.IntN(5) > 0; {
					bytes, next := random.Int64N(size+1), random.Uint64()
					tasks.Go(func() {
						_ = Claim(ctx, bytes, func(ctx context.Context) error {
							if used.use(bytes); depth > 0 {
								spread(ctx, next, depth-1)
							}
							return nil
						})
					})
				}
				tasks.Wait()
			}
			var fits sync.WaitGroup
			pool := semaphore.NewWeighted(size)
			for fit := range uint64(4) {
				fits.Go(func() {
					l, ctx := lease(t, pool, size/5, size)
					defer l.End()
					spread(ctx, 4*seed+fit, 2)
				})
			}
			if fits.Wait(); used.peak > size || !pool.TryAcquire(size) {
				t.Errorf("seed %d: the peak was %d, or memory was not given back", seed, used.peak)
			}
		})
	}
}

func TestAClaimThatWaitsCanBeCancelled(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		pool := semaphore.NewWeighted(100)
		other, _ := lease(t, pool, 60, 100)
		l, ctx := lease(t, pool, 10, 100)
		ctx, cancel := context.WithTimeout(ctx, time.Second)
		defer cancel()
		err := Claim(ctx, 50, func(context.Context) error { return nil })
		l.End()
		if other.End(); !errors.Is(err, context.DeadlineExceeded) || !pool.TryAcquire(100) {
			t.Errorf("got %v, or memory was not given back", err)
		}
	})
}

// watched is a heap of 100 bytes, of which one fit may have 60.
type watched struct {
	*Watch
	heap atomic.Int64
	pool *semaphore.Weighted
}

func newWatched() *watched {
	w := &watched{Watch: NewWatch(100), pool: semaphore.NewWeighted(60)}
	w.live = func(bool) int64 { return w.heap.Load() }
	return w
}

// fit is given some bytes, and uses others for a second.
func (w *watched) fit(t *testing.T, given, used int64) (tries int, err error) {
	l, ctx := lease(t, w.pool, given, 60)
	defer l.End()
	err = w.Run(ctx, func(ctx context.Context) error {
		tries++
		w.heap.Add(used)
		defer w.heap.Add(-used)
		select {
		case <-ctx.Done():
		case <-time.After(time.Second):
		}
		return ctx.Err()
	})
	return tries, err
}

func TestTheWatchFailsOnlyAFitThatIsTooLargeByItself(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		w := newWatched()
		if tries, err := w.fit(t, 10, 100); tries != 1 || err != nil {
			t.Errorf("within the heap: %d tries, %v", tries, err)
		}
		if tries, err := w.fit(t, 10, 101); tries != 2 || !errors.Is(err, ErrOutgrown) {
			t.Errorf("beyond the heap: %d tries, %v", tries, err)
		}
		var fits sync.WaitGroup
		for given, wanted := range map[int64]int{10: 1, 20: 2} {
			fits.Go(func() {
				if tries, err := w.fit(t, given, 55); tries != wanted || err != nil {
					t.Errorf("given %d beside another: %d tries, %v", given, tries, err)
				}
			})
		}
		fits.Wait()
		time.Sleep(time.Second) // for the last poll
	})
}

// The heap already holds 65 bytes that no lease knows of, so there is room for one task at a time.
func TestAClaimThatWouldFillTheHeapIsNeverUsed(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var used gauge
		w, done := newWatched(), new(atomic.Int64)
		w.live = func(bool) int64 {
			used.lock.Lock()
			defer used.lock.Unlock()
			return 65 + used.now
		}
		_, ctx := lease(t, w.pool, 20, 60)
		err := w.Run(ctx, func(ctx context.Context) error {
			var tasks sync.WaitGroup
			done.Store(0)
			for range 3 {
				tasks.Go(func() { _ = Claim(ctx, 20, func(context.Context) error { used.use(20); done.Add(1); return nil }) })
				synctest.Wait()
			}
			tasks.Wait()
			return ctx.Err()
		})
		if time.Sleep(time.Second); err != nil || done.Load() != 3 || used.peak != 20 {
			t.Errorf("%d tasks were done, with a peak of %d: %v", done.Load(), used.peak, err)
		}
	})
}

func TestTheWatchSeesTheRealHeap(t *testing.T) {
	const block = 64 << 20
	_, ctx := lease(t, semaphore.NewWeighted(1), 1, 1)
	ctx, cancel := context.WithTimeout(ctx, time.Minute)
	defer cancel()
	err := NewWatch(block/2).Run(ctx, func(ctx context.Context) error {
		held := make([]byte, block)
		<-ctx.Done()
		sink.Store(int64(held[time.Now().Nanosecond()%block]))
		return ctx.Err()
	})
	if !errors.Is(err, ErrOutgrown) {
		t.Errorf("got %v", err)
	}
}

var sink atomic.Int64
