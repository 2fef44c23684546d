package handlers

import (
	"context"
	"io"
	"net/http"
	"slices"
	"strings"
	"time"

	"bandratio/internal/engine"
	"bandratio/internal/jobs"
)

// keyedWait is how long a cheap fit with an idempotency key, which needs a job, is held for its result.
const keyedWait = 10 * time.Second

// fit answers a cheap fit at once, and queues the rest. Both are validated first.
func (s *Server) fit(c *call) error {
	form, err := c.resultFormat()
	if err != nil {
		return err
	}
	prefer, err := preferenceOf(c.request)
	if err != nil {
		return err
	}
	body, release, err := s.config.Guard.ReadBody(c.writer, c.request)
	if err != nil {
		return err
	}
	defer release()
	raw := jobs.Request{Path: c.operation.path, Query: c.request.URL.RawQuery, ContentType: c.request.Header.Get("Content-Type"), Body: body}
	request, plan, err := s.prepare(raw)
	if err != nil {
		return err
	}
	key := c.request.Header.Get(idempotencyHeader)
	if plan.Cost.Seconds <= s.config.SyncSeconds && !prefer.async {
		if key == "" {
			return s.fitNow(c, form, request, plan)
		}
		if !prefer.waits {
			prefer.wait = keyedWait
		}
	}
	job, err := s.submit(c, raw, request.label, key)
	if err != nil {
		return err
	}
	release()
	return s.answerSubmission(c, form, prefer, job)
}

func (s *Server) prepare(raw jobs.Request) (*fitRequest, *engine.Plan, error) {
	request, err := s.decodeFit(raw)
	if err != nil {
		return nil, nil, err
	}
	plan, err := engine.Prepare(request.problem, s.config.Limits)
	return request, plan, request.locate(err)
}

func (s *Server) fitNow(c *call, form format, request *fitRequest, plan *engine.Plan) error {
	release, err := s.config.Guard.Admit(c.context(), plan.Cost.Memory)
	if err != nil {
		return err
	}
	defer release()
	var result *resultDoc
	if err := s.limited(c.context(), func(ctx context.Context) (err error) {
		result, err = s.solve(ctx, request, plan, nil)
		return err
	}); err != nil {
		return err
	}
	return c.sendResult(form, request, result)
}

// solve runs a plan, for a request or for a job.
func (s *Server) solve(ctx context.Context, request *fitRequest, plan *engine.Plan, progress engine.Progress) (*resultDoc, error) {
	result, err := plan.Run(ctx, progress)
	if err != nil {
		return nil, request.locate(err)
	}
	s.metrics.fitSeconds.WithLabelValues(string(result.Model), result.Diagnostics.Solver).Observe(result.Diagnostics.Seconds)
	return newResultDoc(result, request, s.config.Version), nil
}

// sendResult writes a result in one of its forms. JSON needs no request.
func (c *call) sendResult(form format, request *fitRequest, result *resultDoc) error {
	var codes []string
	for _, warning := range result.Warnings {
		if !slices.Contains(codes, warning.Code) {
			codes = append(codes, warning.Code)
		}
	}
	header := c.writer.Header()
	if header.Add("Vary", "Accept"); codes != nil {
		header.Set(warningsHeader, strings.Join(codes, ", "))
	}
	switch {
	case form.mediaType == jsonType:
		return c.sendJSON(http.StatusOK, result)
	case form.isPicture():
		picture, err := renderPicture(form.name, c.query, request.problem, request.table, result.columns())
		if err != nil {
			return err
		}
		header.Set("Content-Security-Policy", "default-src 'none'; style-src 'unsafe-inline'; img-src data:; font-src data:")
		return c.sendBytes(http.StatusOK, form.mediaType, picture)
	}
	return c.send(http.StatusOK, form.mediaType+"; charset=utf-8", func(w io.Writer) error {
		return writeCSV(w, request.problem, request.table, result.columns())
	})
}

func (s *Server) describe(c *call) error {
	body, release, err := s.config.Guard.ReadBody(c.writer, c.request)
	if err != nil {
		return err
	}
	defer release()
	contentType := c.request.Header.Get("Content-Type")
	if asJSON, err := isJSON(contentType, body); err != nil {
		return err
	} else if asJSON {
		return refuse(codeMediaType, "this route reads tables, and the body is JSON; send a table as text/csv")
	}
	description, err := describeTable(body, contentType, c.query)
	if err != nil {
		return err
	}
	return c.sendJSON(http.StatusOK, description)
}
