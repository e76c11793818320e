import asyncio
import itertools

import pytest

from routekiln import v1
from routekiln.client import AsyncClient, Client
from tests.problems import scattered
from tests.processes import serving
from tests.reference.checker import check_plan

PROBLEM = scattered(300)


def follow(target, on_first):
    with Client(target) as client:
        updates = [next(stream := client.solve(PROBLEM, time_limit=3))]
        on_first()
        return [*updates, *stream]


def follow_async(target, on_first):
    async def call():
        async with AsyncClient(target) as client:
            updates = [await anext(stream := client.solve(PROBLEM, time_limit=3))]
            on_first()
            return updates + [update async for update in stream]

    return asyncio.run(call())


@pytest.mark.parametrize(("follow", "ending"), [(follow, "terminate"), (follow_async, "kill")])
def test_a_solve_goes_on_with_another_replica(follow, ending):
    with serving("--grace-seconds", 0) as one, serving("--grace-seconds", 0) as other:

        def end_the_busy_one():
            busy = one if one.metric("routekiln_solves_running") else other
            getattr(busy.process, ending)()

        *incumbents, last = follow(f"ipv4:{one.address},{other.address}", end_the_busy_one)
    assert last.result.stop_reason == v1.StopReason.STOP_REASON_TIME_LIMIT
    assert "was resumed" in last.result.warnings[-1]
    costs = [update.plan.summary.cost for update in incumbents]
    assert all(later < earlier for earlier, later in itertools.pairwise(costs))
    assert last.plan.summary.cost <= costs[-1] < costs[0]
    check_plan(PROBLEM, last.plan)


@pytest.mark.parametrize("follow", [follow, follow_async])
def test_with_no_server_left_the_last_incumbent_is_handed_over(follow):
    with serving() as server:
        *incumbents, last = follow(server.address, server.process.kill)
    assert last.result.stop_reason == v1.StopReason.STOP_REASON_CONNECTION_LOST
    assert "best plan until then" in last.result.warnings[-1]
    assert last.plan == incumbents[-1].plan
