package apitest

import (
	"bytes"
	"context"
	"encoding/json"
	"io"
	"log/slog"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync"
	"testing"

	"github.com/getkin/kin-openapi/openapi3"
	"github.com/getkin/kin-openapi/openapi3filter"
	"github.com/getkin/kin-openapi/routers"
	"github.com/go-chi/chi/v5"

	"bandratio/api"
	"bandratio/internal/guard"
	"bandratio/internal/handlers"
	"bandratio/internal/jobs"
)

const (
	fitsPath        = "/v1/fits"
	intensitiesPath = "/v1/intensities"
	jobsPath        = "/v1/jobs"
	betaPrimePath   = "/v1/distributions/beta-prime/"
	tabulatedPath   = "/v1/distributions/tabulated/"

	jsonType       = "application/json"
	pngType        = "image/png"
	warningsHeader = "Bandratio-Warnings"
)

// service is a Server on a real queue. Every reply that it gives a test is validated against the spec.
type service struct {
	*handlers.Server
	config handlers.Config
	t      testing.TB
}

// in is the same server, reporting to a subtest.
func (s *service) in(t testing.TB) *service { return &service{s.Server, s.config, t} }

type setup struct {
	handlers.Config
	guard guard.Config
	queue jobs.Config
	idle  bool // no workers
}

func newService(t testing.TB, with setup) *service {
	t.Helper()
	if with.Logger == nil {
		with.Logger = slog.New(slog.NewJSONHandler(io.Discard, nil))
	}
	with.queue.DataDir, with.queue.Logger = t.TempDir(), slog.New(slog.DiscardHandler)
	queue, err := jobs.Open(t.Context(), with.queue)
	must(t, err)
	t.Cleanup(func() { _ = queue.Close() })
	with.Queue, with.Guard, with.Version = queue, guard.New(with.guard), "test"
	server, err := handlers.New(with.Config)
	must(t, err)
	if !with.idle {
		must(t, queue.Start(1, server.Run))
	}
	return &service{server, with.Config, t}
}

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

var testSpec = sync.OnceValue(func() *openapi3.T {
	description, err := api.Load()
	if err != nil {
		panic(err)
	}
	for _, media := range []string{pngType, "image/svg+xml", "application/fits", "application/x-netcdf", "application/vnd.apache.parquet"} {
		openapi3filter.RegisterBodyDecoder(media, openapi3filter.FileBodyDecoder)
	}
	return description
})

// newRequest takes headers as "Name: value".
func newRequest(method, target, body string, headers ...string) *http.Request {
	r := httptest.NewRequest(method, "http://localhost"+target, strings.NewReader(body))
	for _, header := range headers {
		name, value, _ := strings.Cut(header, ": ")
		r.Header.Add(name, value)
	}
	return r
}

type answer struct {
	*httptest.ResponseRecorder
	t testing.TB
}

func (s *service) do(method, target, body string, headers ...string) answer {
	s.t.Helper()
	r, a := newRequest(method, target, body, headers...), answer{httptest.NewRecorder(), s.t}
	s.ServeHTTP(a.ResponseRecorder, r)
	if route := specRoute(r); route != nil && a.Header().Get("Content-Encoding") == "" {
		err := openapi3filter.ValidateResponse(context.Background(), &openapi3filter.ResponseValidationInput{
			RequestValidationInput: &openapi3filter.RequestValidationInput{Request: r, Route: route},
			Status:                 a.Code, Header: a.Header(), Body: io.NopCloser(bytes.NewReader(a.Body.Bytes())),
			Options: &openapi3filter.Options{IncludeResponseStatus: true},
		})
		if err != nil {
			s.t.Errorf("%s %s: the reply breaks the spec: %.600s", method, target, err)
		}
	}
	return a
}

// specRouter matches the paths of the spec.
var specRouter = sync.OnceValue(func() *chi.Mux {
	router := chi.NewRouter()
	for path, item := range testSpec().Paths.Map() {
		for method := range item.Operations() {
			router.Method(method, path, http.NotFoundHandler())
		}
	}
	return router
})

func specRoute(r *http.Request) *routers.Route {
	path := specRouter().Find(chi.NewRouteContext(), r.Method, r.URL.Path)
	item := testSpec().Paths.Value(path)
	if item == nil {
		return nil
	}
	return &routers.Route{Spec: testSpec(), Path: path, PathItem: item, Method: r.Method, Operation: item.GetOperation(r.Method)}
}

func (s *service) post(target, body string, headers ...string) answer {
	s.t.Helper()
	return s.do(http.MethodPost, target, body, headers...)
}

func (s *service) get(target string, headers ...string) answer {
	s.t.Helper()
	return s.do(http.MethodGet, target, "", headers...)
}

// is checks the status, and that the body has each of the texts.
func (a answer) is(status int, texts ...string) answer {
	a.t.Helper()
	if a.Code != status {
		a.t.Errorf("status %d, want %d: %.300s", a.Code, status, a.Body)
	}
	for _, text := range texts {
		if !strings.Contains(a.Body.String(), text) {
			a.t.Errorf("no %s in %.400s", text, a.Body)
		}
	}
	return a
}

// at returns the part of a JSON reply at a dotted path, or nil.
func (a answer) at(path string) (part any) {
	a.t.Helper()
	must(a.t, json.Unmarshal(a.Body.Bytes(), &part))
	for name := range strings.SplitSeq(path, ".") {
		object, _ := part.(map[string]any)
		part = object[name]
	}
	return part
}
