# Keep the job name "lvf", because the rules in alerts.yaml use it. Scrape each replica directly, not through the proxy.
rule_files: [alerts.yaml]

global:
  scrape_interval: 15s
  evaluation_interval: 15s

scrape_configs:
  - job_name: lvf
    # Under systemd:
    static_configs:
      - targets: ["127.0.0.1:8081", "127.0.0.1:8082"]
    # In Kubernetes, use this instead of static_configs:
    # dns_sd_configs:
    #   - {names: [lvf-replicas.default.svc.cluster.local], type: A, port: 8080}
