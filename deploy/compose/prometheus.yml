global:
  scrape_interval: 15s
rule_files: [alerts.yml]
scrape_configs:
  - job_name: proxbundle
    authorization:
      credentials_file: /run/secrets/prometheus_token
    static_configs:
      - targets: ["server:8080"]
