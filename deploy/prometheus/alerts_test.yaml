# promtool test rules deploy/prometheus/alerts_test.yaml
# Series have a value a minute. Each alert is checked once before it is due and once after.
rule_files: [alerts.yaml]
tests:
  - name: a process stops answering
    interval: 1m
    input_series:
      - series: up{job="bandratio", instance="a"}
        values: 1x5 0x10
    alert_rule_test:
      - {alertname: BandratioDown, eval_time: 8m}
      - alertname: BandratioDown
        eval_time: 12m
        exp_alerts:
          - exp_labels: {severity: critical, job: bandratio, instance: a}
            exp_annotations:
              summary: A Bandratio process does not answer scrapes.

  - name: no process is left to scrape
    interval: 1m
    input_series:
      - series: up{job="bandratio", instance="a"}
        values: 1x5 stale
    alert_rule_test:
      - {alertname: BandratioDown, eval_time: 8m}
      - alertname: BandratioDown
        eval_time: 12m
        exp_alerts:
          - exp_labels: {severity: critical, job: bandratio}
            exp_annotations:
              summary: A Bandratio process does not answer scrapes.

  - name: a short outage passes and a long one does not
    interval: 1m
    input_series:
      - series: bandratio_job_store_up{job="bandratio"}
        values: 1 0 0 1 1 0x5
    alert_rule_test:
      - {alertname: BandratioJobStoreDown, eval_time: 2m}
      - alertname: BandratioJobStoreDown
        eval_time: 8m
        exp_alerts:
          - exp_labels: {severity: critical, job: bandratio}
            exp_annotations:
              summary: The job database does not answer, so jobs are refused.

  - name: errors rise from 0.5% to 10%, among many health checks
    interval: 1m
    input_series:
      - series: bandratio_http_requests_total{job="bandratio", route="/v1/fits", code="200"}
        values: 0+200x40
      - series: bandratio_http_requests_total{job="bandratio", route="/v1/fits", code="503"}
        values: 0+1x20 40+20x19
      - series: bandratio_http_requests_total{job="bandratio", route="/healthz", code="200"}
        values: 0+9000x40
    alert_rule_test:
      - {alertname: BandratioServerErrors, eval_time: 19m}
      - alertname: BandratioServerErrors
        eval_time: 35m
        exp_alerts:
          - exp_labels: {severity: critical, job: bandratio}
            exp_annotations:
              summary: More than 1% of API requests get a 5xx reply.

  - name: the workers go away
    interval: 1m
    input_series:
      - series: bandratio_queue_depth{job="bandratio"}
        values: 3x20
      - series: bandratio_jobs_running{job="bandratio"}
        values: 2x9 0x10
    alert_rule_test:
      - {alertname: BandratioQueueStalled, eval_time: 9m}
      - alertname: BandratioQueueStalled
        eval_time: 16m
        exp_alerts:
          - exp_labels: {severity: critical, job: bandratio}
            exp_annotations:
              summary: Jobs are waiting and no worker is running any.

  - name: a job waits and waits
    interval: 1m
    input_series:
      - series: bandratio_queue_oldest_job_age_seconds{job="bandratio"}
        values: 0+60x40
    alert_rule_test:
      - {alertname: BandratioQueueSlow, eval_time: 30m}
      - alertname: BandratioQueueSlow
        eval_time: 37m
        exp_alerts:
          - exp_labels: {severity: warning, job: bandratio}
            exp_annotations:
              summary: A job has waited more than 30 minutes to start.

  - name: two processes report the same queue
    interval: 1m
    input_series:
      - series: bandratio_queue_depth{job="bandratio", instance="a"}
        values: 500x9 900x10
      - series: bandratio_queue_depth{job="bandratio", instance="b"}
        values: 500x9 900x10
      - series: bandratio_queue_depth_limit{job="bandratio", instance="a"}
        values: 1000x20
      - series: bandratio_queue_depth_limit{job="bandratio", instance="b"}
        values: 1000x20
    alert_rule_test:
      - {alertname: BandratioQueueNearlyFull, eval_time: 9m}
      - alertname: BandratioQueueNearlyFull
        eval_time: 16m
        exp_alerts:
          - exp_labels: {severity: warning, job: bandratio}
            exp_annotations:
              summary: The queue is more than 80% full.

  - name: one crash takes two jobs, and another follows
    interval: 1m
    input_series:
      - series: bandratio_jobs_rescued_total{job="bandratio"}
        values: 0x35 2x9 3x5
    alert_rule_test:
      - {alertname: BandratioWorkersDying, eval_time: 44m}
      - alertname: BandratioWorkersDying
        eval_time: 48m
        exp_alerts:
          - exp_labels: {severity: warning, job: bandratio}
            exp_annotations:
              summary: Three or more jobs lost their worker within 30 minutes.
