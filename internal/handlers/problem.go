package handlers

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"net/http"
	"strconv"
	"strings"
	"time"

	"bandratio/internal/engine"
	"bandratio/internal/engine/dist"
	"bandratio/internal/guard"
	"bandratio/internal/handlers/wire"
	"bandratio/internal/jobs"
	"bandratio/internal/table"
)

// problem is an RFC 9457 problem document.
type problem struct {
	Type      string  `json:"type"`
	Title     string  `json:"title"`
	Status    int     `json:"status"`
	Detail    string  `json:"detail"`
	Errors    []fault `json:"errors"`
	RequestID string  `json:"request_id,omitempty"`

	retryAfter time.Duration
}

// fault is a place in a request, and what is wrong there.
type fault struct {
	Pointer   string `json:"pointer,omitempty"`
	Parameter string `json:"parameter,omitempty"`
	Line      int    `json:"line,omitzero"`
	Column    string `json:"column,omitempty"`
	Detail    string `json:"detail"`
}

// A problem's type is typePrefix and a code. The guard has more codes.
const (
	typePrefix = "urn:bandratio:problem:"

	codeMalformed    = "malformed_json"
	codeParameter    = "invalid_parameter"
	codeInvalid      = "invalid_request"
	codeTable        = "invalid_table"
	codeNotConverged = "not_converged"
	codeKeyReused    = "idempotency_key_reused"
	codeTooLarge     = "too_large"
	codeTimeout      = jobs.CodeTimeout
	codeNotFound     = "not_found"
	codeMethod       = "method_not_allowed"
	codeNotAccepted  = "not_acceptable"
	codeMediaType    = "unsupported_media_type"
	codeNoResult     = "no_result"
	codeQueueFull    = "queue_full"
	codeUnavailable  = "unavailable"
	codeCancelled    = "cancelled"
	codeInternal     = jobs.CodeInternal
)

// statusClientGone is the customary status, for logs and metrics, of a request whose client left.
const statusClientGone = 499

var statuses = map[string]int{
	codeMalformed: http.StatusBadRequest, codeParameter: http.StatusBadRequest,
	codeInvalid: http.StatusUnprocessableEntity, codeTable: http.StatusUnprocessableEntity,
	codeNotConverged: http.StatusUnprocessableEntity, codeKeyReused: http.StatusUnprocessableEntity,
	codeTooLarge: http.StatusRequestEntityTooLarge, codeTimeout: http.StatusRequestEntityTooLarge,
	codeNotFound: http.StatusNotFound, codeMethod: http.StatusMethodNotAllowed, codeNotAccepted: http.StatusNotAcceptable,
	codeMediaType: http.StatusUnsupportedMediaType, codeNoResult: http.StatusConflict, codeQueueFull: http.StatusTooManyRequests,
	codeUnavailable: http.StatusServiceUnavailable, codeCancelled: statusClientGone,
}

func (p *problem) Error() string { return p.Detail }

func (p *problem) code() string { return strings.TrimPrefix(p.Type, typePrefix) }

// refuse is a problem with no one place.
func refuse(code, detail string) *problem {
	title := strings.NewReplacer("_", " ", "json", "JSON").Replace(code)
	return &problem{
		Type: typePrefix + code, Title: strings.ToUpper(title[:1]) + title[1:],
		Status: cmp.Or(statuses[code], http.StatusInternalServerError), Detail: detail,
	}
}

// refuseAt is a problem at one place, which its detail names too.
func refuseAt(code string, f fault) *problem {
	place := cmp.Or(f.Pointer, f.Parameter)
	switch {
	case f.Line > 0 && f.Column != "":
		place = fmt.Sprintf("line %d, column %s", f.Line, f.Column)
	case f.Line > 0:
		place = fmt.Sprintf("line %d", f.Line)
	case f.Column != "":
		place = "column " + f.Column
	}
	p := refuse(code, f.Detail)
	if p.Errors = []fault{f}; place != "" {
		p.Detail = place + ": " + f.Detail
	}
	return p
}

