// Package parallel spreads a loop over the cores.
package parallel

import (
	"context"
	"runtime"
	"sync"
	"sync/atomic"
)

// extra counts the goroutines that Each has started, less those that are Idle.
var extra atomic.Int64

// Available returns the number of cores that a loop started now could have. Work that costs more when it is
// divided should ask, since it may be inside another loop.
func Available() int {
	cores := runtime.GOMAXPROCS(0)
	return min(cores, max(1, cores-int(extra.Load())))
}

// Idle leaves the caller's core to others while it waits.
func Idle(wait func()) {
	extra.Add(-1)
	defer extra.Add(1)
	wait()
}

// Each calls work(i) for every i in [0, n), on up to GOMAXPROCS goroutines, the caller's among them.
// A panic in work is raised again in the caller, where it can be recovered.
func Each(n int, work func(i int)) {
	workers := min(n, runtime.GOMAXPROCS(0))
	if workers <= 1 {
		for i := range n {
			work(i)
		}
		return
	}
	var (
		next    atomic.Int64
		group   sync.WaitGroup
		rethrow atomic.Pointer[func()]
	)
	drain := func() {
		defer func() {
			if cause := recover(); cause != nil {
				next.Store(int64(n))
				rethrow.Store(new(func() { panic(cause) }))
			}
		}()
		for i := int(next.Add(1)) - 1; i < n; i = int(next.Add(1)) - 1 {
			work(i)
		}
	}
	extra.Add(int64(workers - 1))
	for range workers - 1 {
		group.Go(func() {
			defer extra.Add(-1)
			drain()
		})
	}
	drain()
	Idle(group.Wait)
	if raise := rethrow.Load(); raise != nil {
		(*raise)()
	}
}

// Ranges splits [0, n) into runs of at most size and calls work on each, as Each does.
func Ranges(n, size int, work func(lo, hi int)) {
	Each((n+size-1)/size, func(i int) { work(i*size, min((i+1)*size, n)) })
}

// Try is Each for work that can fail. It starts nothing more once work has failed or ctx has ended,
// and returns the error with the lowest index.
func Try(ctx context.Context, n int, work func(i int) error) error {
	errs := make([]error, n)
	var failed atomic.Bool
	Each(n, func(i int) {
		if failed.Load() {
			return
		}
		if errs[i] = ctx.Err(); errs[i] == nil {
			errs[i] = work(i)
		}
		if errs[i] != nil {
			failed.Store(true)
		}
	})
	for _, err := range errs {
		if err != nil {
			return err
		}
	}
	return nil
}
