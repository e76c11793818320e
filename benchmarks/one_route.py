"""One vehicle and over a thousand stops, beside LKH."""

from collections.abc import Iterator
from pathlib import Path
from statistics import mean

from benchmarks import quality
from benchmarks.figures import Figure, report
from benchmarks.runs import our_run, peer_run
from benchmarks.service import warm_server
from benchmarks.suites import ONE_ROUTE
from routekiln.client import Client

_MOST_GAP = 0.5


def run(data: Path, seconds: float | None, seed: int) -> bool:
    seconds = seconds or quality.SECONDS
    print(f"\none-route: {seconds:g} s a file, one thread; LKH makes one run, however long")
    with warm_server() as (address, _), Client(address) as client:
        return report("one-route", _figures(client, data, seconds, seed), "LKH")


def _figures(client: Client, data: Path, seconds: float, seed: int) -> Iterator[Figure]:
    gaps = []
    for instance in ONE_ROUTE.instances(data):
        ours, peer = (
            our_run(client, instance, seconds, seed),
            peer_run("LKH", instance, seconds, seed),
        )
        gaps.append((ours.gap, peer.gap))
        yield Figure(f"{instance.name}: gap, %", ours.gap, peer=peer.gap)
        yield Figure(f"{instance.name}: seconds", ours.seconds, peer=peer.seconds)
    own, other = map(mean, zip(*gaps, strict=True))
    yield Figure("mean gap, %", own, _MOST_GAP, other)
