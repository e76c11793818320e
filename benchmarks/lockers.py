"""The locker paper's files at one second each."""

from collections.abc import Iterator
from pathlib import Path
from statistics import mean

from benchmarks.figures import Figure, report
from benchmarks.runs import our_run
from benchmarks.service import warm_server
from benchmarks.suites import SUITES
from routekiln.client import Client

_SECONDS, _MOST_GAP = 1.0, 0.1


def run(data: Path, seed: int) -> bool:
    print(f"\nlockers: {_SECONDS:g} s a file, one thread")
    with warm_server() as (address, _), Client(address) as client:
        return report("lockers", _figures(client, data, seed))


def _figures(client: Client, data: Path, seed: int) -> Iterator[Figure]:
    for size in (25, 50, 100):
        gaps = {
            instance: our_run(client, instance, _SECONDS, seed, to_the_end=True).gap
            for instance in SUITES[f"lockers-{size}"].instances(data)
        }
        yield Figure(f"{size} orders: mean gap, %", mean(gaps.values()), _MOST_GAP)
        if proved := [abs(gap) > 1e-6 for instance, gap in gaps.items() if instance.proved]:
            yield Figure(f"{size} orders: missed of {len(proved)} proved optima", sum(proved), 0)
        for instance, gap in gaps.items():
            if gap < -1e-6:
                cost = instance.best_known * (1 + gap / 100)
                yield Figure(
                    f"{instance.path.stem}: below the best known {instance.best_known}", cost
                )
