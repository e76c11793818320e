global:
  scrape_interval: 15s
  evaluation_interval: 15s

rule_files: [alerts.yml]

scrape_configs:
  - job_name: routekiln
    dns_sd_configs:
      - {names: [routekiln-replicas], type: A, port: 9464, refresh_interval: 10s}
