"""The price of each position, from summaries, against the evaluator's for the whole route."""

import math
import random
from collections import Counter

import pytest

from benchmarks.generated_days import KINDS, day
from routekiln.solver.evaluator.rules import Rule
from routekiln.solver.evaluator.timetable import timed_route
from routekiln.solver.evaluator.violations import violations
from routekiln.solver.model.plan import Route, Visit
from routekiln.solver.network.records import NOWHERE
from routekiln.solver.ruin_recreate.solution.state import NO_TRIP
from tests.random_problems import midday, on_straight_lines, random_day_rules, random_tangled_breaks
from tests.solver.ruin_recreate.chains import Bench
from tests.solver.ruin_recreate.probes import Without


class Oracle:
    """The plan that a bench holds now, and what the evaluator says of additions to it."""

    def __init__(self, bench):
        self.bench, self.model, self.trips = bench, bench.model, bench.trips()
        self.routes = bench.routes()
        self.costs = {
            index: self.cost(self.type_of(index), self.visits(index)) for index in self.routes
        }

    def type_of(self, index):
        return int(self.bench.state.plan.routes["type"][index])

    def visit(self, order, site):
        return Visit(order, None if site == order else site - len(self.model.orders))

    def visits(self, index):
        sites = self.bench.state.plan.nodes["site"]
        trips = (self.trips[trip][1:] for trip in self.routes[index])
        return [[self.visit(node, int(sites[node])) for node in nodes] for nodes in trips]

    def cost(self, vehicle_type, trips):
        key = next(self.model.vehicles_of(list(self.model.fleet)[vehicle_type]))
        timed = timed_route(self.model, Route.of_trips(*key, trips))
        # Locked orders of other routes are not served by this one.
        broken = (each for each in violations(self.model, [timed]) if each.route is not None)
        return math.inf if any(each.rule is not Rule.FLEET for each in broken) else timed.cost

    def stops(self, order, site):
        second = int(self.bench.network.orders["drop"][order])
        return [self.visit(order, site)] + [Visit(second)] * (second != NOWHERE)

    def after(self, order, site, node, second_after):
        trip = int(self.bench.state.plan.nodes["trip"][node])
        index, nodes = int(self.bench.state.plan.trips["route"][trip]), self.trips[trip]
        trips = self.visits(index)
        # No parcel may join the last locked stop, which the evaluator leaves to the search.
        is_locked = (
            node < len(self.model.orders) and self.bench.network.orders["position"][node] >= 0
        )
        if is_locked and site == self.bench.state.plan.nodes["site"][node]:
            return math.inf
        gaps = (node, second_after)
        for gap, stop in reversed(list(zip(gaps, self.stops(order, site), strict=False))):
            trips[self.routes[index].index(trip)].insert(nodes.index(gap), stop)
        return self.cost(self.type_of(index), trips) - self.costs[index]

    def on_a_new_trip(self, order, site, vehicle_type, index, follows):
        if index == NOWHERE:
            return self.cost(vehicle_type, [self.stops(order, site)])
        trips = self.visits(index)
        trips.insert([NO_TRIP, *self.routes[index]].index(follows), self.stops(order, site))
        return self.cost(self.type_of(index), trips) - self.costs[index]

    def price(self, order, position):
        if position.after == NOWHERE:
            return self.on_a_new_trip(order, position.site, *position.opening[:3])
        return self.after(order, position.site, position.after, position.second_after)

    def least_after(self, order, site, nodes):
        """With its first stop after the first of these nodes."""
        seconds = nodes if len(self.stops(order, site)) > 1 else [NOWHERE]
        return min(self.after(order, site, nodes[0], each) for each in seconds)

    def least_on_a_new_trip(self, order, site):
        idle = (self.bench.state.in_use < self.bench.network.types["available"]).nonzero()[0]
        openings = [(each, NOWHERE, NO_TRIP) for each in idle]
        for index, trips in self.routes.items():
            openings += ((NOWHERE, index, follows) for follows in (NO_TRIP, *trips))
        return min((self.on_a_new_trip(order, site, *at) for at in openings), default=math.inf)


def positions(bench, order, probe, oracle):
    """For each way to place the order: how to ask for it, and its true price."""
    for site in bench.sites(order):
        parcels = [visit for _, visits in bench.duties() for visit in visits if visit[0]]
        if not bench.rules.lockers_hold(bench.rules.parcels([*parcels, bench.visit(order, site)])):
            continue
        for trip, nodes in oracle.trips.items():
            # Positions without room in the first dimension are never listed.
            if bench.state.plan.room[trip, 0] >= bench.network.delivery[order, 0]:
                for at, node in enumerate(nodes):
                    truth = oracle.least_after(order, site, nodes[at:])
                    yield (probe.after, node, site), truth
        yield (probe.on_a_new_trip, site), oracle.least_on_a_new_trip(order, site)


def compare(bench, most_orders):
    """Counts how the summaries' prices stand to the evaluator's."""
    bench.anneal(150)
    tally, rng = Counter(), random.Random(0)
    for _ in range(most_orders):
        served = {order for nodes in bench.trips().values() for order in nodes[1:]}
        locked = bench.network.orders["must_serve"].nonzero()[0]
        if not (
            movable := sorted(
                served.intersection(bench.tuning.servable.tolist()).difference(locked)
            )
        ):
            break
        order = rng.choice(movable)
        with Without(bench, order) as probe:
            oracle = Oracle(bench)
            # Where a detour is quicker, a route can break by losing a stop, and then has no price.
            if math.inf in oracle.costs.values():
                continue
            for (ask, *where), truth in positions(bench, order, probe, oracle):
                quick, thorough = ask(*where, False), ask(*where, True)
                assert thorough.price == pytest.approx(truth, abs=1e-3)
                if quick.site != NOWHERE:
                    assert oracle.price(order, quick) <= quick.price + 1e-3
                if truth < math.inf:
                    is_equal = quick.price == pytest.approx(truth, abs=1e-3)
                    tally[
                        "equal" if is_equal else "missed" if quick.site == NOWHERE else "dearer"
                    ] += 1
        bench.anneal(10)
    return tally


def assert_mostly_equal(tally, least):
    assert tally.total() > least
    assert tally["equal"] >= 0.95 * tally.total(), tally


@pytest.mark.parametrize("first", range(0, 240, 30))
def test_under_any_mix_of_rules_no_position_is_accepted_wrongly_or_priced_too_low(first):
    draw = on_straight_lines(random_day_rules)
    benches = (Bench(seed, 8 + 16 * (seed % 3 == 0), draw) for seed in range(first, first + 30))
    assert_mostly_equal(sum((compare(bench, 4) for bench in benches), Counter()), 200)


@pytest.mark.parametrize("first", range(0, 60, 30))
def test_so_it_is_with_breaks_whose_hours_are_nested(first):
    draw = on_straight_lines(random_tangled_breaks)
    tally = sum((compare(Bench(seed, 9, draw), 4) for seed in range(first, first + 30)), Counter())
    assert tally["equal"] > max(100, 0.7 * tally.total()), tally


@pytest.mark.parametrize("first", range(0, 90, 30))
def test_so_it_is_around_locks(solve, first):
    tally = Counter()
    for seed in range(first, first + 30):
        problem, initial = midday(solve, seed, 14, on_straight_lines(random_day_rules))
        tally += compare(Bench(seed, draw=lambda *_, own=problem: own, initial=initial), 4)
    assert_mostly_equal(tally, 100)


@pytest.mark.parametrize("kind", KINDS)
def test_so_it_is_on_a_working_day(kind):
    bench = Bench(1, 150, lambda seed, orders: day(kind, seed, orders))
    tally = compare(bench, 12)
    assert tally["equal"] > max(20, 0.7 * tally.total()), tally


@pytest.mark.parametrize("seed", range(90))
def test_each_plan_that_is_kept_costs_what_the_evaluator_says(seed):
    if seed < 2 * len(KINDS):
        bench = Bench(seed, 200, lambda seed, orders: day(list(KINDS)[seed % 3], seed, orders))
    else:
        bench = Bench(seed, 30, random_tangled_breaks if seed % 5 == 0 else random_day_rules)
    for _ in range(10):
        bench.anneal(30, temperature=bench.chain.mean_arc())
        truth = sum(Oracle(bench).costs.values())
        assert bench.state.totals["cost"][0] == pytest.approx(truth, rel=1e-6, abs=1e-5)
