# docs/operations.md says what to do about each alert. The rules find Bandratio by its own metrics, so the job label
# may be anything, and may be shared with other programs. Installations are told apart by job and namespace.
groups:
  - name: bandratio
    rules:
      # The first part names an installation that has gone. The second takes over before that is forgotten.
      - alert: BandratioDown
        expr: |
          (group by (job, namespace) (last_over_time(bandratio_build_info[1h])) unless group by (job, namespace) (bandratio_build_info))
            or absent_over_time(bandratio_build_info[50m])
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: No Bandratio process answers scrapes.

      # One that has never answered is known by its labels. In a rollout, pods are down for a while as they come and go.
      - alert: BandratioProcessDown
        expr: |
          (up{job=~".*bandratio.*"} or up{app_kubernetes_io_name="bandratio"} or up{container="bandratio"}
            or up and on (job, instance, namespace, pod) last_over_time(bandratio_build_info[1d])) == 0
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: A Bandratio process does not answer scrapes.

      - alert: BandratioJobStoreDown
        expr: bandratio_job_store_up == 0
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: The job database does not answer, so jobs are refused.

      - alert: BandratioStorageFull
        expr: min by (job, namespace) (bandratio_job_store_writable and bandratio_job_store_up == 1) == 0
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: The job storage is full, so new jobs are refused.

      - alert: BandratioStorageNearlyFull
        expr: max by (job, namespace) (bandratio_stored_bytes / bandratio_stored_bytes_limit) > 0.75
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: The job storage is more than 75% full, and refuses jobs by 90%.

      - alert: BandratioServerErrors
        expr: |
          sum by (job, namespace) (rate(bandratio_http_requests_total{code=~"5..", route=~"/v1/.*"}[5m]))
            / sum by (job, namespace) (rate(bandratio_http_requests_total{route=~"/v1/.*"}[5m])) > 0.01
        for: 10m
        labels: {severity: critical}
        annotations:
          summary: More than 1% of API requests get a 5xx reply.

      - alert: BandratioQueueStalled
        expr: max by (job, namespace) (bandratio_queue_depth) > 0 and max by (job, namespace) (bandratio_jobs_running) == 0
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: Jobs are waiting and no worker is running any.

      - alert: BandratioQueueSlow
        expr: max by (job, namespace) (bandratio_queue_oldest_job_age_seconds) > 1800
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: A job has waited more than 30 minutes to start.

      - alert: BandratioQueueNearlyFull
        expr: max by (job, namespace) (bandratio_queue_depth / bandratio_queue_depth_limit) > 0.8
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: The queue is more than 80% full.

      - alert: BandratioWorkersDying
        expr: sum by (job, namespace) (increase(bandratio_jobs_rescued_total[30m])) > 2.5
        labels: {severity: warning}
        annotations:
          summary: Three or more jobs lost their worker within 30 minutes.

      - alert: BandratioWorkersStalling
        expr: sum by (job, namespace) (increase(bandratio_worker_restarts_total[30m])) > 2.5
        labels: {severity: warning}
        annotations:
          summary: Idle workers took no waiting job, and were started again, three or more times within 30 minutes.
