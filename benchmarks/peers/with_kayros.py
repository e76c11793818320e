"""KAYROS with its default settings. It reads its own files, and its time starts after that."""

import json
import sys
from pathlib import Path

import kayros
from kayros.io import load_instance


def main(problem: str, answer: str, seconds: str, seed: str) -> None:
    found = kayros.solve(load_instance(problem), time_limit=float(seconds), seed=int(seed))
    routes = list(zip(found.route_departures, found.routes, strict=True))
    Path(answer).write_text(json.dumps(routes))


if __name__ == "__main__":
    main(*sys.argv[1:])
