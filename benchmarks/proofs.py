"""Times the method `exact` on the first ten orders of each small locker file."""

import time
from pathlib import Path
from statistics import median

from benchmarks import published
from benchmarks.service import warm_server
from routekiln import v1
from routekiln.client import Client

_ORDERS, _SECONDS = 10, 60.0


def run(data: Path, seed: int) -> bool:
    times, proved = [], 0
    with warm_server() as (address, _), Client(address) as client:
        for case in published.lockers(data, 25):
            del case.problem.orders[_ORDERS:]
            began = time.monotonic()
            result = client.optimize(case.problem, method="exact", time_limit=_SECONDS, seed=seed)
            times.append(time.monotonic() - began)
            proved += result.stop_reason == v1.StopReason.STOP_REASON_OPTIMAL
    met = proved == len(times)
    print(
        f"\nproofs: {proved} of {len(times)} problems of {_ORDERS} orders, in "
        f"{median(times):.2f} s in the median and {max(times):.2f} s at most; "
        f"target {'met' if met else 'MISSED'}"
    )
    return met
