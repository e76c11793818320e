"""Measures how promptly the service answers, and what a solve costs it. Needs Linux."""

import contextlib
import json
import subprocess
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import psutil

from benchmarks import generated
from benchmarks.figures import Figure, report
from benchmarks.peers.handover import solve_with
from benchmarks.service import COMMAND, peak_bytes, warm_server
from routekiln import v1
from routekiln.client import Client, write_problem

_REPEATS = 5
_LIMIT_SECONDS = 2.0
_STALL_SECONDS = 8.0


def run() -> bool:
    print(f"\nbehaviour: 1,000 orders; times are the worst of {_REPEATS}, as the caller sees them")
    return report("behaviour", _figures())


def _figures() -> Iterator[Figure]:
    problems = {"points": generated.plain(), "matrices, windows, lockers": generated.rich()}
    for label, problem in problems.items():
        peer = solve_with("PyVRP", problem, _LIMIT_SECONDS, seed=1)
        with warm_server() as (address, process), Client(address) as client:
            idle = process.memory_info().rss
            runs = [_timed(client, problem, _LIMIT_SECONDS) for _ in range(_REPEATS)]
            added = (peak_bytes(process) - idle) / 1e6
            first, late = map(max, zip(*runs, strict=True))
            yield Figure(f"{label}: first incumbent, s", first, 0.25, peer.trace[0][0])
            yield Figure(
                f"{label}: result off the limit, s", late, 0.1, peer.seconds - _LIMIT_SECONDS
            )
            late = max(_timed(client, problem, 0.05)[1] for _ in range(_REPEATS))
            yield Figure(f"{label}: the same at 50 ms, s", late, 0.1)
            freed = max(_cancel_seconds(client, process, problem) for _ in range(_REPEATS))
            yield Figure(f"{label}: cancel to idle cores, s", freed, 0.1)
            yield Figure(f"{label}: memory added, MB", added, 150, peer.added_megabytes)
    yield from _stalled_reader(problems["points"])
    yield from _command(problems)


def _timed(client: Client, problem: v1.Problem, limit: float) -> tuple[float, float]:
    began = time.monotonic()
    moments = [time.monotonic() - began for _ in client.solve(problem, time_limit=limit)]
    return moments[0], abs(moments[-1] - limit)


def _cancel_seconds(client: Client, process: psutil.Process, problem: v1.Problem) -> float:
    """Until the last moment at which the server's threads were seen to be at work."""
    with contextlib.closing(client.solve(problem, time_limit=60, threads=2)) as updates:
        next(update for update in updates if update.elapsed_seconds > 0.5)
        cancelled = time.monotonic()
    busy_until, used = cancelled, sum(process.cpu_times()[:2])
    while time.monotonic() < busy_until + 0.15:
        time.sleep(0.002)
        if (now_used := sum(process.cpu_times()[:2])) > used:
            busy_until, used = time.monotonic(), now_used
    return busy_until - cancelled


def _stalled_reader(problem: v1.Problem) -> Iterator[Figure]:
    steps = {True: 0, False: 0}
    growth = 0.0
    with warm_server() as (address, process), Client(address) as client:
        for stalls in (False, True, True, False):
            updates = client.solve(problem, time_limit=_STALL_SECONDS, seed=1)
            next(updates)
            if stalls:
                time.sleep(1)
                before = process.memory_info().rss
                time.sleep(_STALL_SECONDS - 1.5)
                growth = max(growth, (process.memory_info().rss - before) / 1e6)
            steps[stalls] += sum(
                each.result.statistics.iterations for each in updates if each.result
            )
    yield Figure("stalled reader: steps, over those with a quick one", steps[True] / steps[False])
    yield Figure("stalled reader: memory grown meanwhile, MB", growth)


def _command(problems: dict[str, v1.Problem]) -> Iterator[Figure]:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "problem.json")

        def outside_search() -> float:
            began = time.monotonic()
            events = subprocess.check_output(
                [*COMMAND, "solve", str(path), "--time-limit", "1", "--threads", "1", "--events"],
                stderr=subprocess.DEVNULL,
            )
            spent = time.monotonic() - began
            return spent - float(
                json.loads(events.splitlines()[-1])["result"]["statistics"]["search_seconds"]
            )

        for label, problem in problems.items():
            write_problem(path, problem)
            worst = max(outside_search() for _ in range(_REPEATS))
            yield Figure(f"{label}: command outside search, s", worst, 2)
