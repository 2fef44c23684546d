package handlers

import (
	"context"
	"net/http"

	"bandratio/internal/service/functions"
)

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
