"""Solves a suite's files through the service and with the peers, in turn, and prints the gaps."""

import math
from pathlib import Path
from statistics import mean

from benchmarks.runs import our_run, peer_run
from benchmarks.service import warm_server
from benchmarks.suites import SUITES, Suite
from routekiln.client import Client

SECONDS = 10.0


def run(name: str, data: Path, seconds: float | None, seed: int) -> bool:
    suite, seconds = SUITES[name], seconds or SECONDS
    peers = "PyVRP", *suite.rivals
    gaps: dict[str, list[float]] = {solver: [] for solver in ("Routekiln", *peers)}
    print(f"\n{name}: {seconds:g} s a file, one thread; the gap in percent, and the seconds taken")
    print(f"{'file':40}", *(f"{solver:>16}" for solver in gaps))
    with warm_server() as (address, _), Client(address) as client:
        for instance in suite.instances(data):
            runs = [our_run(client, instance, seconds, seed)]
            runs += (peer_run(peer, instance, seconds, seed) for peer in peers)
            for column, each in zip(gaps.values(), runs, strict=True):
                column.append(each.gap)
            cells = (f"{each.gap:9.3f}{each.seconds:7.1f}" for each in runs)
            print(f"{instance.path.stem:40}", *cells, flush=True)
    lines, met = verdict(suite, gaps.pop("Routekiln"), gaps)
    print(*lines, f"{name}: target {'met' if met else 'MISSED'}", sep="\n", flush=True)
    return met


def verdict(
    suite: Suite, ours: list[float], peers: dict[str, list[float]]
) -> tuple[list[str], bool]:
    """Each peer is compared on the files where it has a whole plan."""
    if failures := ours.count(math.inf):
        return [f"{failures} of our plans are infeasible or leave orders out"], False
    lines, met = [f"mean gap of Routekiln over {len(ours)} files: {mean(ours):.3f}%"], True
    for peer, gaps in peers.items():
        both = [pair for pair in zip(ours, gaps, strict=True) if pair[1] < math.inf]
        if not both:
            lines.append(f"{peer} solved none")
            met &= peer in suite.rivals
            continue
        own, other = map(mean, zip(*both, strict=True))
        lines.append(
            f"on the {len(both)} that {peer} solved: Routekiln {own:.3f}%, {peer} {other:.3f}%"
            + (f", ratio {own / other:.2f}" if other > 0 else "")
        )
        if peer in suite.rivals:
            met &= own < other
        else:
            met &= (
                own <= max(suite.ratio * other, suite.enough) or max(own, other) < suite.both_under
            )
    return lines, met
