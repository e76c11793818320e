apiVersion: 1
providers:
  - name: Routekiln
    type: file
    options: {path: /etc/grafana/provisioning/dashboards}
