package handlers

import (
	"sync"
	"weak"

	"bandratio/internal/service"
)

// offers passes the plan that validated a request to the worker that starts its job, which then need not read and
// price the request again. The collector may take a plan at any time, so a job that waits holds no memory.
type offers struct {
	mutex sync.Mutex
	last  [8]offer // a plan seldom outlives so many submissions
	next  int
}

type offer struct {
	job  string
	plan weak.Pointer[service.Plan]
	held int64 // as prepareJob gives it
}

func (o *offers) leave(job string, plan *service.Plan, held int64) {
	o.mutex.Lock()
	defer o.mutex.Unlock()
	o.last[o.next], o.next = offer{job, weak.Make(plan), held}, (o.next+1)%len(o.last)
}

// take returns nil if the job's plan is not at hand.
func (o *offers) take(job string) (plan *service.Plan, held int64) {
	o.mutex.Lock()
	defer o.mutex.Unlock()
	for i, left := range o.last {
		if left.job == job {
			o.last[i] = offer{}
			return left.plan.Value(), left.held
		}
	}
	return nil, 0
}
