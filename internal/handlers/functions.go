package handlers

import (
	"context"
	"fmt"
	"math"
	"net/http"
	"time"

	"bandratio/internal/service/functions"
)

const (
	// syncStretch times -sync-cost is allowed to work that cannot become a job. It leaves room, within twice
	// -sync-cost, for an error in its price.
	syncStretch = 1.5
	// leastPatience keeps small requests working on a server whose -sync-cost is tiny, to make every fit a job.
	leastPatience = 100 * time.Millisecond
)

// patience is how long the caller may be kept waiting for work that cannot become a job.
func (s *Server) patience(c *call) time.Duration {
	unasked := min(syncStretch*s.config.SyncSeconds, math.MaxInt32) // within a Duration
	return max(leastPatience, time.Duration(unasked*float64(time.Second)), readPreference(c.request).wait)
}

// allowLonger says how to be allowed work of so many seconds.
func allowLonger(seconds float64) string {
	if seconds > mostWaitSeconds {
		return "raise -sync-cost"
	}
	return fmt.Sprintf("send the header Prefer: wait=%.0f, or raise -sync-cost", min(math.Ceil(2*seconds), mostWaitSeconds))
}

// evaluate answers the route of a distribution or a function.
func (s *Server) evaluate(c *call) error {
	body, release, err := s.config.Guard.ReadBody(c.writer, c.request)
	if err != nil {
		return err
	}
	defer release()
	if asJSON, err := isJSON(c.request.Header.Get("Content-Type"), body); err != nil {
		return err
	} else if !asJSON {
		return refuse(codeMediaType, "this route takes a JSON object; send one as application/json")
	}
	text, err := s.service.Load(body, s.reserver(c))
	if err != nil {
		return err
	}
	function, err := functions.Read(c.operation, text, s.config.MaxDepth)
	if err != nil {
		return err
	}
	if err := function.CheckCost(c.context(), s.patience(c), allowLonger); err != nil {
		return err
	}
	releaseReply, err := s.config.Guard.Admit(c.context(), function.Memory())
	if err != nil {
		return err
	}
	defer releaseReply()
	var reply *functions.Reply
	if err := s.limited(c.context(), func(ctx context.Context) (err error) {
		reply, err = function.Evaluate(ctx)
		return err
	}); err != nil {
		return err
	}
	return c.sendJSON(http.StatusOK, reply)
}
