"""How long a quote of six slots takes, on the caller's clock."""

import contextlib
import os
import random
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from statistics import median, quantiles

from benchmarks.figures import Figure
from benchmarks.live_days import copy_of, new_order
from routekiln import v1
from routekiln.client import Client

_WITH_PROBLEM, _BY_TOKEN, _SOLVE_SECONDS = 20, 500, 15.0
_SLOTS = [
    v1.TimeWindow(start_seconds=hour * 3600, end_seconds=(hour + 2) * 3600)
    for hour in range(8, 20, 2)
]


def figures(client: Client, problem: v1.Problem, plan: v1.Plan, seed: int) -> Iterator[Figure]:
    rng = random.Random(seed)

    def quote(asked: v1.Problem | None, token: str) -> tuple[float, str]:
        order, place = new_order(problem, rng)
        del order.time_windows[:]
        began = time.perf_counter()
        answer = client.quote(
            asked, asked and plan, order, slots=_SLOTS, locations=[place], plan_token=token
        )
        return 1000 * (time.perf_counter() - began), answer.plan_token

    cold = []
    for number in range(_WITH_PROBLEM):
        # The server must not know it.
        (asked := copy_of(problem)).locations[0].label = str(number)
        cold.append(quote(asked, ""))
    token = cold[-1][1]
    yield Figure("a quote with the problem, median ms", median(each for each, _ in cold), 100)
    yield Figure("by token, median ms", median(quote(None, token)[0] for _ in range(_BY_TOKEN)), 5)
    loaded = []
    with ThreadPoolExecutor() as pool:
        solves = [pool.submit(_stream, client, problem) for _ in range(os.cpu_count() or 1)]
        while not any(each.done() for each in solves):
            loaded.append(quote(None, token)[0])
            time.sleep(0.01)
        for each in solves:
            each.result()
    yield Figure("while all cores solve, 99th percentile ms", quantiles(loaded, n=100)[-1], 50)


def _stream(client: Client, problem: v1.Problem) -> None:
    with contextlib.closing(client.events(problem, time_limit=_SOLVE_SECONDS)) as responses:
        for _ in responses:
            pass
