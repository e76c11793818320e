"""A chain on a random problem, and its trips in the words of the naive rules."""

import functools
import math

from benchmarks.replay import model_of
from routekiln.server.convert.faults import Faults
from routekiln.server.convert.initial_plans import read_initial_plan
from routekiln.solver.diagnosis.reasons import Obstacles
from routekiln.solver.jit.kernel import entry_kernel
from routekiln.solver.jit.rng import make_rng
from routekiln.solver.network.neighbours import find_neighbours
from routekiln.solver.network.network import build_network
from routekiln.solver.ruin_recreate.operators.tuning import tune
from routekiln.solver.ruin_recreate.parallel.chain import Chain
from routekiln.solver.ruin_recreate.solution.state import (
    Regime,
    fleet_limit,
    start_node,
)
from routekiln.solver.ruin_recreate.solution.translation import to_tours
from routekiln.solver.search.budget import Allowance, Budget
from tests.random_problems import any_problem
from tests.reference.rules import RELOAD, Rules

# Called from Python, an inner kernel would run uncompiled.
compiled = functools.cache(entry_kernel)


class Bench:
    def __init__(self, seed, orders=25, draw=any_problem, initial=None):
        self.problem = draw(seed, orders)
        self.rules, self.model = Rules(self.problem), model_of(self.problem)
        routes = ()
        if initial:
            day = read_initial_plan(Faults(), self.problem, self.model, initial).day
            self.model, routes = day.model, day.routes
        self.network = build_network(self.model, lambda: None)
        self.tuning = tune(self.network, Obstacles(self.model, self.network).servable)
        list(find_neighbours(self.network, self.tuning.neighbours))
        self.chain = Chain(self.network, self.tuning, make_rng(seed, 0), self.model.fewest_vehicles)
        tours = to_tours(self.model, self.network, self.tuning.servable, routes)
        self.chain.build(tours, Budget(math.inf))
        self.state = self.chain.state

    def anneal(self, steps, slices=math.inf, growth=0.0, temperature=10.0):
        regime = Regime(
            temperature,
            self.model.fewest_vehicles,
            growth,
            1 if growth else fleet_limit(self.network),
        )
        goal = self.chain.steps + steps
        while self.chain.steps < goal:
            self.chain.anneal(regime, Allowance(min(slices, goal - self.chain.steps), math.inf))

    def trips(self):
        """For each trip in use: its nodes from the start node on, without the end node."""
        trips = {}
        for index, trip in enumerate(self.state.plan.trips):
            if trip["size"]:
                trips[index] = nodes = [start_node(self.network, index)]
                while (
                    node := int(self.state.plan.nodes["next"][nodes[-1]])
                ) < self.network.order_count:
                    nodes.append(node)
        return trips

    def routes(self):
        """For each vehicle in use: its trips in sequence."""
        routes = {}
        for index, route in enumerate(self.state.plan.routes):
            trip = int(route["first_trip"])
            while trip:
                routes.setdefault(index, []).append(trip)
                trip = int(self.state.plan.trips["next_trip"][trip])
        return routes

    def duties(self):
        """For each vehicle in use: the vehicle, and its visits with reloads between its trips."""
        trips = self.trips()
        return [
            (
                self.vehicle(route[0]),
                [v for r in route for v in (RELOAD, *self.visits(trips[r]))][1:],
            )
            for route in self.routes().values()
        ]

    def cost(self):
        return sum(self.rules.route_cost(*duty) for duty in self.duties())

    def vehicle(self, trip):
        return self.vehicle_of_type(self.state.plan.trips["type"][trip])

    def vehicle_of_type(self, index):
        kind = list(self.model.fleet)[index]
        return self.problem.vehicles[next(self.model.vehicles_of(kind))[0]]

    def visit(self, order, site):
        locker = "" if site == order else self.model.lockers[site - self.network.order_count].id
        return list(self.rules.orders)[order], locker

    def visits(self, nodes):
        return [self.visit(node, int(self.state.plan.nodes["site"][node])) for node in nodes[1:]]

    def sites(self, order):
        first, end = self.network.first_option[order : order + 2]
        return self.network.options[first:end].tolist()
