package handlers

import (
	"cmp"
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"maps"
	"net/http"
	"net/url"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/go-chi/chi/v5"
	"github.com/go-json-experiment/json"

	"bandratio/internal/fault"
	"bandratio/internal/format"
	"bandratio/internal/guard"
	"bandratio/internal/jobs"
	"bandratio/internal/report"
	"bandratio/internal/request"
	"bandratio/internal/service"
)

// jobDoc is the JSON form of a job. A time that has not come is null.
type jobDoc struct {
	ID       string        `json:"id"`
	Status   jobs.Status   `json:"status"`
	Label    string        `json:"label"`
	Progress report.Number `json:"progress"`
	Created  *time.Time    `json:"created"`
	Started  *time.Time    `json:"started"`
	Finished *time.Time    `json:"finished"`
	Expires  *time.Time    `json:"expires"`
	Error    *problem      `json:"error,omitzero"`
}

func newJobDoc(job jobs.Job) jobDoc {
	instant := func(t time.Time) *time.Time {
		if t.IsZero() {
			return nil
		}
		return new(t.UTC())
	}
	return jobDoc{
		ID: job.ID, Status: job.Status, Label: job.Label, Progress: report.Number(job.Progress), Error: failureOf(job),
		Created: instant(job.Created), Started: instant(job.Started), Finished: instant(job.Finished), Expires: instant(job.Expires),
	}
}

// failureOf returns the problem that a job failed with, or nil.
func failureOf(job jobs.Job) *problem {
	if job.Failure == nil {
		return nil
	}
	if stored := new(problem); json.Unmarshal(job.Failure.Data, stored) == nil {
		return stored
	}
	return refuse(cmp.Or(fault.Code(job.Failure.Code), codeInternal), job.Failure.Detail)
}

// submissionOf returns what the queue stores of a request.
func (s *Server) submissionOf(c *call, raw jobs.Request, in request.Input, label string) (submission jobs.Submission, err error) {
	// The queue compresses a body in memory. What is reserved for reading it may already be enough.
	if more := (raw.Body.Size()-raw.Body.Held())/guard.DecodedPerByte - c.unpackedBytes; more > 0 {
		if err := in.Reserve(more); err != nil {
			return submission, err
		}
	}
	submission = jobs.Submission{Request: raw, Owner: c.owner, Label: label, IdempotencyKey: c.request.Header.Get(idempotencyHeader)}
	if submission.IdempotencyKey != "" {
		submission.Fingerprint, err = fingerprint(in)
	}
	return submission, err
}

// fingerprint is the same for requests that ask for the same fit, whatever the order of their parameters and parts,
// the form of their reply or their multipart boundary.
func fingerprint(in request.Input) ([]byte, error) {
	options, files := maps.Clone(in.Parameters), in.Files
	maps.DeleteFunc(options, func(name string, _ []string) bool { return request.IsPresentation(name) })
	if files == nil {
		files = map[string]format.File{request.MainFile: format.InMemory(in.JSON)}
	}
	hash := sha256.New()
	fmt.Fprintf(hash, "%s?%s\n", in.Operation.Path, options.Encode())
	for _, name := range slices.Sorted(maps.Keys(files)) {
		fmt.Fprintf(hash, "%s %d\n", name, files[name].Size())
		if _, err := io.Copy(hash, files[name].Stream()); err != nil {
			return nil, err
		}
	}
	return hash.Sum(nil), nil
}

// answerSubmission gives the job's outcome if the caller waits long enough for it, and otherwise the job.
func (s *Server) answerSubmission(c *call, form service.Output, prefer preference, job jobs.Job) error {
	c.job = job.ID
	header, location := c.writer.Header(), jobsPath+"/"+job.ID
	header.Set("Location", location)
	if prefer.wait > 0 && !job.Status.Done() {
		// The job is stored, so its caller must hear of it even if waiting fails.
		if later, err := s.config.Queue.Wait(c.context(), c.owner, job.ID, prefer.wait); err == nil {
			job = later
		}
	}
	if !prefer.async || prefer.waits {
		if failure := failureOf(job); failure != nil && job.Status == jobs.Failed {
			return failure
		}
		if job.Status == jobs.Successful {
			if err := s.sendJobResult(c, form, job.ID, s.results.take(job.ID)); err == nil || c.writer.Status() != 0 || !isPassing(err) {
				return err
			}
		}
	}
	if prefer.async {
		header.Set("Preference-Applied", "respond-async")
	}
	header.Set("Link", fmt.Sprintf(`<%s/result?%s>; rel="related"`, location, presentation(c.query, form)))
	return c.sendJSON(http.StatusAccepted, newJobDoc(job))
}

// isPassing reports whether a later try may succeed.
func isPassing(err error) bool { return problemOf(err).retryAfter > 0 }

