package vector

import "bandratio/internal/parallel"

// perTask is some hundreds of microseconds of work on blocks, which repays waking another core.
const perTask = 128 * Block

// Sum adds up part over the runs of at most Block that make [0, n), on all cores if they are many.
// The sum does not depend on the cores.
func Sum(n int, part func(lo, hi int) float64) float64 {
	return parallel.Total(n, perTask, func(from, to int) (sum float64) {
		for lo := from; lo < to; lo += Block {
			sum += part(lo, min(lo+Block, to))
		}
		return sum
	})
}

// Each is Sum for work that gives no number.
func Each(n int, work func(lo, hi int)) {
	Sum(n, func(lo, hi int) float64 {
		work(lo, hi)
		return 0
	})
}
