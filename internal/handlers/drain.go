package handlers

import (
	"net/http"
	"sync"
	"time"
)

// retryStopping is short, since the next try is likely to reach another process.
const retryStopping = time.Second

// gate counts the requests that bring work, until it is closed to them.
type gate struct {
	mutex  sync.Mutex
	closed bool
	inside sync.WaitGroup
}

func (g *gate) enter() bool {
	g.mutex.Lock()
	defer g.mutex.Unlock()
	if !g.closed {
		g.inside.Add(1)
	}
	return !g.closed
}

// Drain makes /readyz and every new POST answer 503. The other routes go on, so that a stopping process is not taken
// for a dead one, and its jobs can still be read. The channel closes when the work that came before has been answered.
func (s *Server) Drain() <-chan struct{} {
	s.gate.mutex.Lock()
	defer s.gate.mutex.Unlock()
	s.gate.closed = true
	answered := make(chan struct{})
	go func() {
		s.gate.inside.Wait()
		close(answered)
	}()
	return answered
}

// untilDrain refuses, once Drain has been called, the requests that bring work or ask whether to send some.
func (s *Server) untilDrain(c *call, handle handler) error {
	if c.operation.Method != http.MethodPost && c.operation.Path != "/readyz" {
		return handle(c)
	}
	if !s.gate.enter() {
		return refuse(codeUnavailable, "this server is stopping, and takes no new work; send the request again shortly").retryIn(retryStopping)
	}
	defer s.gate.inside.Done()
	return handle(c)
}
