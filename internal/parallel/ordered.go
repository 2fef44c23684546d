package parallel

import (
	"runtime"
	"sync"
	"sync/atomic"
)

// Total adds up part(lo, hi) over runs of at most size, in their order, so the sum does not depend on the cores.
func Total(n, size int, part func(lo, hi int) float64) (sum float64) {
	if n <= size {
		return part(0, n)
	}
	parts := make([]float64, (n+size-1)/size)
	Ranges(n, size, func(lo, hi int) { parts[lo/size] = part(lo, hi) })
	for _, x := range parts {
		sum += x
	}
	return sum
}

// mostProducers keep any one consumer busy, and bound the buffers that wait for a slow one.
const mostProducers = 4

var buffers = sync.Pool{New: func() any { return new([]byte) }}

// InOrder has produce append n pieces to empty buffers, side by side, and hands them to consume one at a time, in
// order. It stops at consume's first error.
func InOrder(n int, produce func(i int, buffer []byte) []byte, consume func(piece []byte) error) (err error) {
	var (
		next    atomic.Int64
		turn    int // n once all is done, or has failed
		mutex   sync.Mutex
		changed = sync.NewCond(&mutex)
	)
	step := func(i int, buffer *[]byte) (more bool) {
		defer func() { // after a panic too, so that nobody waits for ever
			mutex.Lock()
			if turn++; !more {
				turn = n
			}
			mutex.Unlock()
			changed.Broadcast()
		}()
		*buffer = produce(i, (*buffer)[:0])
		Idle(func() {
			mutex.Lock()
			for turn < i {
				changed.Wait()
			}
			mine := turn == i
			if mutex.Unlock(); mine {
				err = consume(*buffer)
				more = err == nil
			}
		})
		return more
	}
	Each(min(n, mostProducers, runtime.GOMAXPROCS(0)), func(int) {
		buffer := buffers.Get().(*[]byte)
		defer buffers.Put(buffer)
		for i := int(next.Add(1)) - 1; i < n && step(i, buffer); i = int(next.Add(1)) - 1 {
		}
	})
	return err
}
