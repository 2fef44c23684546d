package jobs

import (
	"context"
	"database/sql"
	"time"

	"github.com/prometheus/client_golang/prometheus"
)

// These are read from the database at each scrape, so every process reports the same values.
var (
	upMetric      = prometheus.NewDesc("bandratio_job_store_up", "Whether the job store answered this scrape.", nil, nil)
	depthMetric   = prometheus.NewDesc("bandratio_queue_depth", "Jobs waiting to start.", nil, nil)
	runningMetric = prometheus.NewDesc("bandratio_jobs_running", "Jobs running, on all workers.", nil, nil)
	oldestMetric  = prometheus.NewDesc("bandratio_queue_oldest_job_age_seconds", "Age of the oldest waiting job, or 0.", nil, nil)
	limitMetric   = prometheus.NewDesc("bandratio_queue_depth_limit", "Waiting jobs at which this process refuses more.", nil, nil)

	storedMetric      = prometheus.NewDesc("bandratio_stored_bytes", "Bytes that the stored jobs take.", nil, nil)
	storedLimitMetric = prometheus.NewDesc("bandratio_stored_bytes_limit", "Bytes that they may take: the limit, or less if the disk has less.", nil, nil)
	writableMetric    = prometheus.NewDesc("bandratio_job_store_writable", "Whether the job store has room for a new job.", nil, nil)
)

// scrapeTimeout is well under Prometheus's default of 10 s, so a lost database is reported instead of failing the scrape.
const scrapeTimeout = 2 * time.Second

// durationBuckets, in seconds, are two to a decade, up to DefaultJobTimeout.
var durationBuckets = []float64{0.01, 0.03, 0.1, 0.3, 1, 3, 10, 30, 100, 300, 1000, 3600}

// metrics counts what happens in this process.
type metrics struct {
	wait, run         prometheus.Histogram
	finished          *prometheus.CounterVec
	rescued, restarts prometheus.Counter
}

func newMetrics() metrics {
	m := metrics{
		wait: prometheus.NewHistogram(prometheus.HistogramOpts{
			Name: "bandratio_job_wait_seconds", Help: "Time from a job's submission to the start of an attempt.", Buckets: durationBuckets}),
		run: prometheus.NewHistogram(prometheus.HistogramOpts{
			Name: "bandratio_job_run_seconds", Help: "Time from an attempt's start to its stored result or failure.", Buckets: durationBuckets}),
		finished: prometheus.NewCounterVec(prometheus.CounterOpts{
			Name: "bandratio_jobs_finished_total", Help: "Jobs that this process ended, by status."}, []string{"status"}),
		rescued: prometheus.NewCounter(prometheus.CounterOpts{
			Name: "bandratio_jobs_rescued_total", Help: "Jobs that this process took from a silent worker."}),
		restarts: prometheus.NewCounter(prometheus.CounterOpts{
			Name: "bandratio_worker_restarts_total", Help: "Times that this process's workers had stalled, and were started again."}),
	}
	for _, status := range []Status{Successful, Failed, Dismissed} {
		m.finished.WithLabelValues(string(status))
	}
	return m
}

func (m metrics) collectors() []prometheus.Collector {
	return []prometheus.Collector{m.wait, m.run, m.finished, m.rescued, m.restarts}
}

// Describe is part of prometheus.Collector.
func (q *Queue) Describe(out chan<- *prometheus.Desc) {
	for _, description := range []*prometheus.Desc{
		upMetric, depthMetric, runningMetric, oldestMetric, limitMetric, storedMetric, storedLimitMetric, writableMetric,
	} {
		out <- description
	}
	for _, collector := range q.metrics.collectors() {
		collector.Describe(out)
	}
}

// Collect is part of prometheus.Collector. While the database is lost, the queue's gauges are absent rather than 0.
func (q *Queue) Collect(out chan<- prometheus.Metric) {
	for _, collector := range q.metrics.collectors() {
		collector.Collect(out)
	}
	gauge := func(description *prometheus.Desc, value float64) {
		out <- prometheus.MustNewConstMetric(description, prometheus.GaugeValue, value)
	}
	gauge(limitMetric, float64(q.config.MaxQueued))

	ctx, cancel := context.WithTimeout(context.Background(), scrapeTimeout)
	defer cancel()
	var (
		waiting, running float64
		oldest           sql.NullInt64
	)
	err := q.db.reader.QueryRowContext(ctx, `SELECT count(*), min(created), (SELECT count(*) FROM bandratio_job WHERE status = 'running')
		FROM bandratio_job WHERE status = 'accepted'`).Scan(&waiting, &oldest, &running)
	var u usage
	if err == nil {
		u, err = q.readUsage(ctx)
	}
	writable := 0.0
	if err == nil && q.writable(u) == nil {
		writable = 1
	}
	gauge(writableMetric, writable)
	if err != nil {
		gauge(upMetric, 0)
		return
	}
	gauge(storedMetric, float64(u.stored))
	gauge(storedLimitMetric, float64(u.limit()))
	age := 0.0
	if oldest.Valid {
		age = max(0, time.Since(time.UnixMicro(oldest.Int64)).Seconds())
	}
	gauge(upMetric, 1)
	gauge(depthMetric, waiting)
	gauge(runningMetric, running)
	gauge(oldestMetric, age)
}
