package handlers

import (
	"net/http"
	"time"

	"bandratio/internal/fault"
	"bandratio/internal/format"
	"bandratio/internal/request"
)

// unnamedFile stands for the file in a suggested command, since a body has no name.
const unnamedFile = "FILE"

// leastToDescribe keeps the description of an ordinary file the same on any server, however busy.
const leastToDescribe = 2 * time.Second

// describe says what a file holds, and how it might be fitted.
func (s *Server) describe(c *call) error {
	body, release, err := s.config.Guard.ReadBody(c.writer, c.request)
	if err != nil {
		return err
	}
	defer release()
	in, err := s.inputOf(c.withBody(body), s.reserver(c))
	if err != nil {
		return err
	}
	if in.JSON != nil {
		if objection := format.NestingObjection(in.JSON, s.config.MaxDepth); objection != "" {
			return refuse(fault.TooLarge, "the body "+objection)
		}
		if !s.operations[http.MethodPost+" "+request.FitsPath].MayBeTable(in.JSON, nil) {
			return refuse(codeMediaType, "this route reads tables, and the body is other JSON; send a table as text/csv")
		}
		in.Files = map[string]format.File{request.MainFile: format.InMemory(in.JSON)}
	}
	if _, ok := in.Files[request.MainFile]; !ok {
		return badTable("this route describes one file; send it as the whole body, or as the part named file")
	}
	in.Patience = max(s.patience(c), leastToDescribe)
	description, err := s.service.Describe(in, unnamedFile)
	if err != nil {
		return err
	}
	return c.sendJSON(http.StatusOK, description)
}
