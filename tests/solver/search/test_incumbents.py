from routekiln.solver.model.rank import Rank
from routekiln.solver.search.incumbents import IncumbentSlot


def test_an_unread_slot_holds_the_best_plan_alone_and_rings_once():
    rings = []
    incumbents = IncumbentSlot()
    incumbents.on_plan = lambda: rings.append(1)
    for cost in (9, 7, 8, 5, 5):
        incumbents.post(Rank(0, 0, 0, cost), lambda cost=cost: cost)
    assert (len(rings), incumbents.take(), incumbents.take()) == (1, 5, None)
