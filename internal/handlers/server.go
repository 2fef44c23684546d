// Package handlers puts the service on HTTP: routes, negotiation, the choice of a reply or a job, problem
// documents and metrics.
package handlers

import (
	"cmp"
	"errors"
	"fmt"
	"log/slog"
	"math"
	"net/http"
	"strings"
	"time"

	"github.com/go-chi/chi/v5"
	"github.com/go-chi/chi/v5/middleware"

	"bandratio/api"
	"bandratio/internal/engine/spec"
	"bandratio/internal/fault"
	"bandratio/internal/guard"
	"bandratio/internal/jobs"
	"bandratio/internal/report"
	"bandratio/internal/request"
	"bandratio/internal/service"
	"bandratio/internal/service/functions"
	"bandratio/internal/web"
)

// DefaultSyncSeconds is as long as a client is kept waiting unasked: well within any client's or proxy's timeout.
const DefaultSyncSeconds = 2.0

const (
	// syncStretch times SyncSeconds is allowed to work that was priced within them. It leaves time to answer within twice as long.
	syncStretch = 1.5
	// leastPatience keeps small requests working on a server whose SyncSeconds are tiny, to make every fit a job.
	leastPatience = 100 * time.Millisecond
)

// Config sets up a Server. Queue and Guard are required.
type Config struct {
	Queue *jobs.Queue
	Guard *guard.Guard
	// Limits bounds one fit. Its memory is at most what the Guard can give.
	Limits      spec.Limits
	MaxDepth    int           // of JSON objects and arrays
	SyncSeconds float64       // a fit that is estimated to take longer becomes a job
	Patience    time.Duration // a fit that has run so long becomes one too; by default, a little over SyncSeconds
	JobTimeout  time.Duration // bounds the work that is done without a job; zero is no limit
	Version     string
	Logger      *slog.Logger
}

// Server answers the API. Its Run method is what workers call.
type Server struct {
	config     Config
	service    service.Service
	operations map[string]*request.Operation // by method and path
	metrics    *metrics
	all        *chi.Mux
	probes     *chi.Mux
	gate       gate
	plans      offers[preparedJob]     // from a request to its job
	results    offers[report.Document] // from a job to the request that waits for it
}

// handler answers a request that has passed the guards and whose parameters are valid.
type handler func(c *call) error

// New returns a Server.
func New(config Config) (*Server, error) {
	if config.Queue == nil || config.Guard == nil {
		return nil, errors.New("handlers need a queue and a guard")
	}
	config.MaxDepth, config.SyncSeconds = cmp.Or(config.MaxDepth, service.DefaultMaxDepth), cmp.Or(config.SyncSeconds, DefaultSyncSeconds)
	stretched := min(syncStretch*config.SyncSeconds, math.MaxInt32) // within a Duration
	config.Patience = cmp.Or(config.Patience, max(leastPatience, time.Duration(stretched*float64(time.Second))))
	config.Version, config.Logger = cmp.Or(config.Version, "dev"), cmp.Or(config.Logger, slog.Default())
	config.Limits.Memory = min(cmp.Or(config.Limits.Memory, config.Guard.MaxFitMemory()), config.Guard.MaxFitMemory())
	operations, err := request.Operations()
	if err != nil {
		return nil, err
	}
	s := &Server{config: config, operations: operations, metrics: newMetrics(config.Version, config.Queue)}
	s.service = service.Service{Limits: config.Limits, MaxBytes: config.Guard.MaxHeld(), MaxDepth: config.MaxDepth, Version: config.Version, Watch: config.Guard.Watch()}
	s.all, s.probes = s.newRouter(), s.newRouter()
	for _, router := range []*chi.Mux{s.all, s.probes} {
		s.route(router, "GET /healthz", s.health)
		s.route(router, "GET /readyz", s.ready)
		s.route(router, "GET /metrics", s.serveMetrics)
	}
	s.routeAPI()
	s.routePages()
	return s, nil
}

// ServeHTTP serves every route.
func (s *Server) ServeHTTP(w http.ResponseWriter, r *http.Request) { s.all.ServeHTTP(w, r) }

// Operations serves only the probes and the metrics, for a process that takes no requests.
func (s *Server) Operations() http.Handler { return s.probes }

const jobsPath = "/v1/jobs"

func (s *Server) routeAPI() {
	s.route(s.all, "POST "+request.FitsPath, s.fit)
	s.route(s.all, "POST "+request.IntensitiesPath, s.fit)
	s.route(s.all, "POST "+request.DescribePath, s.describe)
	s.route(s.all, "GET "+jobsPath, s.listJobs)
	s.route(s.all, "GET "+jobsPath+"/{id}", s.getJob)
	s.route(s.all, "DELETE "+jobsPath+"/{id}", s.dismissJob)
	s.route(s.all, "GET "+jobsPath+"/{id}/result", s.getResult)
	for path := range functions.Paths() {
		s.route(s.all, "POST "+path, s.evaluate)
	}
	s.route(s.all, "GET /openapi.yaml", func(c *call) error {
		return c.sendBytes(http.StatusOK, "application/yaml", api.YAML)
	})
}

func (s *Server) routePages() {
	docs, page := web.SwaggerUI(), web.Handler()
	for path, files := range map[string]http.Handler{"/docs": docs, "/docs/*": docs, "/": page, "/assets/*": page} {
		s.all.Get(path, s.serve(path, func(c *call) error {
			files.ServeHTTP(c.writer, c.request)
			return nil
		}))
	}
}

// route mounts an operation of the spec. Those under /v1 need a key.
func (s *Server) route(router *chi.Mux, name string, handle handler) {
	op := s.operations[name]
	router.Method(op.Method, op.Path, s.serve(op.Path, func(c *call) (err error) {
		if c.operation = op; strings.HasPrefix(op.Path, "/v1/") {
			if c.owner, err = s.config.Guard.Authenticate(c.request); err != nil {
				return err
			}
			if err := c.readParameters(); err != nil {
				return err
			}
		}
		return s.untilDrain(c, handle)
	}))
}

func (s *Server) newRouter() *chi.Mux {
	router := chi.NewRouter()
	router.Use(middleware.GetHead)
	router.NotFound(s.serve(unmatched, func(c *call) error {
		var paths []string
		for _, route := range router.Routes() {
			paths = append(paths, route.Pattern)
		}
		return refuse(codeNotFound, "there is no such route; "+fault.Suggest(c.request.URL.Path, paths))
	}))
	router.MethodNotAllowed(s.serve(unmatched, func(c *call) error {
		var allowed []string
		for _, method := range []string{http.MethodGet, http.MethodPost, http.MethodDelete} {
			if router.Match(chi.NewRouteContext(), method, c.request.URL.Path) {
				if allowed = append(allowed, method); method == http.MethodGet {
					allowed = append(allowed, http.MethodHead)
				}
			}
		}
		c.writer.Header().Set("Allow", strings.Join(allowed, ", "))
		return refuse(codeMethod, fmt.Sprintf("this route takes %s; /docs has examples", cmp.Or(strings.Join(allowed, " or "), "no such method")))
	}))
	return router
}

// unmatched is the route, in logs and metrics, of a request that has none.
const unmatched = "unmatched"
