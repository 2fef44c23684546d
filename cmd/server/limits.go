package main

import (
	"cmp"
	"flag"
	"fmt"
	"os"
	"runtime/debug"

	"bandratio/internal/engine/spec"
	"bandratio/internal/guard"
	"bandratio/internal/service"
)

const (
	defaultMaxBins = 5_000_000 // a few times the largest fit that is measured, a million bins
	leastMaxDepth  = 8         // leaves every valid request readable
	leastMemory    = 64 << 20  // below this, the program's own needs outweigh the budget
)

// limits are the flags that bound a fit, in the server and in the command fit alike.
type limits struct {
	maxBins, maxDepth             int
	memory, maxBody, maxFitMemory guard.Size
}

func (l *limits) define(f *flag.FlagSet) {
	l.maxBody = guard.DefaultMaxBody
	f.Var(&l.maxBody, "max-body", "largest `size` of a body, after gzip decoding")
	f.IntVar(&l.maxBins, "max-bins", defaultMaxBins, "most bins, events or prediction points in a fit")
	f.IntVar(&l.maxDepth, "max-depth", service.DefaultMaxDepth, "deepest nesting of JSON")
	f.Var(&l.memory, "memory", "`size` of the memory for all work (default 3/4 of what the machine or cgroup allows)")
	f.Var(&l.maxFitMemory, "max-fit-memory", "`size` of the memory for one fit (default and most: 7/12 of -memory)")
}

func (l *limits) check() error {
	return firstBroken([]rule{
		{l.maxBody > 0, "-max-body must be positive"},
		{l.maxBins > 0, "-max-bins must be positive"},
		{l.maxDepth >= leastMaxDepth, fmt.Sprint("-max-depth must be at least ", leastMaxDepth)},
		{l.memory == 0 || l.memory >= leastMemory, fmt.Sprintf("-memory must be at least %dMiB", leastMemory>>20)},
	})
}

// apply returns the guard of config with these limits, and what it leaves for one fit.
func (l *limits) apply(config guard.Config) (*guard.Guard, spec.Limits, error) {
	config.MaxBody, config.Memory = int64(l.maxBody), cmp.Or(int64(l.memory), guard.DefaultMemory())
	config.MostHeap = heapLimit(config.Memory) + config.Memory/stopShare
	g := guard.New(config)
	most := g.MaxFitMemory()
	if int64(l.maxFitMemory) > most {
		return nil, spec.Limits{}, fmt.Errorf("a budget of %v can give one fit at most %v; lower -max-fit-memory or raise -memory",
			guard.Size(g.Memory()), guard.Size(most))
	}
	return g, spec.Limits{Bins: l.maxBins, Memory: cmp.Or(int64(l.maxFitMemory), most)}, nil
}

const (
	// programBytes is what the process takes outside Go's heap: the pages of its code, and SQLite's cache.
	programBytes = 44 << 20
	// The collector works hard to keep the heap within its limit. A fit is stopped once what is alive passes that by this share of the budget.
	stopShare = 12
	// A large heap is arrays of numbers, which cost the collector next to nothing, so it may as well stay tight.
	gcPercent = 30
	// At rest the heap is tiny, so small fits would start a collection every few requests.
	// A ballast is never touched and takes no memory, but spaces the collections out.
	mostBallast  = 256 << 20
	ballastShare = 16
)

// heapLimit is what a budget leaves for the heap, with its ballast. A tiny budget cannot spare all of programBytes.
func heapLimit(budget int64) int64 { return budget - min(programBytes, budget/3) + ballastFor(budget) }

func ballastFor(budget int64) int64 { return min(mostBallast, budget/ballastShare) }

// tuneCollector suits the garbage collector to a budget of memory. The caller keeps the ballast alive.
func tuneCollector(budget int64) (ballast []byte) {
	if os.Getenv("GOMEMLIMIT") == "" {
		debug.SetMemoryLimit(heapLimit(budget))
	}
	if os.Getenv("GOGC") == "" {
		debug.SetGCPercent(gcPercent)
	}
	return make([]byte, ballastFor(budget))
}
