# Prometheus rules, for the job lvf in prometheus.yaml. docs/operating.md says what to do about each.
groups:
  - name: lvf
    rules:
      - alert: LvfReplicaDown
        expr: up{job="lvf"} == 0
        for: 1m
        labels: {severity: page}
      # A target that discovery has dropped has no `up` at all. A replaced pod keeps the count.
      - alert: LvfReplicaVanished
        expr: absent(up{job="lvf"}) or count(up{job="lvf"}) < count(up{job="lvf"} offset 30m)
        for: 3m
        labels: {severity: page}
      - alert: LvfHasNoSnapshot
        expr: up{job="lvf"} == 1 unless on (instance) lvf_snapshot_info
        for: 2m
        labels: {severity: page}
      # The service starts these series at zero. The `unless` is for failures before its first scrape.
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
      - alert: LvfIsSlow
        expr: histogram_quantile(0.99, sum by (le) (rate(lvf_request_seconds_bucket{route="/v1/validate"}[5m]))) > 0.1
        for: 10m
        labels: {severity: ticket}
      - alert: LvfBulkWorkIsRefused
        expr: sum by (instance) (increase(lvf_bulk_refused_total[10m])) > 0
        for: 15m
        labels: {severity: ticket}
      - alert: LvfShedsConnections
        expr: sum by (instance) (increase(lvf_connections_closed_total{reason="shed"}[10m])) > 0
        labels: {severity: ticket}
      - alert: LvfDropsLogLines
        expr: sum by (instance, log) (increase(lvf_log_lines_dropped_total[10m])) > 0
        labels: {severity: ticket}
      - alert: LvfLogServiceFails
        expr: sum by (instance, log) (increase(lvf_log_service_failures_total[2m])) > 0
        for: 5m
        labels: {severity: ticket}
      - alert: LvfSetsLogEventsAside
        expr: sum by (instance, log) (increase(lvf_log_events_set_aside_total[10m])) > 0
        labels: {severity: ticket}
      - alert: LvfCertificateExpiresSoon
        expr: lvf_tls_certificate_expiry_timestamp_seconds - time() < 14 * 86400
        labels: {severity: ticket}
      - alert: LvfNeighbourFails
        expr: sum by (instance) (increase(lvf_forwarded_total{outcome!="answered"}[10m])) > 0
        labels: {severity: ticket}
      - alert: LvfRefusesReports
        expr: increase(lvf_reports_refused_total[10m]) > 0
        labels: {severity: ticket}
      - alert: LvfCannotOpenTheNewSnapshot
        expr: lvf_reload_failing == 1
        for: 5m
        labels: {severity: ticket}
      - alert: LvfNightWasRefused
        expr: lvf_publication_refused == 1
        labels: {severity: ticket}
      - alert: LvfDataIsStale
        expr: lvf_snapshot_age_seconds > 50 * 3600
        labels: {severity: ticket}
      - alert: LvfCountyIsStale
        expr: lvf_county_age_seconds > 50 * 3600
        labels: {severity: ticket}
      - alert: LvfDataHasNotChanged
        expr: lvf_data_age_seconds > 30 * 86400 or lvf_county_data_age_seconds > 30 * 86400
        labels: {severity: ticket}
      - alert: LvfReplicasDisagree
        expr: count(count by (snapshot) (lvf_snapshot_info)) > 1
        for: 5m
        labels: {severity: ticket}
      - alert: LvfManyAddressesFail
        expr: sum(rate(lvf_verdicts_total{status="invalid"}[1h])) / sum(rate(lvf_verdicts_total[1h])) > 0.3
        for: 30m
        labels: {severity: ticket}
