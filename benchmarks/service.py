"""A `routekiln serve` of its own for a measurement."""

import contextlib
import re
import subprocess
import sys
from collections.abc import Iterator

import psutil

COMMAND = [sys.executable, "-m", "routekiln.cli"]


@contextlib.contextmanager
def warm_server() -> Iterator[tuple[str, psutil.Process]]:
    """Gives its address and its process."""
    flags = ["--listen", "127.0.0.1:0", "--metrics-listen", "127.0.0.1:0"]
    with subprocess.Popen(
        [*COMMAND, "serve", *flags], stderr=subprocess.PIPE, text=True
    ) as process:
        try:
            log = ""
            for line in process.stderr or ():
                log += line
                if "Ready." in line and (listening := re.search(r"Listening on (\S+)\.", log)):
                    yield listening[1], psutil.Process(process.pid)
                    return
            raise SystemExit(f"The server did not start:\n{log}")
        finally:
            process.terminate()
