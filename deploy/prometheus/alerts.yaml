# Scrape every Bandratio process under job="bandratio". docs/operations.md says what to do about each alert.
groups:
  - name: bandratio
    rules:
      - alert: BandratioDown
        expr: up{job="bandratio"} == 0 or absent(up{job="bandratio"})
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: A Bandratio process does not answer scrapes.

      - alert: BandratioJobStoreDown
        expr: bandratio_job_store_up == 0
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: The job database does not answer, so jobs are refused.

      - alert: BandratioServerErrors
        expr: |
          sum by (job) (rate(bandratio_http_requests_total{code=~"5..", route=~"/v1/.*"}[5m]))
            / sum by (job) (rate(bandratio_http_requests_total{route=~"/v1/.*"}[5m])) > 0.01
        for: 10m
        labels: {severity: critical}
        annotations:
          summary: More than 1% of API requests get a 5xx reply.

      - alert: BandratioQueueStalled
        expr: max by (job) (bandratio_queue_depth) > 0 and max by (job) (bandratio_jobs_running) == 0
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: Jobs are waiting and no worker is running any.

      - alert: BandratioQueueSlow
        expr: max by (job) (bandratio_queue_oldest_job_age_seconds) > 1800
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: A job has waited more than 30 minutes to start.

      - alert: BandratioQueueNearlyFull
        expr: max by (job) (bandratio_queue_depth / bandratio_queue_depth_limit) > 0.8
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: The queue is more than 80% full.

      - alert: BandratioWorkersDying
        expr: sum by (job) (increase(bandratio_jobs_rescued_total[30m])) > 2.5
        labels: {severity: warning}
        annotations:
          summary: Three or more jobs lost their worker within 30 minutes.
