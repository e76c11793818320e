import os
import random
import sys
from collections import Counter

import grpc
import pytest

from routekiln import v1
from routekiln.v1.service_pb2_grpc import RoutingServiceStub
from tests.problems import scattered
from tests.processes import output_of, serving
from tests.random_problems import any_problem
from tests.reference.checker import check_plan
from tests.server.convert.mutations import mutate

SEEDS = int(os.environ.get("MUTATION_SEEDS", 20))
WARM_UP = "from routekiln.solver.warm_up import warm_up; warm_up(print)"
METHODS = [field.name for field in v1.SolveOptions.DESCRIPTOR.oneofs_by_name["method"].fields]


def valid_requests(stub, seed):
    options = v1.SolveOptions(max_iterations=150, time_limit_seconds=0.5, seed=seed)
    fresh = v1.OptimizeRequest(problem=any_problem(seed, 7), options=options)
    plan = stub.Optimize(fresh).result.plan
    check_plan(fresh.problem, plan)
    other = v1.OptimizeRequest(problem=scattered(5, seed), options=options)
    getattr(other.options, METHODS[seed % len(METHODS)]).SetInParent()
    couriers = [
        v1.Courier(id=name, unavailable_days=[day]) for day, name in enumerate("abcdefg", 1)
    ]
    midday = v1.OptimizeRequest(problem=fresh.problem, options=options, initial_plan=plan)
    midday.problem.now_seconds = 30 + 7 * seed % 150
    midday.problem.objective.stability.SetInParent()
    quote = v1.QuoteRequest(problem=midday.problem, plan=plan, order=fresh.problem.orders[0])
    quote.order.id, quote.order.location = "new", "depot"
    quote.slots.add(start_seconds=50, end_seconds=200)
    for route in midday.initial_plan.routes[: seed % 2]:
        route.stranded_at = "yard"
    return [
        *[(stub.Optimize, midday), (stub.Quote, quote)] * 2,
        *[(stub.Optimize, fresh)] * 3,
        *[
            (
                stub.Optimize,
                v1.OptimizeRequest(problem=fresh.problem, options=options, initial_plan=plan),
            )
        ]
        * 3,
        (stub.Optimize, other),
        *[(stub.Evaluate, v1.EvaluateRequest(problem=fresh.problem, plan=plan))] * 2,
        (stub.PlanRoster, v1.PlanRosterRequest(plan=plan, couriers=couriers, days=7)),
    ]


@pytest.mark.parametrize("bounds_checks", ["0", "1"])
def test_no_change_to_a_valid_request_crashes_hangs_or_fails(bounds_checks):
    variables = os.environ | {"NUMBA_BOUNDSCHECK": bounds_checks}
    if bounds_checks == "1":
        # The cores are busy, so a server's second process for compiling would only add work.
        output_of(sys.executable, "-c", WARM_UP, env=variables)
    outcomes, failures = Counter(), []
    with (
        serving("--max-time-limit", 0.5, env=variables) as server,
        grpc.insecure_channel(server.address) as channel,
    ):
        for seed in range(SEEDS):
            draw = random.Random(seed)
            for call, valid in valid_requests(RoutingServiceStub(channel), seed) * 3:
                request = type(valid).FromString(valid.SerializeToString())
                changes = [mutate(request, draw) for _ in range(draw.randint(1, 2))]
                code = call.future(request, timeout=60).code().name
                outcomes[code] += 1
                if code not in ("OK", "INVALID_ARGUMENT", "RESOURCE_EXHAUSTED"):
                    failures.append((seed, code, changes))
        unwell = [record for record in server.records[3:] if record["level"] != "info"]
    assert (failures, unwell) == ([], [])
    assert min(outcomes["OK"], outcomes["INVALID_ARGUMENT"]) > 5 * SEEDS
