"""Runs the named suites. The exit status is 1 if a target is missed."""

import argparse
import functools
import os
import platform
import sys
from collections.abc import Callable
from pathlib import Path

from benchmarks import (
    behaviour,
    clock,
    clock_days,
    days,
    first_second,
    first_start,
    fleets,
    floods,
    jobs,
    live,
    load,
    lockers,
    longest_day,
    minute,
    misses,
    one_route,
    proofs,
    published,
    quality,
    reading,
    records,
    related,
    release,
    report,
    reproduction,
    rules,
    shipments,
    size,
    threads,
    time_limit,
    untuned_days,
)
from benchmarks.peers.handover import PYTHON
from benchmarks.suites import DAYS, LILIM, LILIM_LARGE, ONE_ROUTE, SUITES, XXL

# The folders of data that it needs, and what runs it and says whether its targets are met.
_Suite = tuple[tuple[str, ...], Callable[[], bool]]
_WITH_PEERS = {
    *SUITES,
    "lilim",
    "lilim-large",
    "one-route",
    "traffic-large",
    "longest-day",
    "minute",
    "first-second",
    "behaviour",
}


def _suites(data: Path, seconds: float | None, seed: int) -> dict[str, _Suite]:
    large = SUITES["x"].folder, SUITES["homberger"].folder
    compared = tuple(suite.folder for suite in release.COMPARED.values())
    return {
        **{
            name: ((suite.folder,), functools.partial(quality.run, name, data, seconds, seed))
            for name, suite in SUITES.items()
        },
        "lilim": ((LILIM.folder,), lambda: shipments.run(data, seconds, seed)),
        "lilim-large": ((LILIM_LARGE.folder,), lambda: shipments.run_large(data, seconds, seed)),
        "one-route": ((ONE_ROUTE.folder,), lambda: one_route.run(data, seconds, seed)),
        "lockers": (("lockers",), lambda: lockers.run(data, seed)),
        "minute": (large, lambda: minute.run(data, seed)),
        "first-second": (large, lambda: first_second.run(data, seed)),
        "threads": ((*large, DAYS.folder), lambda: threads.run(data, seconds, seed)),
        "xxl": ((XXL.folder,), lambda: size.run_xxl(data, seconds, seed)),
        "growth": ((), lambda: size.run_growth(seed)),
        "release": (compared, lambda: release.run(data, seconds, seed)),
        "days": ((DAYS.folder,), lambda: days.run(data, seed)),
        "live": ((DAYS.folder,), lambda: live.run(data, seed)),
        "traffic-small": (("traffic-small",), lambda: clock.run_small(data, seconds, seed)),
        "traffic-large": (("traffic-large",), lambda: clock.run_large(data, seconds, seed)),
        "ride-time": (("ride-time",), lambda: clock.run_rides(data, seconds, seed)),
        "clock": ((DAYS.folder,), lambda: clock_days.run(data, seed)),
        "related": ((DAYS.folder,), lambda: related.run(data, seed)),
        "longest-day": ((), lambda: longest_day.run(seconds, seed)),
        "days-generated": ((), lambda: untuned_days.run(seed)),
        "misses": ((), lambda: misses.run(seed)),
        "fleets": ((), lambda: fleets.run(seconds, seed)),
        "time-limit": ((), lambda: time_limit.run(seed)),
        "rules": ((), lambda: rules.run(seed)),
        "behaviour": ((), behaviour.run),
        "first-start": ((), first_start.run),
        "load": ((), load.run),
        "floods": ((), floods.run),
        "jobs": ((), lambda: jobs.run(seed)),
        "job-chaos": ((), lambda: jobs.run_chaos(seed)),
        "replicas": ((), lambda: jobs.run_replicas(seed)),
        "report": ((), lambda: report.run(seed)),
        "reading": ((), reading.run),
        "papers": (published.FOLDERS, lambda: reproduction.run(data, seconds, seed)),
        "records": (published.FOLDERS, lambda: records.run(data, seed)),
        "proofs": (published.FOLDERS, lambda: proofs.run(data, seed)),
    }


def main() -> int:
    data = Path(os.environ.get("ROUTEKILN_DATA", ""))
    names = [*_suites(data, None, 0), "all"]
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("suites", nargs="+", choices=names, metavar="SUITE", help=", ".join(names))
    parser.add_argument("--seconds", type=float, help="for each file, in place of the suite's own")
    parser.add_argument("--seed", type=int, default=1)
    arguments = parser.parse_args()
    suites = _suites(data, arguments.seconds, arguments.seed)
    named = list(suites) if "all" in arguments.suites else arguments.suites
    chosen = [suites[name] for name in named]
    for folder in (folder for folders, _ in chosen for folder in folders):
        if not (data / folder / "best_known.csv").exists():
            parser.error(f"set ROUTEKILN_DATA to a folder with {folder}; see docs/benchmarks.md")
    if _WITH_PEERS.intersection(named) and not PYTHON.exists():
        parser.error("the peers' environment is missing; `make benchmark` sets it up")

    machine = f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}"
    print(f"{machine}, seed {arguments.seed}")
    met = [run() for _, run in chosen]
    return 0 if all(met) else 1


if __name__ == "__main__":
    sys.exit(main())
