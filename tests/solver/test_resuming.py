"""A search that goes on from another's plans."""

import math

import pytest

from benchmarks.generated import plain
from routekiln.server.convert.faults import Faults
from routekiln.server.convert.problems import read_problem
from routekiln.solver.ruin_recreate.parallel.chain import Chain
from routekiln.solver.search.budget import Budget
from routekiln.solver.search.incumbents import IncumbentSlot
from routekiln.solver.solve import Solve

STEPS = 20_000


def test_it_begins_at_the_temperature_at_which_the_other_left_off(monkeypatch):
    model, heats, anneal = read_problem(Faults(), plain(200)), [], Chain.anneal

    def noting(chain, regime, allowance):
        heats.append((chain.steps, regime.temperature))
        anneal(chain, regime, allowance)

    monkeypatch.setattr(Chain, "anneal", noting)
    first = Solve(model, Budget(math.inf, STEPS), 1, IncumbentSlot())
    outcome = first.run()
    first.incumbent()
    had = next(heat for steps, heat in heats if steps >= 0.6 * STEPS)
    heats.clear()
    budget = Budget(math.inf, int(0.4 * STEPS))
    budget.head_start = 0.6
    resumed = Solve(model, budget, 2, IncumbentSlot()).run(
        resumption=first.resumption(int(0.6 * STEPS))
    )
    assert heats[0][1] == pytest.approx(had, rel=0.15)
    assert heats[-1][1] < had / 10
    assert resumed.solution.schedule.rank <= outcome.solution.schedule.rank
