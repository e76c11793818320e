"""Runs one peer on the arrays of `handover.py`, and writes its answer beside them."""

import importlib
import json
import re
import sys
import time
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

# For each vehicle in use, its entry and its clients. A depot is -1.
Routes = list[tuple[int, list[int]]]


class Run(NamedTuple):
    arrays: dict[str, Any]
    seconds: float
    seed: int
    began: float
    trace: list[tuple[float, float]]

    def note(self, cost: float) -> bool:
        """Takes the cost of the peer's best plan so far. Returns whether that is good enough."""
        if not self.trace or cost < self.trace[-1][1]:
            self.trace.append((time.monotonic() - self.began, float(cost)))
        return bool(cost <= self.arrays["enough"])


def _megabytes(figure: str) -> float:
    kibibytes = re.findall(rf"{figure}:\s*(\d+)", Path("/proc/self/status").read_text())[0]
    return int(kibibytes) * 1024 / 1e6


def main(module: str, folder: str, seconds: str, seed: str) -> None:
    peer = importlib.import_module(f"benchmarks.peers.{module}")
    before = _megabytes("VmRSS")
    arrays = dict(np.load(Path(folder, "problem.npz")))
    run = Run(arrays, float(seconds), int(seed), time.monotonic(), [])
    answer = {
        "routes": peer.solve(run),
        "seconds": time.monotonic() - run.began,
        "added_megabytes": _megabytes("VmHWM") - before,
        "trace": run.trace,
    }
    Path(folder, "answer.json").write_text(json.dumps(answer))


if __name__ == "__main__":
    main(*sys.argv[1:])
