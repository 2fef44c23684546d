package handlers

import (
	"cmp"
	"context"
	"errors"
	"io"
	"math"
	"net/http"
	"strconv"
	"strings"
	"time"

	"bandratio/internal/fault"
	"bandratio/internal/guard"
	"bandratio/internal/jobs"
	"bandratio/internal/report"
)

// problem is an RFC 9457 problem document.
type problem struct {
	Type      string  `json:"type"`
	Title     string  `json:"title"`
	Status    int     `json:"status"`
	Detail    string  `json:"detail"`
	Errors    []cause `json:"errors"`
	RequestID string  `json:"request_id,omitempty"`

	retryAfter time.Duration
}

// cause is a place in a request, and what is wrong there.
type cause struct {
	fault.Place
	Detail string `json:"detail"`
}

// A problem's type is typePrefix and a code.
const typePrefix = "urn:bandratio:problem:"

// The codes that only HTTP and jobs have. The guard has more.
const (
	codeKeyReused   fault.Code = "idempotency_key_reused"
	codeTimeout     fault.Code = jobs.CodeTimeout
	codeNotFound    fault.Code = "not_found"
	codeMethod      fault.Code = "method_not_allowed"
	codeNotAccepted fault.Code = "not_acceptable"
	codeMediaType   fault.Code = "unsupported_media_type"
	codeNoResult    fault.Code = "no_result"
	codeQueueFull   fault.Code = "queue_full"
	codeUnavailable fault.Code = jobs.CodeUnavailable
	codeStorageFull fault.Code = jobs.CodeStorageFull
	codeCancelled   fault.Code = "cancelled"
	codeInternal    fault.Code = jobs.CodeInternal
)

// When to try again: a full queue must wait for jobs to end, and a database usually comes back sooner.
const (
	retryFullQueue   = 30 * time.Second
	retryUnavailable = 5 * time.Second
)

// statusClientGone is the customary status, for logs and metrics, of a request whose client left.
const statusClientGone = 499

var statuses = map[fault.Code]int{
	fault.MalformedJSON: http.StatusBadRequest, fault.InvalidParameter: http.StatusBadRequest,
	fault.InvalidRequest: http.StatusUnprocessableEntity, fault.InvalidTable: http.StatusUnprocessableEntity,
	fault.NotConverged: http.StatusUnprocessableEntity, codeKeyReused: http.StatusUnprocessableEntity,
	fault.TooLarge: http.StatusRequestEntityTooLarge, codeTimeout: http.StatusRequestEntityTooLarge,
	codeNotFound: http.StatusNotFound, codeMethod: http.StatusMethodNotAllowed, codeNotAccepted: http.StatusNotAcceptable,
	codeMediaType: http.StatusUnsupportedMediaType, codeNoResult: http.StatusConflict, codeQueueFull: http.StatusTooManyRequests,
	codeUnavailable: http.StatusServiceUnavailable, codeStorageFull: http.StatusServiceUnavailable, codeCancelled: statusClientGone,
}

func (p *problem) Error() string { return p.Detail }

func (p *problem) code() string { return strings.TrimPrefix(p.Type, typePrefix) }

// refuse is a problem with no one place.
func refuse(code fault.Code, detail string) *problem {
	title := strings.NewReplacer("_", " ", "json", "JSON").Replace(string(code))
	return &problem{
		Type: typePrefix + string(code), Title: strings.ToUpper(title[:1]) + title[1:],
		Status: cmp.Or(statuses[code], http.StatusInternalServerError), Detail: detail,
	}
}

// faultProblem names the fault's place in its detail too.
func faultProblem(e *fault.Error) *problem {
	p := refuse(e.Code, e.Error())
	p.Errors = []cause{{e.Place, e.Detail}}
	return p
}

func (p *problem) retryIn(wait time.Duration) *problem {
	p.retryAfter = wait
	return p
}

// problemOf maps every error to its document. The text of an unforeseen one is for the log alone.
func problemOf(err error) *problem {
	if p, ok := errors.AsType[*problem](err); ok {
		return p
	}
	if e, ok := errors.AsType[*fault.Error](err); ok {
		return faultProblem(e)
	}
	if e, ok := errors.AsType[*guard.Error](err); ok {
		p := refuse(fault.Code(e.Code), e.Detail).retryIn(e.RetryAfter)
		p.Status = e.Status
		return p
	}
	switch {
	case errors.Is(err, context.Canceled):
		return refuse(codeCancelled, "the request was cancelled; send it again")
	case errors.Is(err, jobs.ErrNotFound):
		return refuse(codeNotFound, "there is no such job; it may have expired, or belong to another API key")
	case errors.Is(err, jobs.ErrNoResult):
		return refuse(codeNoResult, "the job has no result; read the job for its status")
	case errors.Is(err, jobs.ErrKeyReused):
		return faultProblem(fault.At(codeKeyReused, fault.Place{Parameter: idempotencyHeader}, "was used for another request; give each request a key of its own"))
	case errors.Is(err, jobs.ErrQueueFull):
		return refuse(codeQueueFull, "the queue is full, and no job was made; try again later").retryIn(retryFullQueue)
	case errors.Is(err, jobs.ErrStoreFull):
		return refuse(codeStorageFull, "the job storage is full, and nothing was stored; DELETE jobs that you have fetched, "+
			"or try again once some have ended or expired. If DELETE is refused too, the operator must free some of the disk").retryIn(jobs.RetryFull)
	case errors.Is(err, jobs.ErrNeverFits):
		return refuse(fault.TooLarge, "the request and its result would not fit in the job storage even if that were empty; send less, or raise -max-stored")
	case errors.Is(err, jobs.ErrBadCursor):
		return faultProblem(fault.BadParameter("cursor", "is not a cursor; give the next_cursor of the page before"))
	case errors.Is(err, jobs.ErrBadText):
		return refuse(fault.InvalidParameter, "a label or key must be UTF-8 text of at most 1024 bytes, with no NUL")
	case errors.Is(err, jobs.ErrUnavailable):
		return refuse(codeUnavailable, "the job database cannot be used; try again shortly").retryIn(retryUnavailable)
	}
	return refuse(codeInternal, "the server failed; its log has the cause")
}

func (c *call) sendProblem(p *problem) {
	document, header := *p, c.writer.Header()
	document.RequestID = c.id
	header.Del(warningsHeader)
	header.Del(policyHeader)
	if p.retryAfter > 0 {
		header.Set("Retry-After", strconv.Itoa(int(math.Ceil(p.retryAfter.Seconds()))))
	}
	if p.Status == http.StatusUnauthorized {
		header.Set("WWW-Authenticate", "Bearer")
	}
	// This fails only if the client has gone.
	_ = c.send(p.Status, "application/problem+json", func(w io.Writer) error { return report.WriteJSON(w, &document) })
}
