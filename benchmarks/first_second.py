"""The first half second of a minute's solve, beside PyVRP's."""

import contextlib
import math
import time
from collections.abc import Iterator
from pathlib import Path
from statistics import mean

from benchmarks.figures import Figure, report
from benchmarks.runs import Run, peer_run
from benchmarks.service import warm_server
from benchmarks.suites import SUITES, Instance
from routekiln.client import Client

_COMPARED = "x", "homberger"
_SECONDS, _MOMENTS, _SEEDS = 60.0, (0.1, 0.25, 0.5), 3
_STREAMS = {"by default": None, "with an interval of 0": 0.0}


def run(data: Path, seed: int) -> bool:
    print("\nfirst-second: mean gaps in percent, of the runs in which PyVRP has a plan by then")
    with warm_server() as (address, _), Client(address) as client:
        return report("first-second", _figures(client, data, seed))


def _figures(client: Client, data: Path, seed: int) -> Iterator[Figure]:
    for name in _COMPARED:
        cases = [(each, seed + at) for each in SUITES[name].instances(data) for at in range(_SEEDS)]
        # PyVRP's search does not depend on its limit.
        theirs = [peer_run("PyVRP", instance, _MOMENTS[-1], each) for instance, each in cases]
        for stream, interval in _STREAMS.items():
            ours = [_opening(client, instance, each, interval) for instance, each in cases]
            for moment in _MOMENTS:
                gaps = [
                    (own.gap_at(moment), other.gap_at(moment))
                    for own, other in zip(ours, theirs, strict=True)
                    if math.isfinite(other.gap_at(moment))
                ]
                if gaps:
                    gap, goal = map(mean, zip(*gaps, strict=True))
                    title = f"{name} at {moment} s, {stream}: {len(gaps)} of {len(cases)}"
                    yield Figure(title, gap, goal, goal)


def _opening(client: Client, instance: Instance, seed: int, interval: float | None) -> Run:
    problem, gaps = instance.problem(), [(0.0, math.inf)]
    began = time.monotonic()
    events = client.events(
        problem, time_limit=_SECONDS, seed=seed, threads=1, incumbent_interval=interval
    )
    with contextlib.closing(events):
        for event in events:
            if (moment := time.monotonic() - began) > _MOMENTS[-1]:
                break
            if event.HasField("incumbent") and not (plan := event.incumbent.plan).unassigned:
                gaps.append((moment, instance.gap(plan.summary.cost)))
    return Run(gaps[-1][1], moment, gaps)
