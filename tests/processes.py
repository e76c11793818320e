"""Runs the real command, and a real server on loopback."""

import contextlib
import json
import os
import re
import shutil
import socket
import subprocess
import sys
import tempfile
import time
import urllib.request
from pathlib import Path

import pytest
from prometheus_client.parser import text_string_to_metric_families

from benchmarks.service import COMMAND

ROOT = Path(__file__).parent.parent


def missing(tool):
    """Skips the test, except in CI."""
    (pytest.fail if os.environ.get("CI") else pytest.skip)(
        f"{tool} is not installed; .ci/run installs it"
    )


def program(name):
    folders = [Path(sys.executable).parent, ROOT / ".tools/conda/bin", os.environ["PATH"]]
    return shutil.which(name, path=os.pathsep.join(map(str, folders))) or missing(name)


def output_of(*command, **options):
    done = subprocess.run([*map(str, command)], capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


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


def eventually(condition, seconds=30):
    """Waits far longer than it should take: these are no tests of speed."""
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "the condition never came true"
        time.sleep(0.02)


def fetch(url, data=None, **headers):
    request = urllib.request.Request(url, data, headers)
    with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(request) as page:
        return page.read().decode()


def free_port():
    with socket.socket() as holder:
        holder.bind(("127.0.0.1", 0))
        return holder.getsockname()[1]


def listens(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


class Served:
    def __init__(self, process, log_file):
        self.process, self._log_file = process, log_file

    @property
    def log(self):
        return self._log_file.read_text()

    @property
    def records(self):
        return [json.loads(line) for line in self.log.split("\n")[:-1]]

    @property
    def address(self):
        return self.logged(r"Listening on ([\d.:]+)\.")[1]

    @property
    def url(self):
        return self.logged(r"JSON is at (\S+)/")[1]

    @property
    def metrics_url(self):
        return self.logged(r"http\S+/metrics")[0]

    def logged(self, pattern):
        eventually(lambda: self.process.poll() is not None or re.search(pattern, self.log), 300)
        match = re.search(pattern, self.log)
        assert match, self.log
        return match

    def metrics_text(self):
        return fetch(self.metrics_url)

    def metric(self, name, **labels):
        families = text_string_to_metric_families(self.metrics_text())
        samples = (sample for family in families for sample in family.samples)
        return sum(
            s.value for s in samples if s.name == name and labels.items() <= s.labels.items()
        )


@contextlib.contextmanager
def serving(*flags, wait_for="Ready", command=COMMAND, **options):
    free = ["--listen", "127.0.0.1:0", "--metrics-listen", "127.0.0.1:0"]
    with (
        tempfile.NamedTemporaryFile() as log,
        subprocess.Popen(
            [*command, "serve", *free, *map(str, flags)], stderr=log, **options
        ) as process,
    ):
        try:
            server = Served(process, Path(log.name))
            server.logged(wait_for)
            yield server
        finally:
            process.kill()
