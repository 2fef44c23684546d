// Package memory holds running fits to a budget. Each has a lease, which starts at its estimate and travels in its context.
// Work claims what it is about to allocate, and waits if that is not free. So the budget decides how many cores
// work at once, and never changes an answer. Without a lease, every claim is granted.
package memory

import (
	"context"
	"sync"

	"bandratio/internal/parallel"
)

// Pool is where a lease gets more: a *semaphore.Weighted, or the lease within which it was claimed.
type Pool interface {
	TryAcquire(bytes int64) bool
	Acquire(ctx context.Context, bytes int64) error
	Release(bytes int64)
}

// Lease is some work's part of a Pool. It is safe for concurrent use.
type Lease struct {
	pool         Pool
	floor, limit int64
	watch        *Watch
	serial       bool // grants one claim at a time

	lock     sync.Mutex
	granted  int64 // at the start, perhaps from another pool
	giveBack func()
	extra    int64 // from the pool, beyond that
	kept     int64 // by the work itself
	claimed  int64 // by its parts
	growing  bool  // one of them waits for the pool
	changed  chan struct{}
}

// NewLease starts with bytes that giveBack returns, and may grow from the pool up to limit.
func NewLease(bytes int64, giveBack func(), pool Pool, limit int64) *Lease {
	return &Lease{pool: pool, floor: bytes, limit: max(limit, bytes), granted: bytes, giveBack: giveBack}
}

type key struct{}

// Context returns one that carries the lease.
func (l *Lease) Context(ctx context.Context) context.Context { return context.WithValue(ctx, key{}, l) }

// Keep marks bytes of the lease of ctx as in use until it ends. What is not kept is there for claims.
func Keep(ctx context.Context, bytes int64) {
	if l, ok := ctx.Value(key{}).(*Lease); ok {
		l.lock.Lock()
		defer l.lock.Unlock()
		l.kept = min(l.kept+bytes, l.limit)
	}
}

// Claim runs work under a lease of its own, of bytes or as many as the limit leaves. That comes from the lease of ctx,
// which grows if its pool has room. Otherwise the work waits for other claims to end, and then for the pool.
func Claim(ctx context.Context, bytes int64, work func(context.Context) error) error {
	l, ok := ctx.Value(key{}).(*Lease)
	if !ok {
		return work(ctx)
	}
	l.lock.Lock()
	room := l.limit - l.kept
	l.lock.Unlock()
	bytes = min(bytes, room)
	if err := l.Acquire(ctx, bytes); err != nil {
		return err
	}
	own := NewLease(bytes, func() { l.Release(bytes) }, l, room)
	defer own.End()
	own.watch, own.serial = l.watch, l.serial
	if err := l.watch.admit(ctx, bytes); err != nil {
		return err
	}
	return work(own.Context(ctx))
}

// TryAcquire implements Pool.
func (l *Lease) TryAcquire(bytes int64) bool {
	l.lock.Lock()
	defer l.lock.Unlock()
	return l.try(bytes)
}

func (l *Lease) try(bytes int64) bool {
	total := l.kept + l.claimed + bytes
	if l.growing || l.claimed > 0 && (l.serial || total > l.limit) {
		return false
	}
	if short := min(total, l.limit) - l.granted - l.extra; short > 0 {
		if !l.pool.TryAcquire(short) {
			return false
		}
		l.extra += short
	}
	l.claimed += bytes
	return true
}

// Acquire implements Pool.
func (l *Lease) Acquire(ctx context.Context, bytes int64) error {
	l.lock.Lock()
	defer l.lock.Unlock()
	for !l.try(bytes) {
		if err := ctx.Err(); err != nil {
			return err
		}
		if l.claimed == 0 && !l.growing {
			l.grow(ctx, min(l.kept+bytes, l.limit))
		} else {
			l.wait(ctx)
		}
	}
	return nil
}

// grow queues for total bytes. It holds none meanwhile, or two leases could wait for each other.
func (l *Lease) grow(ctx context.Context, total int64) {
	l.vacate()
	l.growing = true
	l.lock.Unlock()
	err := l.pool.Acquire(ctx, total)
	l.lock.Lock()
	if l.growing = false; err == nil {
		l.extra = total
	}
	l.announce()
}

// restart forgets what was kept, and waits for all that the lease may have.
func (l *Lease) restart(ctx context.Context) {
	l.lock.Lock()
	defer l.lock.Unlock()
	l.kept, l.floor, l.serial = 0, l.limit, true
	l.grow(ctx, l.limit)
}

func (l *Lease) wait(ctx context.Context) {
	if l.changed == nil {
		l.changed = make(chan struct{})
	}
	changed := l.changed
	l.lock.Unlock()
	defer l.lock.Lock()
	parallel.Idle(func() {
		select {
		case <-changed:
		case <-ctx.Done():
		}
	})
}

func (l *Lease) announce() {
	if l.changed != nil {
		close(l.changed)
		l.changed = nil
	}
}

// Release implements Pool. What the lease took beyond its start goes back at once, for whoever waits there.
func (l *Lease) Release(bytes int64) {
	l.lock.Lock()
	defer l.lock.Unlock()
	l.claimed -= bytes
	if spare := min(l.extra, l.granted+l.extra-max(l.floor, l.kept+l.claimed)); spare > 0 {
		l.extra -= spare
		l.pool.Release(spare)
	}
	l.announce()
}

// Held returns the bytes that the lease has at present.
func (l *Lease) Held() int64 {
	l.lock.Lock()
	defer l.lock.Unlock()
	return l.granted + l.extra
}

// End gives everything back. Its claims must have ended.
func (l *Lease) End() {
	l.lock.Lock()
	defer l.lock.Unlock()
	l.vacate()
}

func (l *Lease) vacate() {
	if l.giveBack(); l.extra > 0 {
		l.pool.Release(l.extra)
	}
	l.granted, l.giveBack, l.extra = 0, func() {}, 0
}
