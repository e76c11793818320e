"""A `routekiln serve` of its own for a measurement."""

import contextlib
import functools
import os
import re
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

import psutil

COMMAND = [sys.executable, "-m", "routekiln.cli"]


@contextlib.contextmanager
def warm_server(
    *flags: str, environment: Mapping[str, str] = {}
) -> Iterator[tuple[str, psutil.Process]]:
    """Gives its address and its process."""
    _compile_once(tuple(environment.items()))
    with _server(flags, environment) as server:
        yield server


@functools.cache
def _compile_once(environment: tuple[tuple[str, str], ...]) -> None:
    """A server that has compiled holds the compiler's memory, which would hide a solve's."""
    with _server((), dict(environment)):
        pass


@contextlib.contextmanager
def _server(
    flags: Sequence[str], environment: Mapping[str, str]
) -> Iterator[tuple[str, psutil.Process]]:
    free = ["--listen", "127.0.0.1:0", "--metrics-listen", "127.0.0.1:0"]
    with (
        tempfile.NamedTemporaryFile() as file,
        subprocess.Popen(
            [*COMMAND, "serve", *free, *flags], stderr=file, env={**os.environ, **environment}
        ) as process,
    ):
        try:
            while "Ready." not in (log := Path(file.name).read_text()):
                if process.poll() is not None:
                    raise SystemExit(f"The server did not start:\n{log}")
                time.sleep(0.05)
            yield re.findall(r"Listening on ([\d.:]+)\.", log)[0], psutil.Process(process.pid)
        finally:
            process.terminate()


def peak_bytes(process: psutil.Process) -> int:
    status = Path(f"/proc/{process.pid}/status").read_text()
    return 1024 * int(re.findall(r"VmHWM:\s*(\d+)", status)[0])
