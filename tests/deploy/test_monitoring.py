import contextlib
import json
import re
import shutil
import subprocess
import urllib.error
import urllib.parse

import yaml

from routekiln.client import Client
from tests.deploy.envoy import DEPLOY
from tests.problems import scattered
from tests.processes import ROOT, eventually, fetch, free_port, output_of, program

DASHBOARD = json.loads((DEPLOY / "grafana/dashboards/routekiln.json").read_text())
QUERIES = [target["expr"] for panel in DASHBOARD["panels"] for target in panel["targets"]]
ALERTS = yaml.safe_load((DEPLOY / "prometheus/alerts.yml").read_text())["groups"][0]["rules"]


def test_the_configuration_is_valid_and_every_alert_passes_a_test():
    folder = DEPLOY / "prometheus"
    output_of(program("promtool"), "check", "config", "prometheus.yml", cwd=folder)
    output_of(program("promtool"), "test", "rules", "alerts_test.yml", cwd=folder)
    tested = re.findall(r"- alertname: (\w+)", (folder / "alerts_test.yml").read_text())
    assert tested == [rule["alert"] for rule in ALERTS]


def test_alerts_name_metrics_and_causes_that_exist(server):
    queries, exported = " ".join(rule["expr"] for rule in ALERTS), server.metrics_text()
    for name in re.findall(r"(?:routekiln|grpc)_\w+", queries):
        assert re.search(rf"^{name}\b", exported, re.MULTILINE)
    for cause in "|".join(re.findall(r'cause=~?"(.*?)"', queries)).split("|"):
        assert f'cause="{cause}"' in exported


def test_the_manual_lists_every_metric(server):
    names = set(re.findall(r"# TYPE ((?:routekiln|grpc)_\w+)", server.metrics_text()))
    page = (ROOT / "docs/monitoring.md").read_text()
    assert {name for name in names if f"`{name}`" not in page and "_created" not in name} == set()


def test_prometheus_scrapes_the_server_and_answers_every_query_of_the_dashboard(server, tmp_path):
    config = yaml.safe_load((DEPLOY / "prometheus/prometheus.yml").read_text())
    (job,) = config["scrape_configs"]
    del job["dns_sd_configs"]
    job["static_configs"] = [{"targets": [urllib.parse.urlsplit(server.metrics_url).netloc]}]
    config["global"]["scrape_interval"] = "500ms"
    (tmp_path / "prometheus.yml").write_text(yaml.safe_dump(config))
    shutil.copy(DEPLOY / "prometheus/alerts.yml", tmp_path)
    address = f"127.0.0.1:{free_port()}"
    flags = "--config.file=prometheus.yml", "--storage.tsdb.path=data", "--log.level=error"

    def has_a_number(query):
        asked = urllib.parse.urlencode({"query": query.replace("$__rate_interval", "1m")})
        with contextlib.suppress(urllib.error.URLError):
            series = json.loads(fetch(f"http://{address}/api/v1/query?{asked}"))["data"]["result"]
            return any(each["value"][1] != "NaN" for each in series)

    command = [program("prometheus"), *flags, f"--web.listen-address={address}"]
    with subprocess.Popen(command, cwd=tmp_path) as process, Client(server.address) as client:
        try:
            eventually(lambda: has_a_number("up == 1"), 60)
            client.optimize(scattered(50), max_iterations=2000)
            eventually(lambda: has_a_number("rate(routekiln_iterations_total[1m]) > 0"))
            for query in QUERIES:
                eventually(lambda query=query: has_a_number(query))
        finally:
            process.kill()
