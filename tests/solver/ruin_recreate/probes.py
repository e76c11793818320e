"""Takes an order out of a chain's plan, and asks where it would go."""

import numpy as np

from routekiln.solver.jit.kernel import entry_kernel, signed, unsigned
from routekiln.solver.network.records import NOWHERE
from routekiln.solver.ruin_recreate.operators.candidates import list_far
from routekiln.solver.ruin_recreate.operators.edits import cut
from routekiln.solver.ruin_recreate.operators.pairs import remove_partners
from routekiln.solver.ruin_recreate.operators.positions import NO_OPENING, Manner, Position
from routekiln.solver.ruin_recreate.operators.recreate import Choice, cheapest
from routekiln.solver.ruin_recreate.rules.pricing import review_changes
from routekiln.solver.ruin_recreate.solution.journal import undo

# Each entry kernel takes long to compile, so one does it all.
_TAKE_OUT, _PUT_BACK, _ASK, _ASK_ANYWHERE = range(4)
_EVERY = 10**6


@entry_kernel
def _probe(network, tuning, state, action, order, choice, thorough):
    state.totals[0].thorough = thorough
    if action == _TAKE_OUT:
        state.totals[0].removed = 0
        cut(network, state, order, 1)
        remove_partners(network, state)
        if network.has_route_rules:
            review_changes(network, state, False)
    elif action == _PUT_BACK:
        undo(network, state)
    else:
        if action == _ASK_ANYWHERE:
            choice = Choice(NOWHERE, list_far(network, state, signed(order), _EVERY), _EVERY, 0.0)
        return cheapest(network, tuning, state, unsigned(order), choice, Manner(0.0, False), np.inf)
    return Position(np.inf, NOWHERE, NOWHERE, NOWHERE, NO_OPENING)


class Without:
    """Inside the block, the plan lacks the order, and its routes have their best timetables."""

    def __init__(self, bench, order):
        self._bench, self._order = bench, order

    def __enter__(self):
        self._call(_TAKE_OUT, NOWHERE, 0, 0, True)
        return self

    def __exit__(self, *_):
        self._call(_PUT_BACK, NOWHERE, 0, 0, False)

    def anywhere(self, thorough):
        return self._call(_ASK_ANYWHERE, NOWHERE, 0, 0, thorough)

    def nearby(self, thorough):
        return self._call(_ASK, NOWHERE, NOWHERE, _EVERY, thorough)

    def after(self, node, site, thorough):
        self._bench.state.candidates[0] = node
        return self._call(_ASK, site, 1, 0, thorough)

    def on_a_new_trip(self, site, thorough):
        return self._call(_ASK, site, 0, _EVERY, thorough)

    def _call(self, action, site, listed, sample, thorough):
        bench, choice = self._bench, Choice(site, listed, sample, 0.0)
        arguments = action, self._order, choice, thorough
        return _probe(bench.network, bench.tuning, bench.state, *arguments)
