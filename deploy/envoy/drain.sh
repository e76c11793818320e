#!/usr/bin/env bash
# Tells Envoy's callers to go elsewhere, and returns once their calls have ended.
# Envoy itself would end them on SIGTERM. Its image has no curl.
set -euo pipefail
port=${1:-9901}

ask() {
  exec 3<>"/dev/tcp/127.0.0.1/$port"
  printf '%s HTTP/1.1\r\nHost: admin\r\nContent-Length: 0\r\nConnection: close\r\n\r\n' "$1" >&3
  cat <&3
}

# Time for the Service to stop sending new connections here.
sleep "${2:-5}"
ask "POST /drain_listeners?graceful" >/dev/null
sleep "${2:-5}"
while [[ $(ask "GET /stats?filter=routekiln.downstream_rq_active") =~ rq_active:\ [1-9] ]]; do
  sleep 1
done
