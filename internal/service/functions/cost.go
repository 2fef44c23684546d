package functions

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"runtime"
	"time"

	"bandratio/internal/engine/dist"
	"bandratio/internal/fault"
)

// Prices in seconds on one core.
const (
	readSeconds  = 80e-9  // of a number in the request
	writeSeconds = 120e-9 // of a number in the reply
	drawSeconds  = 120e-9 // of a sample, whatever its law
	cellSeconds  = 300e-9 // of a point of a table, which the search for an HPD set passes 64 times
	// worstSeconds is above the dearest row that a search of the legal parameters found, an interval at 0.26 ms.
	worstSeconds = 400e-6
)

// A row's time varies two hundredfold with its parameters, so it is measured on random rows of the call itself.
const (
	batchRows   = 16  // hide the cost of a call, and are done too soon to be often interrupted
	mostBatches = 256 // meet the dear rows wherever those are enough to matter
	repeats     = 3   // of a batch. The quickest counts, so that other work on the machine does not raise the price.
	trialShare  = 20  // of the time allowed, at which the trials end
	// advisedShare of the rows that would just fit are advised, since the next measurement will differ a little.
	advisedShare = 0.7
)

const (
	drawsField = "n"
	gridField  = "grid"
)

// rows returns the field that sets the size of the call, and that size.
func (c Call) rows() (field string, n int) {
	if draws := c.arguments.Get(drawsField); draws != nil {
		return drawsField, int(min(draws.NumberOr(0), dist.MaxSamples))
	}
	for name, numbers := range c.arguments.Columns() {
		if len(numbers) > n || len(numbers) == n && name == gridField {
			field, n = name, len(numbers)
		}
	}
	return field, n
}

// Memory is the bytes that evaluating takes, besides the arguments.
func (c Call) Memory() int64 {
	const (
		floatBytes = 8
		perRow     = 2 // the ends of an interval
		perPoint   = 3 // of a table: its cdf, and the score's integrals from either end
	)
	field, n := c.rows()
	if field == drawsField {
		return floatBytes * int64(n)
	}
	return floatBytes * int64(perRow*n+perPoint*len(c.arguments.Get(gridField).Numbers()))
}

// CheckCost refuses a call that an idle server would take longer than allowed to read, evaluate and write.
// cure says how the caller could be allowed the given seconds.
func (c Call) CheckCost(ctx context.Context, allowed time.Duration, cure func(seconds float64) string) error {
	seconds := c.seconds(ctx, allowed)
	if seconds <= allowed.Seconds() {
		return nil
	}
	field, n := c.rows()
	advice := "send at most %d values at a time"
	switch field {
	case drawsField:
		advice = "ask for at most %d draws at a time, each time with another seed"
	case gridField:
		advice = "use a grid of at most %d points"
	}
	return fault.At(fault.TooLarge, fault.Place{Pointer: "/" + field}, fmt.Sprintf("%d values would take about %.3g s, and the limit is %.3g s; "+advice+", or %s",
		n, seconds, allowed.Seconds(), roundDown(advisedShare*float64(n)*allowed.Seconds()/seconds), cure(seconds)))
}

// roundDown keeps two digits.
func roundDown(x float64) int {
	unit := math.Pow(10, max(0, math.Floor(math.Log10(x))-1))
	return max(1, int(unit*math.Floor(x/unit)))
}

// seconds leaves out the rows' own time where even the worst would be allowed.
func (c Call) seconds(ctx context.Context, allowed time.Duration) (seconds float64) {
	for _, numbers := range c.arguments.Columns() {
		seconds += readSeconds * float64(len(numbers))
	}
	field, n := c.rows()
	rows, cores := float64(n), float64(min(runtime.GOMAXPROCS(0), runtime.NumCPU()))
	if grid := c.arguments.Get(gridField); grid != nil {
		return seconds + cellSeconds*float64(len(grid.Numbers())) + (writeSeconds+cellSeconds/cores)*float64(len(c.arguments.Get("observed").Numbers()))
	}
	if field == drawsField {
		return seconds + rows*(writeSeconds+drawSeconds/cores)
	}
	if seconds+rows*worstSeconds <= allowed.Seconds() {
		return seconds
	}
	perRow, written := c.try(ctx, n, allowed/trialShare)
	return seconds + rows*(writeSeconds*written+perRow/cores)
}

// try returns the seconds that a row takes and the numbers that it gives. They are 0 if the arguments are at fault,
// which Evaluate will then say in full.
func (c Call) try(ctx context.Context, n int, patience time.Duration) (seconds, written float64) {
	random, rows := rand.New(rand.NewPCG(uint64(n), 0)), make([]int, batchRows)
	var total time.Duration
	batches := 0
	for ; batches < mostBatches && repeats*total <= patience; batches++ {
		for i := range rows {
			rows[i] = random.IntN(n)
		}
		batch, quickest := c.arguments.AtRows(rows, n), time.Duration(math.MaxInt64)
		for range repeats {
			start := time.Now()
			reply, err := c.function(ctx, batch)
			if quickest = min(quickest, time.Since(start)); err != nil {
				return 0, 0
			}
			written = float64(len(reply.Values)+len(reply.Lower)+len(reply.Upper)) / batchRows
		}
		total += quickest
	}
	return total.Seconds() / float64(batches*batchRows), written
}