// presentation is the query that fetches a result as the caller asked to see it.
func presentation(query url.Values, form service.Output) string {
	kept := maps.Clone(query)
	maps.DeleteFunc(kept, func(name string, _ []string) bool { return !request.IsPresentation(name) })
	kept.Set("format", form.Name)
	return kept.Encode()
}

// requestedJob reads the job of the path, once it has ended or the caller's wait has.
func (s *Server) requestedJob(c *call) (job jobs.Job, err error) {
	prefer := readPreference(c.request)
	if id := chi.URLParam(c.request, "id"); prefer.wait > 0 {
		job, err = s.config.Queue.Wait(c.context(), c.owner, id, prefer.wait)
	} else {
		job, err = s.config.Queue.Get(c.context(), c.owner, id)
	}
	c.job = job.ID
	c.writer.Header().Set("Cache-Control", "no-store")
	return job, err
}

func (s *Server) getJob(c *call) error {
	job, err := s.requestedJob(c)
	if err != nil {
		return err
	}
	return c.sendJSON(http.StatusOK, newJobDoc(job))
}

func (s *Server) dismissJob(c *call) error {
	job, err := s.config.Queue.Dismiss(c.context(), c.owner, chi.URLParam(c.request, "id"))
	if err != nil {
		return err
	}
	c.job = job.ID
	return c.sendJSON(http.StatusOK, newJobDoc(job))
}

// defaultPage is the limit that the API promises when none is given.
const defaultPage = 100

func (s *Server) listJobs(c *call) error {
	limit, _ := strconv.ParseFloat(strings.TrimSpace(c.query.Get("limit")), 64) // valid or absent
	page, err := s.config.Queue.List(c.context(), c.owner, jobs.Filter{
		Status: jobs.Status(c.query.Get("status")), Label: c.query.Get("label"), Cursor: c.query.Get("cursor"), Limit: cmp.Or(int(limit), defaultPage),
	})
	if err != nil {
		return err
	}
	reply := struct {
		Jobs []jobDoc `json:"jobs"`
		Next string   `json:"next_cursor,omitempty"`
	}{Next: page.Next}
	for _, job := range page.Jobs {
		reply.Jobs = append(reply.Jobs, newJobDoc(job))
	}
	c.writer.Header().Set("Cache-Control", "no-store")
	return c.sendJSON(http.StatusOK, reply)
}

func (s *Server) getResult(c *call) error {
	form, err := c.output()
	if err != nil {
		return err
	}
	job, err := s.requestedJob(c)
	if err != nil {
		return err
	}
	switch job.Status {
	case jobs.Successful:
		return s.sendJobResult(c, form, job.ID, nil)
	case jobs.Failed:
		refusal := refuse(codeNoResult, "the job failed")
		if failure := failureOf(job); failure != nil {
			refusal.Detail, refusal.Errors = "the job failed: "+failure.Detail, failure.Errors
		}
		return refusal
	case jobs.Dismissed:
		return refuse(codeNoResult, "the job was dismissed; send the fit again, with a new idempotency key if it had one")
	}
	return refuse(codeNoResult, fmt.Sprintf("the job is still %s; ask again with the header Prefer: wait=60", job.Status))
}

// sendJobResult spares itself the reading of the columns if the job's document, which may be nil, is all that it needs.
func (s *Server) sendJobResult(c *call, form service.Output, id string, document *report.Document) error {
	from, err := s.config.Queue.Result(c.context(), c.owner, id)
	if err != nil {
		return err
	}
	stored, err := report.OpenStored(from)
	if err != nil {
		return err
	}
	var raw jobs.Request
	if !form.SelfContained && !stored.HasBasis() {
		if raw, err = s.config.Queue.Request(c.context(), c.owner, id); err != nil {
			return err
		}
	}
	release, err := s.config.Guard.Admit(c.context(), s.affordable(stored.Memory()+decodingMemory(raw)+form.Memory(stored.Bins())))
	if err != nil {
		return err
	}
	defer release()
	if document != nil && form.SelfContained {
		return c.sendResult(form, report.Result{Document: document})
	}
	result, err := stored.Read()
	if err != nil {
		return err
	}
	if raw.Body.Size() > 0 {
		basis, err := s.firstEditionBasis(raw, result.Document.Bins)
		if err != nil {
			return errors.Join(refuse(codeNoResult, "this server's limits no longer let it read the job's request; ask for format=json"), err)
		}
		result.Basis = func() *report.Basis { return basis }
	}
	return c.sendResult(form, result)
}

// firstEditionBasis reads a job's request again, as it was read when its result was stored without one.
func (s *Server) firstEditionBasis(raw jobs.Request, bins int) (*report.Basis, error) {
	in, err := s.inputOf(raw, nil)
	if err != nil {
		return nil, err
	}
	in.FirstEdition = true
	fit, err := s.service.Read(in)
	if err != nil {
		return nil, err
	}
	return report.FirstEditionBasis(fit, bins), nil
}
