package handlers

import (
	"cmp"
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"log/slog"
	"maps"
	"net/http"
	"net/url"
	"regexp"
	"runtime/debug"
	"slices"
	"time"

	"github.com/go-chi/chi/v5/middleware"

	"bandratio/internal/fault"
	"bandratio/internal/format"
	"bandratio/internal/jobs"
	"bandratio/internal/request"
)

// call is one request in progress.
type call struct {
	request *http.Request
	writer  middleware.WrapResponseWriter
	id      string

	operation *request.Operation
	owner     string // whose jobs the caller sees
	query     url.Values
	job       string // the job that it made or read, for the log

	unpacked      []func() // each releases memory that was reserved for what the body unpacks to
	unpackedBytes int64
}

func (c *call) context() context.Context { return c.request.Context() }

// withBody is the request in the form that a job stores.
func (c *call) withBody(body format.File) jobs.Request {
	return jobs.Request{Path: c.operation.Path, Query: c.request.URL.RawQuery, ContentType: c.request.Header.Get("Content-Type"), Body: body}
}

// reserver returns the request.Input's Reserve for a call.
func (s *Server) reserver(c *call) func(bytes int64) error {
	return func(bytes int64) error {
		release, err := s.config.Guard.AdmitUnpacked(c.context(), bytes)
		if err == nil {
			c.unpacked, c.unpackedBytes = append(c.unpacked, release), c.unpackedBytes+bytes
		}
		return err
	}
}

func (c *call) releaseUnpacked() {
	for _, release := range c.unpacked {
		release()
	}
}

// readParameters validates the query and the headers against the operation.
func (c *call) readParameters() (err error) {
	if c.query, err = url.ParseQuery(c.request.URL.RawQuery); err != nil {
		return refuse(fault.InvalidParameter, "the query cannot be read; join its parameters with &, and write % as %25 and ; as %3B")
	}
	if c.operation.Path == jobsPath { // an empty filter selects all
		maps.DeleteFunc(c.query, func(name string, values []string) bool {
			return c.operation.Takes(name) && slices.Equal(values, []string{""})
		})
	}
	if err := c.operation.CheckParameters(c.query); err != nil {
		return err
	}
	return c.operation.CheckHeaders(c.request.Header.Values)
}

var usableRequestID = regexp.MustCompile(`^[\w.:=/+-]{1,128}$`)

// serve gives a handler what every route has: a request id, the origin check, problem documents, a log line and metrics.
func (s *Server) serve(route string, handle handler) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		start := time.Now()
		c := &call{request: r, writer: middleware.NewWrapResponseWriter(w, r.ProtoMajor), id: r.Header.Get("X-Request-Id")}
		if !usableRequestID.MatchString(c.id) {
			c.id = rand.Text()
		}
		w.Header().Set("X-Request-Id", c.id)
		w.Header().Set("X-Content-Type-Options", "nosniff")
		err := s.config.Guard.CheckOrigin(r)
		if err == nil {
			err = recovered(func() error { return handle(c) })
			c.releaseUnpacked()
		}
		begun := c.writer.Status() != 0
		var refusal *problem
		if err != nil {
			if refusal = problemOf(err); !begun {
				c.sendProblem(refusal)
			}
		}
		s.record(c, route, time.Since(start), refusal, err)
		if err != nil && begun {
			panic(http.ErrAbortHandler) // so that the client cannot take part of a reply for the whole
		}
	}
}

func recovered(work func() error) (err error) {
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("panic: %v\n%s", cause, debug.Stack())
		}
	}()
	return work()
}

// record logs and counts a request. It leaves out the query and the headers, which are the caller's data.
func (s *Server) record(c *call, route string, elapsed time.Duration, refusal *problem, err error) {
	status, method := cmp.Or(c.writer.Status(), http.StatusOK), c.request.Method
	if route == unmatched && method != http.MethodGet && method != http.MethodPost {
		method = "other" // a label's values must be few
	}
	s.metrics.countRequest(route, method, status, elapsed)
	level := slog.LevelInfo
	if route == "/healthz" || route == "/readyz" || route == "/metrics" {
		level = slog.LevelDebug
	}
	fields := []slog.Attr{
		slog.String("request_id", c.id), slog.String("method", method), slog.String("route", route), slog.Int("status", status),
		slog.Int("bytes", c.writer.BytesWritten()), slog.Float64("seconds", elapsed.Seconds()),
	}
	if c.job != "" {
		fields = append(fields, slog.String("job", c.job))
	}
	if refusal != nil {
		s.metrics.errors.WithLabelValues(refusal.code()).Inc()
		if fields = append(fields, slog.String("problem", refusal.code())); refusal.Status >= http.StatusInternalServerError {
			level, fields = slog.LevelError, append(fields, slog.String("error", err.Error()))
		}
	}
	s.config.Logger.LogAttrs(c.context(), level, "request", fields...)
}

// limited runs work under the time limit of a job.
func (s *Server) limited(ctx context.Context, work func(context.Context) error) error {
	if s.config.JobTimeout <= 0 {
		return work(ctx)
	}
	bounded, cancel := context.WithTimeout(ctx, s.config.JobTimeout)
	defer cancel()
	err := work(bounded)
	if errors.Is(err, context.DeadlineExceeded) && ctx.Err() == nil {
		return refuse(codeTimeout, fmt.Sprintf("the work ran past this server's limit of %v; send less at a time", s.config.JobTimeout))
	}
	return err
}
