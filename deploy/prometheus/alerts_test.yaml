# promtool test rules deploy/prometheus/alerts_test.yaml
# Series have a value a minute. Each alert is checked once before it is due and once after.
rule_files: [alerts.yaml]
tests:
  - name: one process stops answering and one never starts, under a job that other programs share
    interval: 1m
    input_series:
      - series: up{job="kubernetes-pods", instance="a"}
        values: 1x5 0x20
      - series: bandratio_build_info{job="kubernetes-pods", instance="a"}
        values: 1x5 stale
      - series: bandratio_build_info{job="kubernetes-pods", instance="b"}
        values: 1x25
      - series: up{job="kubernetes-pods", instance="c", app_kubernetes_io_name="bandratio"}
        values: _x6 0x19
      - series: up{job="kubernetes-pods", instance="another program"}
        values: 0x25
    alert_rule_test:
      - {alertname: BandratioDown, eval_time: 20m}
      - {alertname: BandratioProcessDown, eval_time: 14m}
      - alertname: BandratioProcessDown
        eval_time: 20m
        exp_alerts:
          - exp_labels: {severity: warning, job: kubernetes-pods, instance: a}
            exp_annotations:
              summary: A Bandratio process does not answer scrapes.
          - exp_labels: {severity: warning, job: kubernetes-pods, instance: c, app_kubernetes_io_name: bandratio}
            exp_annotations:
              summary: A Bandratio process does not answer scrapes.

  - name: two installations go in turn, and stay away
    interval: 1m
    input_series:
      - series: bandratio_build_info{job="monitoring/pods", namespace="live", instance="a"}
        values: 1x5 stale
      - series: bandratio_build_info{job="monitoring/pods", namespace="trial", instance="b"}
        values: 1x20 stale
    alert_rule_test:
      - {alertname: BandratioDown, eval_time: 8m}
      - alertname: BandratioDown
        eval_time: 12m
        exp_alerts:
          - exp_labels: {severity: critical, job: monitoring/pods, namespace: live}
            exp_annotations:
              summary: No Bandratio process answers scrapes.
      - alertname: BandratioDown
        eval_time: 82m
        exp_alerts:
          - exp_labels: {severity: critical}
            exp_annotations:
              summary: No Bandratio process answers scrapes.

  - name: a rollout under a PodMonitor, with a slow start and a gap between the pods
    interval: 1m
    input_series:
      - series: up{job="bandratio/bandratio", pod="old"}
        values: 1x5 0x6 stale
      - series: bandratio_build_info{job="bandratio/bandratio", pod="old"}
        values: 1x5 stale
      - series: up{job="bandratio/bandratio", pod="new"}
        values: _x2 0x6 1x20
      - series: bandratio_build_info{job="bandratio/bandratio", pod="new"}
        values: _x9 1x20
    promql_expr_test:
      - {expr: 'count_over_time(ALERTS{alertstate="firing"}[25m])', eval_time: 25m}

  - name: the storage fills, and then its database is lost
    interval: 1m
    input_series:
      - series: bandratio_stored_bytes{job="bandratio"}
        values: 0+5x18
      - series: bandratio_stored_bytes_limit{job="bandratio"}
        values: 100x18
      - series: bandratio_job_store_writable{job="bandratio"}
        values: 1x17 0x20
      - series: bandratio_job_store_up{job="bandratio"}
        values: 1x27 0x10
    alert_rule_test:
      - {alertname: BandratioStorageNearlyFull, eval_time: 19m}
      - alertname: BandratioStorageNearlyFull
        eval_time: 22m
        exp_alerts:
          - exp_labels: {severity: warning, job: bandratio}
            exp_annotations:
              summary: The job storage is more than 75% full, and refuses jobs by 90%.
      - {alertname: BandratioStorageFull, eval_time: 22m}
      - alertname: BandratioStorageFull
        eval_time: 24m
        exp_alerts:
          - exp_labels: {severity: critical, job: bandratio}
            exp_annotations:
              summary: The job storage is full, so new jobs are refused.
      - {alertname: BandratioStorageFull, eval_time: 30m}

  - name: the workers stall once, and then again and again
    interval: 1m
    input_series:
      - series: bandratio_worker_restarts_total{job="bandratio"}
        values: 0x35 1x9 2+1x5
    alert_rule_test:
      - {alertname: BandratioWorkersStalling, eval_time: 44m}
      - alertname: BandratioWorkersStalling
        eval_time: 48m
        exp_alerts:
          - exp_labels: {severity: warning, job: bandratio}
            exp_annotations:
              summary: Idle workers took no waiting job, and were started again, three or more times within 30 minutes.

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
