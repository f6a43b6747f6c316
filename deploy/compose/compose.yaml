# A server, workers and Prometheus. From this folder:
#
#   ./make-secrets.sh
#   docker compose build
#   MODEL=/path/to/model SESSION=run1 docker compose up --scale worker=4
#
# For a model of several files, MODEL is their folder and MODEL_FILE the main one.
services:
  server:
    build: ../..
    image: proxbundle
    environment:
      PROXBUNDLE_HTTP: 0.0.0.0:8080
      PROXBUNDLE_LOG_FORMAT: json
      PROXBUNDLE_TOKEN_FILE: /run/secrets/tokens
    secrets: [tokens]
    volumes: ["store:/var/lib/proxbundle"]
    # Add TLS before publishing these beyond this machine.
    ports: ["127.0.0.1:50051:50051", "127.0.0.1:8080:8080"]
    restart: unless-stopped
    stop_grace_period: 1m

  worker:
    image: proxbundle
    pull_policy: never
    command: worker "/model${MODEL_FILE:+/}${MODEL_FILE:-}" --session "${SESSION:-example}" ${WORKER_FLAGS:-}
    environment:
      PROXBUNDLE_SERVER: server:50051
      PROXBUNDLE_CLIENT_TOKEN_FILE: /run/secrets/user_token
    secrets: [user_token]
    volumes: ["${MODEL:-../../examples/assignment.txt}:/model:ro"]
    depends_on:
      server: {condition: service_healthy}
    healthcheck: {disable: true}
    restart: on-failure:5
    deploy: {replicas: 2}

  prometheus:
    image: prom/prometheus:v2.53.0
    secrets: [prometheus_token]
    volumes:
      - ./prometheus.yml:/etc/prometheus/prometheus.yml:ro
      - ../prometheus/alerts.yml:/etc/prometheus/alerts.yml:ro
      - metrics:/prometheus
    ports: ["127.0.0.1:9090:9090"]
    restart: unless-stopped

volumes:
  store:
  metrics:

secrets:
  tokens: {file: ./secrets/tokens}
  user_token: {file: ./secrets/user_token}
  prometheus_token: {file: ./secrets/prometheus_token}
