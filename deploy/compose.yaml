# docker compose --file deploy/compose.yaml up --build
name: routekiln

x-confined: &confined
  restart: unless-stopped
  read_only: true
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]

services:
  routekiln-replicas:
    <<: *confined
    image: routekiln:0.2.0
    build: {context: .., dockerfile: deploy/Dockerfile}
    # The server's own grace period, and the time to hand over plans.
    stop_grace_period: 25s
    environment:
      ROUTEKILN_DATABASE: postgresql://routekiln@postgres/routekiln
      PGPASSWORD: &password ${POSTGRES_PASSWORD:-routekiln}
    depends_on:
      postgres: {condition: service_healthy}
    deploy:
      replicas: 2
      resources:
        limits: {cpus: "2", memory: 4G}

  # For jobs. It publishes no port.
  postgres:
    <<: *confined
    image: postgres:17.6
    user: "999:999"
    environment: {POSTGRES_USER: routekiln, POSTGRES_PASSWORD: *password}
    volumes: ["postgres:/var/lib/postgresql/data"]
    tmpfs: [/tmp, "/var/run/postgresql:uid=999,gid=999"]
    healthcheck:
      test: [CMD, pg_isready, --host, 127.0.0.1]
      interval: 2s
      retries: 30

  envoy:
    <<: *confined
    image: envoyproxy/envoy:v1.40.2
    user: "101:101"
    working_dir: /etc/routekiln
    entrypoint: [envoy, --config-path, envoy.yaml, --disable-hot-restart, --concurrency, "1"]
    volumes: ["./envoy:/etc/routekiln:ro"]
    ports: ["127.0.0.1:8080:8080"]
    depends_on:
      routekiln-replicas: {condition: service_healthy}

  prometheus:
    <<: *confined
    image: prom/prometheus:v3.5.0
    volumes: ["./prometheus:/etc/prometheus:ro", "prometheus:/prometheus"]
    ports: ["127.0.0.1:9090:9090"]

  grafana:
    <<: *confined
    image: grafana/grafana:12.1.0
    environment:
      GF_AUTH_ANONYMOUS_ENABLED: "true"
      GF_DASHBOARDS_DEFAULT_HOME_DASHBOARD_PATH: /etc/grafana/provisioning/dashboards/routekiln.json
    volumes: ["./grafana:/etc/grafana/provisioning:ro", "grafana:/var/lib/grafana"]
    tmpfs: [/tmp]
    ports: ["127.0.0.1:3000:3000"]

volumes:
  postgres:
  prometheus:
  grafana:
