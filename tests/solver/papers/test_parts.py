import itertools
import math
import random

import numpy as np
import pytest

from benchmarks.replay import model_of
from routekiln.solver.diagnosis.reasons import Obstacles
from routekiln.solver.jit.rng import make_rng
from routekiln.solver.network.network import build_network
from routekiln.solver.papers import coolings
from routekiln.solver.papers.moves import Move, apply_move, pick_positions
from routekiln.solver.papers.pricing import penalised, split
from routekiln.solver.papers.starts import nearest_neighbour, solomon_insertion
from routekiln.solver.papers.tour import DIVIDER, make_state, to_routes
from tests.problems import home, on_a_line, van
from tests.reference.rules import RELOAD, Rules
from tests.solver.papers.test_methods import within_scope
from tests.solver.ruin_recreate.chains import compiled


def network_of(problem):
    return build_network(model_of(problem), lambda: None)


def state_of(network, sequence):
    homes = np.ones(network.order_count, bool)
    return make_state(network, np.array(sequence, np.intp), homes, make_rng(0, 0))


def divided(sequence):
    groups = itertools.groupby(sequence, key=lambda order: order == DIVIDER)
    return [list(group) for dividers, group in groups if not dividers]


@pytest.mark.parametrize("method", ["four_move_sa", "courier_sa"])
@pytest.mark.parametrize("seed", range(30))
def test_splitting_equals_filling_one_trip_after_the_other(seed, method):
    problem = within_scope(method, seed, orders=14)
    rules, vehicle, network = Rules(problem), problem.vehicles[0], network_of(problem)
    sequence = Obstacles(model_of(problem), network).servable.tolist()
    random.Random(seed).shuffle(sequence)

    def cost(route):
        return rules.route_cost(vehicle, [RELOAD if at is None else (str(at), "") for at in route])

    routes = []
    for order in sequence:
        if routes and cost([*routes[-1], order]) < math.inf:
            routes[-1].append(order)
        elif routes and cost([*routes[-1], None, order]) < math.inf:
            routes[-1] += [None, order]
        elif len(routes) < vehicle.count and cost([order]) < math.inf:
            routes.append([order])
    state = state_of(network, sequence)
    compiled(split)(network, state.trial, state.parcels, 0.0, math.inf)
    found = to_routes(model_of(problem), state.trial)
    days = [
        [o for trip in each.trips() for o in (None, *(v.order for v in trip))] for each in found
    ]
    assert [day[1:] for day in days] == routes
    assert state.trial.score["cost"][0] == pytest.approx(sum(map(cost, routes)))


def test_a_penalty_is_paid_for_each_second_late_and_each_unit_too_many():
    orders = [home("a", (0, 7), delivery=[2]), home("b", (0, 8), delivery=[2]), home("c")]
    network = network_of(
        on_a_line({"a": 10, "b": 12, "c": 1}, orders, [van(count=3, capacity=[3])])
    )
    tour = state_of(network, [0, 1, DIVIDER, DIVIDER, 2]).trial
    # 26 meters; 3 s late at a, 1 s late at b, and 1 unit over.
    assert compiled(penalised)(network, tour, 100.0, math.inf) == pytest.approx(526, abs=0.01)


@pytest.mark.parametrize(("origin", "target"), list(itertools.product(range(4), repeat=2)))
def test_moves_equal_their_twins_on_lists(origin, target):
    swapped, inserted, inverted = ([0, 1, 2, 3] for _ in range(3))
    swapped[origin], swapped[target] = target, origin
    inserted.insert(target, inserted.pop(origin))
    span = slice(min(origin, target), max(origin, target) + 1)
    inverted[span] = inverted[span][::-1]
    for move, expected in zip(Move, (swapped, inserted, inverted), strict=False):
        sequence = np.arange(4)
        compiled(apply_move)(sequence, int(move), origin, target)
        assert sequence.tolist() == expected


@pytest.mark.parametrize(
    ("move", "movers", "stays"),
    [
        (Move.WITHIN_ROUTE, {0, 1, 2, 3, 4, 5}, True),
        (Move.BETWEEN_ROUTES, {0, 1, 2, 3, 4, 5}, False),
        (Move.FROM_SMALLEST_ROUTE, {5}, False),
        (Move.FROM_LONGEST_ROUTE, {3, 4}, False),
    ],
)
def test_a_relocation_takes_from_the_route_that_its_name_says(move, movers, stays):
    network = network_of(on_a_line(dict(zip("abcdef", (1, 2, 3, 50, 51, 9), strict=True))))
    start, rng, seen = [0, 1, 2, DIVIDER, 3, 4, DIVIDER, DIVIDER, 5], make_rng(0, 0), set()
    for _ in range(200):
        sequence = np.array(start)
        origin, target = compiled(pick_positions)(network, sequence, int(move), rng)
        compiled(apply_move)(sequence, int(move), origin, target)
        seen.add(start[origin])
        before, after = (list(each).index(start[origin]) for each in (start, sequence))
        assert (start[:before].count(DIVIDER) == (sequence[:after] == DIVIDER).sum()) == stays
    assert seen == movers


@pytest.mark.parametrize("seed", range(20))
def test_solomons_start_holds_each_order_once_and_closes_only_feasible_full_routes(seed):
    problem = within_scope("four_move_sa", seed, orders=25)
    rules, vehicle, network = Rules(problem), problem.vehicles[0], network_of(problem)
    servable = Obstacles(model_of(problem), network).servable
    routes = divided(solomon_insertion(network, servable, 0.5).tolist())
    assert sorted(itertools.chain(*routes)) == servable.tolist()
    assert len(routes) <= vehicle.count

    def feasible(route):
        return rules.route_cost(vehicle, [(str(order), "") for order in route]) < math.inf

    for index, route in enumerate(routes[:-1]):
        assert feasible(route)
        for order in itertools.chain(*routes[index + 1 :]):
            gaps = range(len(route) + 1)
            assert not any(feasible([*route[:gap], order, *route[gap:]]) for gap in gaps)


def test_the_nearest_neighbour_start_counts_a_flexible_order_at_its_locker():
    problem = on_a_line(
        {"a": 1, "b": 5, "c": 2, "L": 9}, [home("a", lockers=["L"]), *map(home, "bc")]
    )
    problem.lockers.add(id="L", location="L")
    assert nearest_neighbour(network_of(problem), np.arange(3)).tolist() == [2, 1, 0]


def test_two_stage_cooling_falls_to_the_switch_and_then_reheats():
    cooling = coolings.two_stage(1, math.exp(-10), c=1, n=2, alpha=0.5, beta=2, steps=200)
    logs = np.log(cooling.temperatures(np.array([0, 25, 100, 114, 150])))
    assert logs.tolist() == pytest.approx([0, -5, -10, -4, -5])
