package parallel

import (
	"sync"

	"gonum.org/v1/gonum/floats"
)

// Meter reports the weighted mean progress of some tasks, which never falls.
type Meter struct {
	lock          sync.Mutex
	weights, done []float64
	sum, total    float64
	progress      func(float64)
}

// NewMeter takes the weight of each task.
func NewMeter(weights []float64, progress func(float64)) *Meter {
	return &Meter{weights: weights, done: make([]float64, len(weights)), total: floats.Sum(weights), progress: progress}
}

// Advance says that a fraction of task i is done. It is safe for concurrent use.
func (m *Meter) Advance(i int, fraction float64) {
	m.lock.Lock()
	defer m.lock.Unlock()
	if fraction > m.done[i] && m.weights[i] > 0 {
		m.sum, m.done[i] = m.sum+m.weights[i]*(fraction-m.done[i]), fraction
		m.progress(m.sum / m.total)
	}
}
