"""Runs the real command, and a real server on loopback."""

import contextlib
import re
import subprocess
import time
import urllib.request
from dataclasses import dataclass

from prometheus_client.parser import text_string_to_metric_families

from benchmarks.service import COMMAND


def run(*arguments, **options):
    finished = subprocess.run(
        [*COMMAND, *map(str, arguments)], capture_output=True, text=True, timeout=300, **options
    )
    assert "Traceback" not in finished.stderr, finished.stderr
    return finished


def start(*arguments, **options):
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    return subprocess.Popen([*COMMAND, *map(str, arguments)], **pipes | options)


def read_until(stream, pattern):
    seen = []
    for line in stream:
        if match := re.search(pattern, line):
            return match
        seen.append(line)
    raise AssertionError(f"{pattern!r} never came: {''.join(seen)}")


def eventually(condition):
    """Waits far longer than it should take: these are no tests of speed."""
    deadline = time.monotonic() + 30
    while not condition():
        assert time.monotonic() < deadline, "the condition never came true"
        time.sleep(0.02)


@dataclass
class Served:
    process: subprocess.Popen
    address: str
    metrics_url: str

    def metrics_text(self):
        with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(
            self.metrics_url
        ) as page:
            return page.read().decode()

    def metric(self, name, **labels):
        families = text_string_to_metric_families(self.metrics_text())
        samples = (sample for family in families for sample in family.samples)
        return sum(
            s.value for s in samples if s.name == name and labels.items() <= s.labels.items()
        )


@contextlib.contextmanager
def serving(wait_for="Ready", **options):
    free = "127.0.0.1:0"
    with start("serve", "--listen", free, "--metrics-listen", free, **options) as process:
        try:
            address = read_until(process.stderr, r"Listening on (\S+)\.")[1]
            metrics_url = read_until(process.stderr, r"http\S+")[0]
            read_until(process.stderr, wait_for)
            yield Served(process, address, metrics_url)
        finally:
            process.kill()
