package handlers

import (
	"context"
	"fmt"
	"math"
	"net/http"
	"time"

	"bandratio/internal/service/functions"
)

// patience is how long the caller may be kept waiting.
func (s *Server) patience(c *call) time.Duration {
	return max(s.config.Patience, readPreference(c.request).wait)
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
