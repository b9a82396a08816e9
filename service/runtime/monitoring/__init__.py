"""The service's JSON logs and Prometheus metrics."""
