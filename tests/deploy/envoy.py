"""A real Envoy on the shipped configuration. Only its addresses are changed."""

import contextlib
import json
import subprocess
import urllib.error

import yaml

from tests.processes import ROOT, eventually, fetch, free_port, program, serving

DEPLOY = ROOT / "deploy"


def loopback(port):
    return {"socket_address": {"address": "127.0.0.1", "port_value": int(port)}}


def replica(*flags):
    return serving("--http-listen", "127.0.0.1:0", *flags)


def healthy_behind(admin):
    return fetch(f"http://127.0.0.1:{admin}/clusters").count("health_flags::healthy") / 2


@contextlib.contextmanager
def envoy_before(*servers, admin=None):
    """Gives its address, once it has found the servers healthy."""
    port, admin = free_port(), admin or free_port()
    config = yaml.safe_load((DEPLOY / "envoy/envoy.yaml").read_text())
    (listener,), clusters = config["static_resources"].values()
    config["admin"]["address"], listener["address"] = loopback(admin), loopback(port)
    for cluster, side in zip(clusters, ("address", "url"), strict=True):
        ports = (getattr(server, side).rpartition(":")[2] for server in servers)
        cluster["load_assignment"]["endpoints"][0]["lb_endpoints"] = [
            {"endpoint": {"address": loopback(port)}} for port in ports
        ]
    command = [program("envoy"), "--config-yaml", json.dumps(config)]
    command += ["--disable-hot-restart", "--concurrency", "1", "--log-level", "warning"]
    command += ["--drain-strategy", "immediate", "--drain-time-s", "1"]

    def is_ready():
        assert process.poll() is None
        with contextlib.suppress(urllib.error.URLError, ConnectionError):
            return healthy_behind(admin) == len(servers) and fetch(
                f"http://127.0.0.1:{admin}/ready"
            )

    with subprocess.Popen(command, cwd=DEPLOY / "envoy") as process:
        try:
            eventually(is_ready)
            yield f"127.0.0.1:{port}"
        finally:
            process.kill()
