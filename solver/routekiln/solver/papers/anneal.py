"""The annealing loop that all the papers' methods share."""

from typing import NamedTuple

import numpy as np

from routekiln.solver.jit.kernel import entry_kernel, kernel
from routekiln.solver.jit.rng import uniform
from routekiln.solver.model.travel import Floats
from routekiln.solver.network.network import SURE_GAIN, Network
from routekiln.solver.papers.moves import apply_move, pick_positions
from routekiln.solver.papers.pricing import penalised, split
from routekiln.solver.papers.tour import DIVIDER, State, copy_choices, copy_tour


class Rules(NamedTuple):
    move_shares: Floats  # [move]: cumulative, up to 1
    home_probability: float = 0.0  # that an order with the choice goes home once it is moved
    penalty: float = 0.0  # zero splits the tour; more keeps its dividers and prices violations
    relative: bool = False  # a temperature is a share of the current value, not a cost
    vehicle_fee: float = 0.0


@entry_kernel
def anneal_tour(network: Network, rules: Rules, state: State, temperatures: Floats) -> float:
    """Try one move at each temperature. Returns the current tour's value."""
    current, trial, rng = state.current, state.trial, state.rng
    value = np.inf
    # The step before the first prices the tour as it stands.
    for step in range(-1, len(temperatures)):
        copy_choices(current, trial)
        limit = np.inf
        if step >= 0:
            _move(network, rules, state)
            scale = value if rules.relative else 1.0
            limit = value - scale * temperatures[step] * np.log(uniform(rng))
        price = penalised(network, trial, rules.penalty, limit) if rules.penalty else 0.0
        record = state.best.score[0]
        to_beat = record.value - SURE_GAIN * record.cost
        if not rules.penalty or price < to_beat:
            feasible = split(
                network, trial, state.parcels, rules.vehicle_fee, np.inf if rules.penalty else limit
            )
            price = price if rules.penalty else feasible
            if feasible < to_beat:
                copy_tour(trial, state.best)
        if price <= limit:
            value = price
            copy_choices(trial, current)
    return value


@kernel
def _move(network: Network, rules: Rules, state: State) -> None:
    sequence, draw, move = state.trial.sequence, uniform(state.rng), 0
    while draw > rules.move_shares[move]:
        move += 1
    origin, target = pick_positions(network, sequence, move, state.rng)
    for order in (sequence[origin], sequence[target]):
        if order == DIVIDER:
            continue
        first = network.first_option[order]
        if network.options[first] == order and network.first_option[order + 1] > first + 1:
            state.trial.to_home[order] = uniform(state.rng) < rules.home_probability
    apply_move(sequence, move, origin, target)