func badParameter(name, detail string) *problem {
	return refuseAt(codeParameter, fault{Parameter: wire.Clip(name), Detail: detail})
}

func (p *problem) retryIn(wait time.Duration) *problem {
	p.retryAfter = wait
	return p
}

func tooLargeOr(tooLarge bool, code string) string {
	if tooLarge {
		return codeTooLarge
	}
	return code
}

// problemOf maps every error to its document. The text of an unforeseen one is for the log alone.
func problemOf(err error) *problem {
	if p, ok := errors.AsType[*problem](err); ok {
		return p
	}
	if code, f, ok := inputFault(err); ok {
		return refuseAt(code, f)
	}
	if e, ok := errors.AsType[*guard.Error](err); ok {
		p := refuse(e.Code, e.Detail).retryIn(e.RetryAfter)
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
		return refuseAt(codeKeyReused, fault{Parameter: idempotencyHeader, Detail: "was used for another request; give each request a key of its own"})
	case errors.Is(err, jobs.ErrQueueFull):
		return refuse(codeQueueFull, "the queue is full, and no job was made; try again later").retryIn(30 * time.Second)
	case errors.Is(err, jobs.ErrBadCursor):
		return badParameter("cursor", "is not a cursor; give the next_cursor of the page before")
	case errors.Is(err, jobs.ErrBadText):
		return refuse(codeParameter, "a label or key must be UTF-8 text of at most 1024 bytes, with no NUL")
	case errors.Is(err, jobs.ErrUnavailable):
		return refuse(codeUnavailable, "the job database cannot be used; try again shortly").retryIn(5 * time.Second)
	}
	return refuse(codeInternal, "the server failed; its log has the cause")
}

// inputFault finds the place of an error in what the caller sent.
func inputFault(err error) (code string, f fault, ok bool) {
	if e, ok := errors.AsType[*wire.Error](err); ok {
		if f = (fault{Pointer: e.Pointer, Detail: e.Detail}); e.Malformed {
			return codeMalformed, f, true
		}
		if e.Pointer == "" {
			f.Detail = "the body " + f.Detail
		}
		return tooLargeOr(e.TooLarge, codeInvalid), f, true
	}
	if e, ok := errors.AsType[*table.Error](err); ok {
		return tooLargeOr(e.TooLarge, codeTable), tableFault(e), true
	}
	if e, ok := errors.AsType[*dist.ArgError](err); ok {
		if f = (fault{Pointer: "/" + e.Name, Detail: e.Detail}); e.Index >= 0 {
			f.Pointer += "/" + strconv.Itoa(e.Index)
		}
		return tooLargeOr(e.TooLarge, codeInvalid), f, true
	}
	return engineFault(err)
}

func engineFault(err error) (code string, f fault, ok bool) {
	if e, ok := errors.AsType[*engine.InputError](err); ok {
		return codeInvalid, fault{Pointer: e.Field, Detail: e.Detail}, true
	}
	if e, ok := errors.AsType[*engine.LimitError](err); ok {
		return codeTooLarge, fault{Pointer: e.Field, Detail: e.Detail}, true
	}
	if e, ok := errors.AsType[*engine.NumericalError](err); ok {
		return codeNotConverged, fault{Pointer: e.Field, Detail: e.Detail}, true
	}
	return "", fault{}, false
}

func tableFault(e *table.Error) fault {
	return fault{Parameter: e.Parameter, Line: e.Line, Column: e.Column, Detail: e.Detail}
}

func (c *call) sendProblem(p *problem) {
	document, header := *p, c.writer.Header()
	document.RequestID = c.id
	header.Del(warningsHeader)
	if p.retryAfter > 0 {
		header.Set("Retry-After", strconv.Itoa(int(math.Ceil(p.retryAfter.Seconds()))))
	}
	if p.Status == http.StatusUnauthorized {
		header.Set("WWW-Authenticate", "Bearer")
	}
	_ = c.send(p.Status, "application/problem+json", jsonOf(&document)) // it fails only if the client has gone
}
