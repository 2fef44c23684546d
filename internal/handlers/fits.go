package handlers

import (
	"context"
	"io"
	"net/http"
	"slices"
	"strings"
	"time"

	"bandratio/internal/jobs"
	"bandratio/internal/report"
	"bandratio/internal/request"
	"bandratio/internal/service"
)

// keyedWait is how long a cheap fit with an idempotency key, which needs a job, is held for its result.
const keyedWait = 10 * time.Second

// fit answers a cheap fit at once, unless it overruns, and queues the rest. Both are validated first.
func (s *Server) fit(c *call) error {
	form, err := c.output()
	if err != nil {
		return err
	}
	body, release, err := s.config.Guard.ReadBody(c.writer, c.request)
	if err != nil {
		return err
	}
	defer func() { release() }()
	began, raw := time.Now(), c.withBody(body)
	in, err := s.inputOf(raw, s.reserver(c))
	if err != nil {
		return err
	}
	plan, err := s.prepare(in)
	if err == nil {
		err = form.Check(plan)
	}
	if err != nil {
		return err
	}
	var job jobs.Job
	prefer, submission := readPreference(c.request), func() (jobs.Submission, error) { return s.submissionOf(c, raw, in, plan.Request.Label) }
	if cheap := plan.Cost.Seconds <= s.config.SyncSeconds && !prefer.async; cheap && c.request.Header.Get(idempotencyHeader) == "" {
		fit, err := s.start(c, plan, form)
		if err != nil {
			return err
		}
		var adopted bool
		if job, adopted = fit.overrun(c, s.grace(c, began), submission); !adopted {
			return fit.reply(c, form)
		}
		// Its wait is over. The columns that a result carries are still to be read from a file on disk.
		if prefer = (preference{}); body.Held() < body.Size() {
			fit.afterwards(release)
			release = func() {}
		}
	} else {
		if cheap && !prefer.waits {
			prefer.wait = keyedWait
		}
		queued, err := submission()
		if err == nil {
			job, err = s.config.Queue.Submit(c.context(), queued)
		}
		if err != nil {
			return err
		}
		if body.Held() == body.Size() { // a file on disk goes with this request
			s.plans.leave(job.ID, &preparedJob{plan, body.Held() + c.unpackedBytes})
		}
	}
	release()
	c.releaseUnpacked()
	return s.answerSubmission(c, form, prefer, job)
}

func (s *Server) prepare(in request.Input) (*service.Plan, error) {
	fit, err := s.read(in)
	if err != nil {
		return nil, err
	}
	return s.service.Prepare(fit)
}

// solve runs a plan, for a request or for a job.
func (s *Server) solve(ctx context.Context, plan *service.Plan, progress func(float64)) (report.Result, error) {
	result, err := plan.Run(ctx, progress)
	if err == nil {
		d := result.Document
		s.metrics.fitSeconds.WithLabelValues(string(d.Model), d.Diagnostics.Solver).Observe(d.Diagnostics.Seconds)
	}
	return result, err
}

// picturePolicy lets an SVG that is opened in a browser show its own styles and images, and run nothing.
const picturePolicy = "default-src 'none'; style-src 'unsafe-inline'; img-src data:; font-src data:"

func (c *call) sendResult(form service.Output, result report.Result) error {
	var codes []string
	for _, warning := range result.Document.Warnings {
		if !slices.Contains(codes, warning.Code) {
			codes = append(codes, warning.Code)
		}
	}
	header, contentType := c.writer.Header(), form.Type
	if header.Add("Vary", "Accept"); codes != nil {
		header.Set(warningsHeader, strings.Join(codes, ", "))
	}
	if form.Picture {
		header.Set(policyHeader, picturePolicy)
	}
	if strings.HasPrefix(contentType, "text/") {
		contentType += "; charset=utf-8"
	}
	return c.send(http.StatusOK, contentType, func(w io.Writer) error { return form.Write(w, result) })
}
