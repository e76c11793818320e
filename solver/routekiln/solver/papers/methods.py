"""Each paper's method, as its parts and its parameters. The contract explains the parameters."""

from dataclasses import dataclass

import numpy as np

from routekiln.solver.model.travel import Floats, Indices
from routekiln.solver.papers import coolings, starts
from routekiln.solver.papers.anneal import Rules
from routekiln.solver.papers.moves import Move
from routekiln.solver.papers.search import Recipe, search
from routekiln.solver.search.method import Found, Task

_HEAT_PER_ARC = 0.3
_MINUTE = 60
_SHARED_EQUALLY = {Move.SWAP: 1.0, Move.INSERTION: 1.0, Move.INVERSION: 1.0}


@dataclass(frozen=True)
class CourierSa:
    """The method of Lathifah and Sekarningtyas: one permutation, split into trips and days."""

    initial_temperature: float = 10.0
    final_temperature: float = 0.4
    cooling_factor: float = 0.2
    steps_per_temperature: int | None = None
    patience: int = 1
    boltzmann_constant: float = 1.0

    def __call__(self, task: Task) -> Found:
        cooling = coolings.in_levels(
            _MINUTE * self.boltzmann_constant * self.initial_temperature,
            _MINUTE * self.boltzmann_constant * self.final_temperature,
            self.cooling_factor,
            self.steps_per_temperature or 10_000 * len(task.servable),
        )
        fee = task.network.no_road * task.model.fewest_vehicles
        recipe = Recipe(
            starts.nearest_neighbour(task.network, task.servable),
            Rules(_shares(_SHARED_EQUALLY), vehicle_fee=fee),
            cooling._replace(patience=self.patience),
        )
        return search(task, recipe)


@dataclass(frozen=True)
class BasicSa:
    """The baseline of Mar'i, Mahmudy and Santoso: swaps in one giant tour, cooled geometrically."""

    iterations: int = 100_000
    initial_temperature: float | None = None
    cooling_factor: float = 0.99996

    def __call__(self, task: Task) -> Found:
        start, heat = _shuffled(task)
        first = self.initial_temperature or heat
        cooling = coolings.geometric(first, self.cooling_factor, self.iterations)
        return search(task, Recipe(start, Rules(_shares({Move.SWAP: 1})), cooling))


@dataclass(frozen=True)
class TwoStageSa:
    """The same authors' improvement: a very fast cooling, a reheat, and a slower one."""

    iterations: int = 100_000
    initial_temperature: float | None = None
    switch_temperature: float = 0.001
    c: float = 0.08
    n: float = 2.0
    alpha: float = 0.009
    beta: float = 1.02

    def __call__(self, task: Task) -> Found:
        start, heat = _shuffled(task)
        first = self.initial_temperature or heat
        cooling = coolings.two_stage(
            first, self.switch_temperature, self.c, self.n, self.alpha, self.beta, self.iterations
        )
        return search(task, Recipe(start, Rules(_shares({Move.SWAP: 1})), cooling))


@dataclass(frozen=True)
class FourMoveSa:
    """Mahmudy's method for time windows: four relocations, with penalties for broken rules."""

    initial_temperature: float = 0.8
    final_temperature: float = 0.01
    cooling_factor: float = 0.995
    steps_per_temperature: int = 6000
    k: float = 25.0
    insertion_alpha: float = 0.5
    penalty: float = 30.0
    within_route_weight: float = 0.3
    between_routes_weight: float = 0.3
    smallest_route_weight: float = 0.3
    longest_route_weight: float = 0.1

    def __call__(self, task: Task) -> Found:
        weights = {
            Move.WITHIN_ROUTE: self.within_route_weight,
            Move.BETWEEN_ROUTES: self.between_routes_weight,
            Move.FROM_SMALLEST_ROUTE: self.smallest_route_weight,
            Move.FROM_LONGEST_ROUTE: self.longest_route_weight,
        }
        first, last = self.initial_temperature / self.k, self.final_temperature / self.k
        recipe = Recipe(
            starts.solomon_insertion(task.network, task.servable, self.insertion_alpha),
            Rules(_shares(weights), penalty=self.penalty, relative=True),
            coolings.in_levels(first, last, self.cooling_factor, self.steps_per_temperature),
        )
        return search(task, recipe)


@dataclass(frozen=True)
class LockerSa:
    """The method of Yu and others: a permutation with a delivery choice for each order."""

    initial_temperature: float = 30.0
    final_temperature: float = 0.05
    cooling_factor: float = 0.99
    steps_per_position: int = 1000
    patience: int = 100
    boltzmann_constant: float = 1.0
    home_probability: float | None = None

    def __call__(self, task: Task) -> Found:
        orders, home = len(task.servable), self.home_probability
        if home is None:
            home = 0.5 if orders <= 25 else 0.3 if orders <= 50 else 0.1
        cooling = coolings.in_levels(
            self.boltzmann_constant * self.initial_temperature,
            self.boltzmann_constant * self.final_temperature,
            self.cooling_factor,
            # The paper's permutation has the depot at both ends.
            self.steps_per_position * (orders + 2),
        )
        recipe = Recipe(
            starts.nearest_neighbour(task.network, task.servable),
            Rules(_shares(_SHARED_EQUALLY), home),
            cooling._replace(patience=self.patience),
        )
        return search(task, recipe)


def _shares(weights: dict[Move, float]) -> Floats:
    cumulative = np.cumsum([weights.get(move, 0) for move in Move], dtype=np.float64)
    return np.asarray(cumulative / cumulative[-1])


def _shuffled(task: Task) -> tuple[Indices, float]:
    """A random sequence, and a first temperature that suits its arcs."""
    sequence = np.random.default_rng(task.seed % 2**64).permutation(task.servable).astype(np.intp)
    arcs = task.network.cost[0, sequence[:-1], sequence[1:]]
    arcs = arcs[(arcs > 0) & (arcs < task.network.no_road)]
    return sequence, _HEAT_PER_ARC * float(arcs.mean() if len(arcs) else 1)
