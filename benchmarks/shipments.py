"""Li and Lim's pickups and deliveries, where fewer vehicles come before distance."""

import csv
from pathlib import Path
from statistics import mean

from benchmarks.replay import replayed_cost
from benchmarks.service import warm_server
from routekiln.client import Client, read_problem

FOLDER = "lilim"
_SECONDS, _FLEETS_TO_MATCH, _MOST_GAP = 10.0, 50, 0.5


def run(data: Path, seconds: float | None, seed: int) -> bool:
    seconds = seconds or _SECONDS
    with (data / FOLDER / "best_known.csv").open() as table:
        rows = list(csv.DictReader(table))
    print(f"\nlilim: {seconds:g} s a file, one thread")
    print(f"{'file':10}{'best known':>16}{'Routekiln':>16}{'gap %':>9}")
    gaps = []
    with warm_server() as (address, _), Client(address) as client:
        for row in rows:
            problem = read_problem(data / FOLDER / f"{row['instance']}.txt")
            plan = client.optimize(problem, time_limit=seconds, seed=seed, threads=1).plan
            fleet, distance = int(row["vehicles"]), float(row["distance"])
            line = f"{row['instance']:10}{fleet:6}{distance:10.2f}"
            if (cost := replayed_cost(problem, plan)) is None:
                print(f"{line}{'no whole plan':>16}")
                continue
            line += f"{len(plan.routes):6}{cost:10.2f}"
            if len(plan.routes) <= fleet:
                gaps.append(100 * (cost / distance - 1))
                line += f"{gaps[-1]:9.3f}"
            print(line, flush=True)
    print(f"best known fleet on {len(gaps)} of {len(rows)}")
    if gaps:
        print(f"mean gap in distance on those: {mean(gaps):.3f}%")
    met = len(gaps) >= _FLEETS_TO_MATCH and mean(gaps) <= _MOST_GAP
    print(f"lilim: target {'met' if met else 'MISSED'}")
    return met
