apiVersion: 1
providers:
  - name: hotmill
    type: file
    options:
      path: /etc/grafana/dashboards
