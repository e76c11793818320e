"""The quality suites on this checkout beside the released commit, file by file in turns."""

import contextlib
import math
import os
import shutil
import subprocess
import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path
from statistics import geometric_mean, mean
from typing import NamedTuple

from benchmarks.figures import Figure, report
from benchmarks.service import warm_server
from benchmarks.solves import evaluated_cost, timed_solve
from benchmarks.suites import LILIM, SUITES, Instance
from routekiln.client import Client

COMPARED = {**SUITES, "lilim": LILIM}
_COMMIT, _SOURCES = "ba95774", ("proto", "solver", "server", "client")
_SECONDS, _MOST_FILES, _LEAST_STEPS = 10.0, 8, 0.95
# Another seed moves a mean gap by a fifth, and one near zero by a few hundredths of a point.
_NOISE_SHARE, _NOISE_POINTS = 0.2, 0.05


class Outcome(NamedTuple):
    """The gap is infinite without a whole plan on a fleet that counts."""

    gap: float
    step_seconds: float


def run(data: Path, seconds: float | None, seed: int) -> bool:
    seconds = seconds or _SECONDS
    print(
        f"\nrelease: {seconds:g} s a file, one thread, beside {_COMMIT}. For noise, a mean gap may "
        f"be higher by {_NOISE_SHARE:.0%} of the release's and {_NOISE_POINTS} points"
    )
    figures: list[Figure] = []
    with (
        exported_release() as path,
        warm_server(environment={"PYTHONPATH": path}) as (released_address, _),
        warm_server() as (address, _),
        Client(released_address) as released,
        Client(address) as ours,
    ):
        print(f"{'file':58}{'gap, %':>10}{'release':>10}{'steps/s':>10}{'release':>10}")
        for name, suite in COMPARED.items():
            files = spread_sample(suite.instances(data), _MOST_FILES)
            figures += verdict(name, list(_in_turns(ours, released, name, files, seconds, seed)))
    return report("release", figures, "release")


def spread_sample(instances: Sequence[Instance], most: int) -> list[Instance]:
    count = min(most, len(instances))
    return [instances[int((index + 0.5) * len(instances) / count)] for index in range(count)]


def verdict(name: str, pairs: Sequence[tuple[Outcome, Outcome]]) -> Iterator[Figure]:
    """Each pair is ours and the release's. Gaps are compared on the files that both solved."""
    our_misses, their_misses = (
        sum(each.gap == math.inf for each in side) for side in zip(*pairs, strict=True)
    )
    if our_misses or their_misses:
        yield Figure(f"{name}: files without a plan that counts", our_misses, their_misses)
    solved = [(ours.gap, theirs.gap) for ours, theirs in pairs if ours.gap + theirs.gap < math.inf]
    if solved:
        gap, released = map(mean, zip(*solved, strict=True))
        most = released + _NOISE_SHARE * abs(released) + _NOISE_POINTS
        yield Figure(f"{name}: mean gap on {len(solved)} files, %", gap, most, released)
    speeds = [theirs.step_seconds / ours.step_seconds for ours, theirs in pairs]
    speed = geometric_mean(speeds) if all(speeds) else 0
    yield Figure(f"{name}: steps a second, over the release's", speed, least=_LEAST_STEPS)


def _in_turns(
    ours: Client, released: Client, name: str, files: list[Instance], seconds: float, seed: int
) -> Iterator[tuple[Outcome, Outcome]]:
    for index, instance in enumerate(files):
        problem, outcomes = instance.problem(), {}
        # Neither always goes first, in case that is the better place.
        for client in (ours, released) if index % 2 else (released, ours):
            solve = timed_solve(client, problem, seconds, seed)
            # The release judges both, so that a fault in a new evaluator cannot pass as a gain.
            cost = evaluated_cost(released, problem, solve.result.plan)
            counts = len(solve.result.plan.routes) <= instance.most_vehicles
            outcomes[client] = Outcome(
                instance.gap(cost) if counts else math.inf, solve.step_seconds
            )
        pair = outcomes[ours], outcomes[released]
        gaps = "".join(f"{each.gap:10.3f}" for each in pair)
        speeds = "".join(f"{1 / each.step_seconds:10.0f}" for each in pair)
        print(f"{f'{name}: {instance.path.stem}':58}{gaps}{speeds}", flush=True)
        yield pair


@contextlib.contextmanager
def exported_release() -> Iterator[str]:
    """Gives the PYTHONPATH of its sources."""
    with tempfile.TemporaryDirectory() as folder:
        archive = Path(folder, "release.zip")
        command = ["git", "archive", f"--output={archive}", _COMMIT, *_SOURCES]
        if subprocess.run(command, cwd=Path(__file__).parents[1]).returncode:
            raise SystemExit(f"Cannot export {_COMMIT}. This suite needs a clone with its history.")
        shutil.unpack_archive(archive, folder)
        yield os.pathsep.join(str(Path(folder, each)) for each in _SOURCES)
