"""Tours, backhauls, groups, and TSPLIB's ways to give distances."""

import itertools

import numpy as np
import pytest

from routekiln.client import InputError, read_problem
from tests.problems import visits
from tests.processes import run

LINE = "NODE_COORD_SECTION\n1 0 0\n2 20 0\n3 5 0\n"
FULL = np.array([[0, 3, 4, 7], [3, 0, 5, 8], [4, 5, 0, 9], [7, 8, 9, 0]])


@pytest.fixture
def read(tmp_path):
    def read(kind, size, rest, weights="EUC_2D"):
        head = f"TYPE: {kind}\nDIMENSION: {size}\nEDGE_WEIGHT_TYPE: {weights}\n"
        (tmp_path / "file").write_text(head + rest)
        return read_problem(tmp_path / "file")

    return read


def test_a_tour_has_one_vehicle_and_rounds_even_decimal_coordinates(read, solve):
    plan = solve(read("TSP", 3, "NODE_COORD_SECTION\n1 0 0\n2 -6.2 0\n3 9.1 0\n")).plan
    assert (len(plan.routes), plan.summary.cost) == (1, 6 + 15 + 9)


def test_an_asymmetric_tour_goes_the_cheap_way_round(read, solve):
    matrix = "EDGE_WEIGHT_FORMAT: FULL_MATRIX\nEDGE_WEIGHT_SECTION\n9999 9 1\n1 9999 9\n9 1 9999\n"
    assert visits(solve(read("ATSP", 3, matrix, "EXPLICIT")).plan) == [["2", "1"]]


@pytest.mark.parametrize(
    ("side", "diagonal", "way"),
    list(itertools.product(("LOWER", "UPPER"), ("", "_DIAG"), ("ROW", "COL"))),
)
def test_any_triangle_gives_the_whole_matrix(read, side, diagonal, way):
    cells = [pair if way == "ROW" else pair[::-1] for pair in itertools.product(range(4), repeat=2)]
    kept = [
        (r, c) for r, c in cells if (bool(diagonal) if r == c else (r > c) == (side == "LOWER"))
    ]
    numbers = " ".join(str(FULL[cell]) for cell in kept)
    text = f"EDGE_WEIGHT_FORMAT: {side}{diagonal}_{way}\nEDGE_WEIGHT_SECTION\n{numbers}\n"
    matrix = read("TSP", 4, text, "EXPLICIT").profiles[0].matrix
    assert matrix.distances_meters == FULL.ravel().tolist()


@pytest.mark.parametrize(
    ("weights", "second", "distance"),
    [
        ("EXACT_2D", "1 1", 2**0.5),
        ("CEIL_2D", "1 1", 2),
        ("ATT", "10 0", 4),
        # Thirty minutes of latitude are 55.7 km.
        ("GEO", "0.30 0", 56),
    ],
)
def test_each_kind_of_distance(read, solve, weights, second, distance):
    problem = read("TSP", 2, f"NODE_COORD_SECTION\n1 0 0\n2 {second}\n", weights)
    assert solve(problem).plan.summary.cost == pytest.approx(2 * distance)


def test_a_backhaul_comes_after_the_deliveries(read, solve):
    loads = "DEMAND_SECTION\n1 0\n2 2\n3 0\nBACKHAUL_SECTION\n1 0\n2 0\n3 2\n"
    assert visits(solve(read("VRPB", 3, f"CAPACITY: 9\n{LINE}{loads}")).plan) == [["1", "2"]]


def test_the_nearest_of_a_group_is_served(read, solve):
    rest = f"CAPACITY: 9\n{LINE}DEMAND_SECTION\n1 0\n2 2\n3 2\nMUTUALLY_EXCLUSIVE_GROUP_SECTION\n"
    assert solve(read("GVRP", 3, rest + "1 2 3\n")).plan.summary.cost == 10
    with pytest.raises(InputError, match="line 14: has nodes that differ"):
        read("GVRP", 3, rest.replace("3 2\n", "3 1\n") + "1 2 3\n")


def test_the_command_says_that_decimal_coordinates_are_not_rounded(read, tmp_path):
    read("CVRP", 2, "CAPACITY: 9\nNODE_COORD_SECTION\n1 0 0\n2 1.5 0\nDEMAND_SECTION\n1 0\n2 1\n")
    assert "not rounded" in run("solve", tmp_path / "file", "--iterations", 1).stderr
