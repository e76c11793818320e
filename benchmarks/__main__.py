"""Runs the named suites. The exit status is 1 if a target is missed."""

import argparse
import os
import platform
import sys
from pathlib import Path

from benchmarks import (
    behaviour,
    load,
    peer,
    proofs,
    published,
    quality,
    reading,
    records,
    reproduction,
    rules,
    shipments,
)
from benchmarks.suites import SUITES


def main() -> int:
    names = [
        *SUITES,
        "lilim",
        "rules",
        "behaviour",
        "load",
        "reading",
        "papers",
        "records",
        "proofs",
    ]
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument(
        "suites",
        nargs="+",
        choices=[*names, "all"],
        metavar="SUITE",
        help=", ".join([*names, "all"]),
    )
    parser.add_argument("--seconds", type=float, help="for each file, in place of the suite's own")
    parser.add_argument("--seed", type=int, default=1)
    arguments = parser.parse_args()
    chosen = names if "all" in arguments.suites else arguments.suites
    data = Path(os.environ.get("ROUTEKILN_DATA", ""))
    folders = [SUITES[name].folder for name in chosen if name in SUITES]
    folders += [shipments.FOLDER] * ("lilim" in chosen)
    for folder in [
        *folders,
        *(published.FOLDERS if {"papers", "records", "proofs"} & set(chosen) else ()),
    ]:
        if not (data / folder / "best_known.csv").exists():
            parser.error(f"set ROUTEKILN_DATA to a folder with {folder}; see docs/benchmarks.md")
    if not peer.PYTHON.exists():
        parser.error("PyVRP's environment is missing; `make benchmark` sets it up")

    machine = f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}"
    print(f"{machine}, seed {arguments.seed}")
    met = []
    for name in chosen:
        if name == "behaviour":
            met.append(behaviour.run())
        elif name in ("load", "reading"):
            met.append((load if name == "load" else reading).run())
        elif name == "rules":
            rules.run(arguments.seed)
        elif name == "lilim":
            met.append(shipments.run(data, arguments.seconds, arguments.seed))
        elif name == "papers":
            met.append(reproduction.run(data, arguments.seconds, arguments.seed))
        elif name in ("records", "proofs"):
            met.append((records if name == "records" else proofs).run(data, arguments.seed))
        else:
            met.append(quality.run(name, data, arguments.seconds, arguments.seed))
    return 0 if all(met) else 1


if __name__ == "__main__":
    sys.exit(main())
