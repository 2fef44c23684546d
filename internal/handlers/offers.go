package handlers

import (
	"sync"
	"weak"
)

// offers passes something of a job from one goroutine of this process to the next, which then need not make it again
// from the store. The collector may take it at any time, so what waits here holds no memory.
type offers[T any] struct {
	mutex sync.Mutex
	last  [8]offer[T] // little outlives so many jobs
	next  int
}

type offer[T any] struct {
	job   string
	value weak.Pointer[T]
}

func (o *offers[T]) leave(job string, value *T) {
	o.mutex.Lock()
	defer o.mutex.Unlock()
	o.last[o.next], o.next = offer[T]{job, weak.Make(value)}, (o.next+1)%len(o.last)
}

// take returns nil if nothing of the job is at hand.
func (o *offers[T]) take(job string) *T {
	o.mutex.Lock()
	defer o.mutex.Unlock()
	for i, left := range o.last {
		if left.job == job {
			o.last[i] = offer[T]{}
			return left.value.Value()
		}
	}
	return nil
}
