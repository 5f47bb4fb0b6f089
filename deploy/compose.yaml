# Needs REDIS_PASSWORD and GRAFANA_PASSWORD, in the environment or in deploy/.env: see docs/service/deployment.md.
name: hotmill

x-service: &service
  restart: unless-stopped
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  logging:
    driver: local # rotates by default

x-hotmill: &hotmill
  <<: *service
  build:
    context: ..
    dockerfile: deploy/Dockerfile
  init: true
  read_only: true
  tmpfs: [/tmp]
  environment: &settings
    HOTMILL_REDIS_URL: redis://:${REDIS_PASSWORD:?set it to letters and digits}@redis:6379
    HOTMILL_WORKERS: ${HOTMILL_WORKERS:-2}
  depends_on:
    redis:
      condition: service_healthy

x-check: &check
  interval: 15s
  timeout: 10s
  retries: 3
  start_period: 30s

x-heartbeat: &heartbeat
  <<: *check
  # Heartbeats carry the host's name, so this asks after the container itself and not the whole service.
  test: [CMD-SHELL, 'hotmill status --json | grep -qF "\"$$(uname -n):"']

services:
  redis:
    <<: *service
    image: redis:7.4.7-alpine
    user: redis
    # The password goes by standard input, to stay off the command line.
    command:
      - sh
      - -c
      - |
        exec redis-server /etc/redis.conf - <<END
        requirepass "$$REDISCLI_AUTH"
        END
    environment:
      REDISCLI_AUTH: ${REDIS_PASSWORD:?set it to letters and digits}
    volumes:
      - ./redis.conf:/etc/redis.conf:ro
      - redis:/data
    ports: ["${REDIS_ADDRESS:-127.0.0.1}:6379:6379"]
    healthcheck:
      <<: *check
      test: [CMD-SHELL, redis-cli -p 6379 ping | grep -q PONG]
      interval: 5s

  listener:
    <<: *hotmill
    command: [listener]
    healthcheck: *heartbeat

  worker:
    <<: *hotmill
    command: [worker]
    healthcheck: *heartbeat

  http:
    <<: *hotmill
    command: [http]
    environment:
      <<: *settings
      HOTMILL_PLANNERS_FILE: ${HOTMILL_PLANNERS_FILE:-}
      HOTMILL_ORIGINS: ${HOTMILL_ORIGINS:-}
      HOTMILL_TRUSTED_PROXIES: ${HOTMILL_TRUSTED_PROXIES:-}
      HOTMILL_USER_HEADER: ${HOTMILL_USER_HEADER:-}
      HOTMILL_PROXY_ROLE: ${HOTMILL_PROXY_ROLE:-}
      HOTMILL_READ_LOGIN: ${HOTMILL_READ_LOGIN:-}
    volumes: ["planners:/var/lib/hotmill"]
    ports: ["${BOARD_ADDRESS:-127.0.0.1}:8470:8470"]
    healthcheck:
      <<: *check
      # This asks after the container alone. A proxy that heeds it must keep the board up while the workers are down.
      test: [CMD, python, -c, "from urllib.request import urlopen; urlopen('http://127.0.0.1:8470/livez')"]

  prometheus:
    <<: *service
    image: prom/prometheus:v3.5.0
    volumes:
      - ./prometheus:/etc/prometheus:ro
      - prometheus:/prometheus
    ports: ["127.0.0.1:9090:9090"]
    healthcheck:
      <<: *check
      test: [CMD, wget, -q, --spider, "http://127.0.0.1:9090/-/ready"]

  grafana:
    <<: *service
    image: grafana/grafana:12.3.1
    environment:
      GF_SECURITY_ADMIN_PASSWORD: ${GRAFANA_PASSWORD:?set it}
      GF_DASHBOARDS_DEFAULT_HOME_DASHBOARD_PATH: /etc/grafana/dashboards/hotmill.json
      GF_ANALYTICS_REPORTING_ENABLED: "false"
    volumes:
      - ./grafana/provisioning:/etc/grafana/provisioning:ro
      - ./grafana/dashboards:/etc/grafana/dashboards:ro
      - grafana:/var/lib/grafana
    ports: ["${GRAFANA_ADDRESS:-127.0.0.1}:3000:3000"]
    depends_on: [prometheus]
    healthcheck:
      <<: *check
      test: [CMD, wget, -q, --spider, "http://127.0.0.1:3000/api/health"]

volumes:
  redis:
  planners:
  prometheus:
  grafana:
