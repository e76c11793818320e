"""A real Envoy on the shipped configuration. Only its addresses are changed."""

import contextlib
import json
import subprocess
import urllib.error

import yaml

from tests.processes import ROOT, eventually, fetch, free_port, program

DEPLOY = ROOT / "deploy"


def loopback(port):
    return {"socket_address": {"address": "127.0.0.1", "port_value": int(port)}}


@contextlib.contextmanager
def envoy_before(*servers):
    """Gives its address, once it has found the servers healthy."""
    port, admin = free_port(), free_port()
    config = yaml.safe_load((DEPLOY / "envoy/envoy.yaml").read_text())
    (listener,), (cluster,) = config["static_resources"].values()
    config["admin"]["address"], listener["address"] = loopback(admin), loopback(port)
    cluster["load_assignment"]["endpoints"][0]["lb_endpoints"] = [
        {"endpoint": {"address": loopback(server.address.split(":")[1])}} for server in servers
    ]
    command = [program("envoy"), "--config-yaml", json.dumps(config)]
    command += ["--disable-hot-restart", "--concurrency", "1", "--log-level", "warning"]

    def is_ready():
        assert process.poll() is None
        with contextlib.suppress(urllib.error.URLError, ConnectionError):
            healthy = fetch(f"http://127.0.0.1:{admin}/clusters").count("health_flags::healthy")
            return healthy == len(servers) and fetch(f"http://127.0.0.1:{admin}/ready")

    with subprocess.Popen(command, cwd=DEPLOY / "envoy") as process:
        try:
            eventually(is_ready)
            yield f"127.0.0.1:{port}"
        finally:
            process.kill()
