"""A solve of one minute beside PyVRP's: at its end, on the way, and how soon we are as good."""

from collections.abc import Iterator
from pathlib import Path
from statistics import mean

from benchmarks import plot, quality
from benchmarks.figures import Figure, report
from benchmarks.runs import our_run, peer_run
from benchmarks.service import warm_server
from benchmarks.suites import SUITES
from routekiln.client import Client

_SECONDS, _MOMENTS = 60.0, (1, 3, 10, 30)
_SECONDS_TO_MATCH = {"x": 3.0, "homberger": 6.0}
_PICTURE = Path(__file__).parent.parent / "docs/gaps.svg"


def run(data: Path, seed: int) -> bool:
    print(f"\nminute: mean gaps in percent, on one thread; redraws docs/{_PICTURE.name}")
    with warm_server() as (address, _), Client(address) as client:
        return report("minute", _figures(client, data, seed))


def _figures(client: Client, data: Path, seed: int) -> Iterator[Figure]:
    panels = {}
    for name, short in _SECONDS_TO_MATCH.items():
        ours, theirs, quick = [], [], []
        for instance in (instances := SUITES[name].instances(data)):
            ours.append(our_run(client, instance, _SECONDS, seed))
            theirs.append(peer_run("PyVRP", instance, _SECONDS, seed))
            quick.append(our_run(client, instance, short, seed))
        goal = mean(each.gap for each in theirs)
        yield Figure(f"{name}: after 60 s", mean(each.gap for each in ours), goal / 2, goal)
        yield Figure(
            f"{name}: a solve of {short:g} s, beside PyVRP's minute",
            mean(each.gap for each in quick),
            goal,
            goal,
        )
        for moment in _MOMENTS:
            own, other = (mean(each.gap_at(moment) for each in runs) for runs in (ours, theirs))
            yield Figure(f"{name}: the incumbent at {moment} s", own, other, other)
        quarter = mean(our_run(client, each, _SECONDS / 4, seed).gap for each in instances)
        halfway = mean(each.gap_at(_SECONDS / 2) for each in ours)
        yield Figure(f"{name}: the incumbent at 30 s, beside a solve of 15 s", halfway, quarter)
        rivals = {
            peer: [peer_run(peer, instance, quality.SECONDS, seed) for instance in instances]
            for peer in SUITES[name].rivals
        }
        panels[name] = plot.Panel({"Routekiln": ours, "PyVRP": theirs}, rivals)
    plot.draw(panels, _SECONDS, _PICTURE)
