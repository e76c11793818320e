"""Whether a fleet that lists each driver is planned as well as one of equal vehicles."""

import math
from collections.abc import Iterator

from benchmarks import unlike_fleets
from benchmarks.figures import Figure, report
from benchmarks.service import warm_server
from benchmarks.solves import ratio, solved_cost
from routekiln.client import Client, RoutekilnError

_SECONDS, _ORDERS, _MOST_RATIO = 10.0, (1000, 5000), 1.03


def run(seconds: float | None, seed: int) -> bool:
    seconds = seconds or _SECONDS
    print(
        f"\nfleets: the cost with {unlike_fleets.VEHICLES:,} vehicles that differ, over that with "
        f"equal ones; {seconds:g} s, one thread"
    )
    with warm_server() as (address, _), Client(address) as client:
        return report("fleets", _figures(client, seconds, seed))


def _figures(client: Client, seconds: float, seed: int) -> Iterator[Figure]:
    for orders in _ORDERS:
        equal = solved_cost(client, unlike_fleets.equal_fleet(orders), seconds, seed)
        yield Figure(f"{orders:,} orders: the cost with equal vehicles", equal)
        for name, differences in unlike_fleets.DIFFERENCES.items():
            problem = unlike_fleets.unlike_fleet(orders, differences)
            try:
                cost = solved_cost(client, problem, seconds, seed)
            except RoutekilnError as refusal:
                print(refusal)
                cost = math.inf
            yield Figure(f"{orders:,} orders: {name}", ratio(cost, equal), _MOST_RATIO)
