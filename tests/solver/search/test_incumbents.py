from routekiln.solver.model.problem import Rank
from routekiln.solver.search.incumbents import Board


def test_an_unread_board_holds_the_best_plan_alone_and_rings_once():
    rings = []
    board = Board()
    board.on_plan = lambda: rings.append(1)
    for cost in (9, 7, 8, 5, 5):
        board.post(Rank(0, 0, cost), lambda cost=cost: cost)
    assert (len(rings), board.take(), board.take()) == (1, 5, None)
