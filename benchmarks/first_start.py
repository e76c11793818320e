"""How long a new user waits for a first plan, with the wheel's kernels and without."""

import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

from benchmarks.figures import Figure, report
from benchmarks.service import COMMAND

_ROOT = Path(__file__).parent.parent


def run() -> bool:
    print("\nfirst-start: from the command to the first plan of 400 orders, with an empty cache")
    with tempfile.TemporaryDirectory() as folder:
        return report("first-start", _figures(Path(folder)))


def _figures(folder: Path) -> Iterator[Figure]:
    subprocess.run([*COMMAND, "example", "day", "--output", folder / "day.json"], check=True)
    yield Figure("from the sources, with compiling, s", _first_plan(COMMAND, folder, "cold"), 90)
    subprocess.run(["make", "--silent", "wheel"], cwd=_ROOT, check=True)
    wheel = max((_ROOT / "dist").glob("routekiln-*.whl"), key=os.path.getmtime)
    subprocess.run([sys.executable, "-m", "venv", folder / "new"], check=True)
    subprocess.run([folder / "new/bin/pip", "install", "-qq", wheel], check=True)
    command = [str(folder / "new/bin/routekiln")]
    yield Figure(
        "from the wheel, in a new environment, s", _first_plan(command, folder, "other"), 5
    )


def _first_plan(command: list[str], folder: Path, cache: str) -> float:
    began, variables = time.monotonic(), os.environ | {"ROUTEKILN_CACHE_DIR": str(folder / cache)}
    with subprocess.Popen(
        [*command, "solve", "day.json", "--time-limit", "1", "--events"],
        cwd=folder,
        env=variables,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
    ) as process:
        moments = [
            time.monotonic() for line in process.stdout or () if "incumbent" in json.loads(line)
        ]
    return moments[0] - began
