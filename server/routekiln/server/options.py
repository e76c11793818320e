"""Reads `SolveOptions`, and fills in their defaults."""

import math
import secrets
from dataclasses import dataclass

from routekiln import v1
from routekiln.server.faults import Faults, Subject
from routekiln.server.limits import MAX_SECONDS, MAX_THREADS

_DEFAULT_SECONDS = 10.0
_DEFAULT_INTERVAL = 0.25


@dataclass(frozen=True)
class Options:
    time_limit: float
    iterations: int | None
    seed: int
    threads: int
    incumbent_interval: float


def read_options(faults: Faults, options: v1.SolveOptions) -> Options:
    subject = Subject(faults, "options", "request")
    subject.refuse_unknown_fields(options)
    given = {field.name for field, _ in options.ListFields()}

    def read(field: str, default: float, least: float, most: float) -> float:
        return (
            subject.number(field, getattr(options, field), least, most)
            if field in given
            else default
        )

    counted = "max_iterations" in given
    read("max_iterations", 0, 0, math.inf)
    return Options(
        time_limit=read(
            "time_limit_seconds", MAX_SECONDS if counted else _DEFAULT_SECONDS, 0.001, MAX_SECONDS
        ),
        iterations=options.max_iterations if counted else None,
        seed=options.seed if "seed" in given else secrets.randbelow(2**31),
        threads=int(read("threads", 1, 1, MAX_THREADS)),
        incumbent_interval=read("incumbent_interval_seconds", _DEFAULT_INTERVAL, 0, math.inf),
    )
