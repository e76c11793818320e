"""Reads `SolveOptions`, and fills in their defaults."""

import functools
import math
import secrets
from dataclasses import dataclass

from routekiln import v1
from routekiln.server.convert.faults import Faults, Subject
from routekiln.server.convert.fields import read_optional

_DEFAULT_SECONDS = 10.0
_DEFAULT_INTERVAL = 0.25
_MOST_THREADS = _MOST_REPLICAS = 64


@dataclass(frozen=True)
class Options:
    time_limit: float
    iterations: int | None
    seed: int
    threads: int
    cores: int  # how many of the threads run at once
    incumbent_interval: float
    replicas: int


def read_options(
    faults: Faults, options: v1.SolveOptions, most_seconds: float, most_cores: int, is_job: bool
) -> Options:
    subject = Subject(faults, "options", "request")
    subject.refuse_unknown_fields(options)
    counted = options.HasField("max_iterations")
    subject.number("max_iterations", options.max_iterations, 0, math.inf)
    read = functools.partial(read_optional, subject, options)
    seconds = most_seconds if counted else min(_DEFAULT_SECONDS, most_seconds)
    threads = int(read("threads", 1, _MOST_THREADS, least=1))
    if threads > most_cores:
        faults.warnings.append(
            f"options.threads: this server runs {most_cores} at once for a solve, not {threads}."
        )
    if is_job and options.HasField("incumbent_interval_seconds"):
        faults.warnings.append(
            "options.incumbent_interval_seconds: has no effect on a job, whose plan is saved "
            "every second or more. Leave it out."
        )
    replicas = int(read("replicas", 1, _MOST_REPLICAS, least=1))
    if replicas > 1 and not is_job:
        subject.fault("replicas", "asks for several servers, which only jobs have. Use SubmitJob.")
    elif replicas > 1 and (
        counted or options.WhichOneof("method") not in (None, "ruin_recreate_sa")
    ):
        cure = "Give a time limit, and neither max_iterations nor a method."
        subject.fault("replicas", f"asks for several servers, which go by the clock. {cure}")
    return Options(
        replicas=replicas,
        time_limit=read("time_limit_seconds", seconds, most_seconds, least=0.001),
        iterations=options.max_iterations if counted else None,
        seed=options.seed if options.HasField("seed") else secrets.randbelow(2**31),
        # To repeat a plan takes every thread, if need be in turns.
        threads=threads if counted else min(threads, most_cores),
        cores=min(threads, most_cores),
        incumbent_interval=read("incumbent_interval_seconds", _DEFAULT_INTERVAL, math.inf),
    )
