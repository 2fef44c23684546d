package handlers

import (
	"context"
	"errors"
	"net/http"
	"runtime"
	"strconv"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promauto"
	"github.com/prometheus/client_golang/prometheus/promhttp"

	"bandratio/internal/jobs"
)

type metrics struct {
	requests, errors           *prometheus.CounterVec
	requestSeconds, fitSeconds *prometheus.HistogramVec
	page                       http.Handler
}

func newMetrics(version string, queue prometheus.Collector) *metrics {
	registry := prometheus.NewRegistry()
	registry.MustRegister(queue, collectors.NewGoCollector(), collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}))
	with := promauto.With(registry)
	with.NewGauge(prometheus.GaugeOpts{
		Name: "bandratio_build_info", Help: "Always 1; the labels name the build.",
		ConstLabels: prometheus.Labels{"version": version, "go_version": runtime.Version()},
	}).Set(1)
	buckets := []float64{0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 10, 30, 60, 120, 300, 600, 1800}
	return &metrics{
		requests: with.NewCounterVec(prometheus.CounterOpts{
			Name: "bandratio_http_requests_total", Help: "Requests answered."}, []string{"route", "method", "code"}),
		errors: with.NewCounterVec(prometheus.CounterOpts{
			Name: "bandratio_errors_total", Help: "Problems reported, by the last part of their type."}, []string{"type"}),
		requestSeconds: with.NewHistogramVec(prometheus.HistogramOpts{
			Name: "bandratio_http_request_duration_seconds", Help: "Time to answer a request, waiting included.", Buckets: buckets}, []string{"route"}),
		fitSeconds: with.NewHistogramVec(prometheus.HistogramOpts{
			Name: "bandratio_fit_duration_seconds", Help: "Time that a fit took, in a request or in a job.", Buckets: buckets}, []string{"model", "solver"}),
		page: promhttp.HandlerFor(registry, promhttp.HandlerOpts{ErrorHandling: promhttp.ContinueOnError}),
	}
}

func (m *metrics) countRequest(route, method string, status int, elapsed time.Duration) {
	m.requests.WithLabelValues(route, method, strconv.Itoa(status)).Inc()
	m.requestSeconds.WithLabelValues(route).Observe(elapsed.Seconds())
}

func (s *Server) serveMetrics(c *call) error {
	s.metrics.page.ServeHTTP(c.writer, c.request)
	return nil
}

func (s *Server) health(c *call) error {
	return c.sendJSON(http.StatusOK, map[string]string{"status": "ok", "version": s.config.Version})
}

// readyTimeout answers a probe before the prober gives up, even if the database hangs.
const readyTimeout = 2 * time.Second

func (s *Server) ready(c *call) error {
	ctx, cancel := context.WithTimeout(c.context(), readyTimeout)
	defer cancel()
	if err := s.config.Queue.Ready(ctx); errors.Is(err, jobs.ErrStoreFull) {
		return err
	} else if err != nil {
		return errors.Join(jobs.ErrUnavailable, err)
	}
	return s.health(c)
}
