# Prometheus alerting rules for the job "lvf" in prometheus.yaml. docs/reference/runbook.md has more on each problem.
groups:
  - name: lvf
    rules:
      - alert: LvfReplicaDown
        expr: up{job="lvf"} == 0
        for: 1m
        labels: {severity: page}
        annotations:
          summary: A replica has not answered for a minute.
          description: Restart it, and read its log.
      # A replica that service discovery has dropped has no `up` series, so count them. Replacing a pod does not
      # change the count.
      - alert: LvfReplicaVanished
        expr: absent(up{job="lvf"}) or count(up{job="lvf"}) < count(up{job="lvf"} offset 30m)
        for: 3m
        labels: {severity: page}
        annotations:
          summary: Prometheus knows of no replicas, or of fewer than it did 30 minutes ago.
          description: Start the missing replica, unless you removed it on purpose.
      - alert: LvfHasNoSnapshot
        expr: up{job="lvf"} == 1 unless on (instance) lvf_snapshot_info
        for: 2m
        labels: {severity: page}
        annotations:
          summary: A replica is running with no data, so look-ups get 503.
          description: Publish a snapshot with `lvf reload`. For a remote store, the log says why it could not be read.
      # The service starts these series at zero. Each `unless` catches failures from before the first scrape.
      - alert: LvfRequestsFail
        expr: |
          sum by (instance) (
            increase(lvf_requests_total{status=~"5..", route!~".*(batch|geocodeAddresses|/map|/names).*"}[5m]) > 0
            or (lvf_requests_total{status=~"5..", route!~".*(batch|geocodeAddresses|/map|/names).*"} > 0
                unless lvf_requests_total offset 5m)
            or increase(lvf_failures_total[5m]) > 0
            or (lvf_failures_total > 0 unless lvf_failures_total offset 5m)
          )
        labels: {severity: page}
        annotations:
          summary: Requests have failed with a server error in the last 5 minutes.
          description: Search the log for `request_failed`, or for the client's `X-Request-Id`.
      - alert: LvfIsSlow
        expr: histogram_quantile(0.99, sum by (le) (rate(lvf_request_seconds_bucket{route="/v1/validate"}[5m]))) > 0.1
        for: 10m
        labels: {severity: ticket}
        annotations:
          summary: Over 1% of validations have taken more than 100 ms, for 10 minutes.
          description: Look for other work on the machine. Then add CPU cores or replicas.
      - alert: LvfBulkWorkIsRefused
        expr: sum by (instance) (increase(lvf_bulk_refused_total[10m])) > 0
        for: 15m
        labels: {severity: ticket}
        annotations:
          summary: Batches, maps or other bulk requests keep getting 503.
          description: Ask the client to send fewer at once, or add workers.
      - alert: LvfShedsConnections
        expr: sum by (instance) (increase(lvf_connections_closed_total{reason="shed"}[10m])) > 0
        labels: {severity: ticket}
        annotations:
          summary: A worker reached its limit on connections or buffered data, and closed some connections.
          description: Run `ss -tn` to see which client holds so many. Look-ups are not affected.
      - alert: LvfDropsLogLines
        expr: sum by (instance, log) (increase(lvf_log_lines_dropped_total[10m])) > 0
        labels: {severity: ticket}
        annotations:
          summary: A log is stalled, and lines are being lost.
          description: Restart whatever reads standard error, free the audit or miss log's disk, or bring back the logging service.
      - alert: LvfLogServiceFails
        expr: sum by (instance, log) (increase(lvf_log_service_failures_total[2m])) > 0
        for: 5m
        labels: {severity: ticket}
        annotations:
          summary: An i3 logging service has been down or refusing events for 5 minutes.
          description: The log says why. Events wait until their queue is full.
      - alert: LvfSetsLogEventsAside
        expr: sum by (instance, log) (increase(lvf_log_events_set_aside_total[10m])) > 0
        labels: {severity: ticket}
        annotations:
          summary: An i3 logging service fails on some events, but stores others.
          description: Ask its operator why. Those events are kept and tried again.
      - alert: LvfCertificateExpiresSoon
        expr: lvf_tls_certificate_expiry_timestamp_seconds - time() < 14 * 86400
        labels: {severity: ticket}
        annotations:
          summary: The TLS certificate expires within 14 days.
          description: Replace its files. If the log has `tls_reload_failed`, the old certificate is still in use, so fix what that line names.
      - alert: LvfNeighbourFails
        expr: sum by (instance) (increase(lvf_forwarded_total{outcome!="answered"}[10m])) > 0
        labels: {severity: ticket}
        annotations:
          summary: Requests forwarded to a neighboring server time out or fail.
          description: Contact the neighbor that the error response names. Local look-ups are not affected.
      - alert: LvfRefusesReports
        expr: increase(lvf_reports_refused_total[10m]) > 0
        labels: {severity: ticket}
        annotations:
          summary: Reports of map errors cannot be stored.
          description: Close some with `lvf reports --resolve`, or fix the file that the log names.
      - alert: LvfCannotOpenTheNewSnapshot
        expr: lvf_reload_failing == 1
        for: 5m
        labels: {severity: ticket}
        annotations:
          summary: A replica cannot load the store's current snapshot, and is serving the last good one.
          description: Read `reload_error` in its `/v1/status`.
      - alert: LvfNightWasRefused
        expr: lvf_publication_refused == 1
        labels: {severity: ticket}
        annotations:
          summary: The last reload was refused, failed, or held back a county.
          description: Read the reload's report. Fix the data, or accept the change if it is intended.
      - alert: LvfDataIsStale
        expr: lvf_snapshot_age_seconds > 50 * 3600
        labels: {severity: ticket}
        annotations:
          summary: The snapshot in service was built over 50 hours ago.
          description: Check that the nightly reload runs, and read its report.
      - alert: LvfCountyIsStale
        expr: lvf_county_age_seconds > 50 * 3600
        labels: {severity: ticket}
        annotations:
          summary: No delivery from a county has gone live for over 50 hours.
          description: The reload's report says why the county is held back.
      - alert: LvfDataHasNotChanged
        expr: lvf_data_age_seconds > 30 * 86400 or lvf_county_data_age_seconds > 30 * 86400
        labels: {severity: ticket}
        annotations:
          summary: The data, or one county's data, has not changed in 30 days.
          description: Check whether the export that feeds the reload has stopped.
      - alert: LvfReplicasDisagree
        expr: count(count by (snapshot) (lvf_snapshot_info)) > 1
        for: 5m
        labels: {severity: ticket}
        annotations:
          summary: Replicas have been serving different snapshots for 5 minutes.
          description: Read `reload_error` in each replica's `/v1/status`.
      - alert: LvfManyAddressesFail
        expr: sum(rate(lvf_verdicts_total{status="invalid"}[1h])) / sum(rate(lvf_verdicts_total[1h])) > 0.3
        for: 30m
        labels: {severity: ticket}
        annotations:
          summary: Over 30% of the addresses in the last hour were invalid.
          description: If this began with a reload, run `lvf rollback`. Otherwise, look for a client that sends bad addresses.
