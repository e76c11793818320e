import re

import pytest

from routekiln.client import InputError, read_problem
from tests.problems import visits
from tests.samples import SAMPLES


@pytest.mark.parametrize(
    ("name", "cost"),
    [
        ("capacity.vrp", 12 + 2),
        ("matrix.vrp", 21 + 31 + 11),
        ("solomon.txt", 6.4 + 5 + 1.4),
        ("lockers.txt", 40),
        ("trips.vrp", 6 + 10),
        ("lilim.txt", 4 + 5 + 3),
        ("fleet.vrp", 100 + 2 * 6 + 7 + 8 + 50),
    ],
)
def test_a_sample_costs_what_can_be_worked_out_by_hand(solve, name, cost):
    plan = solve(read_problem(SAMPLES / name)).plan
    assert plan.summary.cost == pytest.approx(cost)
    assert [each.order for each in plan.unassigned] == ["4"] * (name == "fleet.vrp")


@pytest.mark.parametrize(
    ("rows", "error"),
    [
        ("1 2\n", "line 25: node 2 is not its own depot"),
        ("2 1\n", "line 25: there is no vehicle 2"),
        ("1 1\n1 1\n", "line 26: vehicle 1 is on line 25 too"),
        ("", "line 24: has 0 rows, and the fleet is 1"),
    ],
)
def test_reloads_that_we_cannot_honour_are_refused(tmp_path, rows, error):
    text = (SAMPLES / "trips.vrp").read_text().replace("SECTION\n1 1\n", f"SECTION\n{rows}")
    (tmp_path / "trips.vrp").write_text(text)
    with pytest.raises(InputError, match=error):
        read_problem(tmp_path / "trips.vrp")


@pytest.mark.parametrize(
    ("old", "new", "error"),
    [
        ("2\t2\t0\n", "2\t0\t0\n", "line 3: must name either its pickup or its delivery"),
        ("2\t2\t0\n", "2\t7\t0\n", "line 3: names node 7, and the last is 2"),
        ("\t0\t1\n", "\t0\t2\n", "line 3: names node 2, which does not name 1"),
        ("-4", "-5", "line 3: has a demand of -5, and node 2 of 4"),
        ("\t0\t1\n", "\t0\t1\nDEPOT_SECTION\n", "line 5: "),
    ],
)
def test_a_pickup_and_its_delivery_must_agree(edited, old, new, error):
    with pytest.raises(InputError, match=error):
        read_problem(edited("lilim.txt", old, new))


def test_nodes_are_named_as_solution_files_name_them(solve):
    assert visits(solve(read_problem(SAMPLES / "matrix.vrp")).plan) == [["2", "1"]]


def test_the_locker_format_has_three_kinds_of_order_and_no_deadline_for_the_return():
    problem = read_problem(SAMPLES / "lockers.txt")
    assert [(order.location, order.lockers) for order in problem.orders] == [
        ("1", []),
        ("", ["4"]),
        ("3", ["4", "5"]),
    ]
    assert not problem.vehicles[0].shift.HasField("end_seconds")


def test_rounding_follows_the_family_unless_it_is_given(solve, edited):
    unrounded = pytest.approx(12 + 2 * 2**0.5)
    assert (
        solve(read_problem(SAMPLES / "capacity.vrp", rounding="none")).plan.summary.cost
        == unrounded
    )
    assert (
        solve(read_problem(edited("capacity.vrp", "2 0 3", "2 0.0 3.0"))).plan.summary.cost
        == unrounded
    )


def test_rounding_leaves_a_matrix_alone_and_says_so(caplog):
    assert read_problem(SAMPLES / "matrix.vrp", rounding="nearest") == read_problem(
        SAMPLES / "matrix.vrp"
    )
    assert "has a matrix" in caplog.text


def test_solomon_decimals_are_kept(edited):
    assert (
        read_problem(edited("solomon.txt", "4          5", "4.25 5")).locations[2].point.x == 4.25
    )


def test_a_longest_route_limits_travel_and_service_together(solve, edited):
    path = edited("capacity.vrp", "CAPACITY", "DISTANCE : 13\nSERVICE_TIME : 1\nCAPACITY")
    assert ["2"] in visits(solve(read_problem(path)).plan)


def test_a_lower_triangle_is_mirrored(edited):
    path = edited(
        "matrix.vrp",
        "FULL_MATRIX\nCAPACITY : 10\nEDGE_WEIGHT_SECTION\n0 10 21\n11 0 30\n20 31 0",
        "LOWER_ROW\nCAPACITY : 10\nEDGE_WEIGHT_SECTION\n1 2\n3",
    )
    assert read_problem(path).profiles[0].matrix.distances_meters == [0, 1, 2, 1, 0, 3, 2, 3, 0]


def test_the_depot_may_be_any_node(edited):
    problem = read_problem(
        edited(
            "capacity.vrp",
            "1 0\n2 4\n3 5\n4 6\nDEPOT_SECTION\n1",
            "1 4\n2 0\n3 5\n4 6\nDEPOT_SECTION\n2",
        )
    )
    assert (problem.vehicles[0].start_location, [order.id for order in problem.orders]) == (
        "1",
        ["0", "2", "3"],
    )


@pytest.mark.parametrize(
    ("name", "old", "new"),
    [
        ("capacity.vrp", "2 4\n3 5", "3 5\n2 4"),
        ("capacity.vrp", "made up", "GEOFF made this DEMAND_SECTION up"),
        ("capacity.vrp", "DEMAND_SECTION", "\n  demand_section :\t"),
        ("capacity.vrp", "EOF\n", ""),
        ("matrix.vrp", "21\n11 0 30\n20", "21 11\n0 30 20"),
        ("solomon.txt", "MADE-UP", ""),
    ],
)
def test_another_way_to_write_the_same_file_gives_the_same_problem(edited, name, old, new):
    assert read_problem(edited(name, old, new)) == read_problem(SAMPLES / name)


@pytest.mark.parametrize(
    ("name", "old", "new", "error"),
    [
        (
            "capacity.vrp",
            "DEPOT_SECTION",
            "FIXED_EDGES_SECTION",
            "line 17: FIXED_EDGES_SECTION is not supported",
        ),
        (
            "capacity.vrp",
            "CAPACITY",
            "CAPACTY",
            "line 6: CAPACTY is not supported. Did you mean CAPACITY?",
        ),
        ("capacity.vrp", "EUC_2D", "XRAY1", "line 5: EDGE_WEIGHT_TYPE XRAY1 is not supported"),
        ("capacity.vrp", "CAPACITY : 10\n", "", "without CAPACITY"),
        ("capacity.vrp", ": CVRP", ": VRPTW", "without TIME_WINDOW_SECTION"),
        ("capacity.vrp", "3 4 3", "3 4,500 3", "line 10: '4,500' is not a number"),
        ("capacity.vrp", "3 4 3", "3 nan 3", "line 10: 'nan' is not a number"),
        ("capacity.vrp", "3 4 3", "3 4", "line 10: has 2 numbers. Expected 3"),
        ("capacity.vrp", "3 5\n", "", "line 12: has 3 rows, and DIMENSION is 4"),
        ("capacity.vrp", "3 5\n", "2 5\n", "line 15: node 2 is on line 14 too"),
        ("capacity.vrp", "3 5\n", "9 5\n", "line 15: there is no node 9"),
        ("capacity.vrp", "1 0\n2 4", "1 2\n2 4", "line 12: the depot, node 1, has a value"),
        ("capacity.vrp", "1\n-1\n", "1\n2\n-1\n", "line 17: must name one depot"),
        ("capacity.vrp", "EOF", "EOF\n5 1", "line 21: comes after EOF"),
        ("matrix.vrp", "11 0 30", "11 0", "line 8: has 8 numbers"),
        ("matrix.vrp", "11 0 30", "11 0 x", "line 10: 'x' is not a number"),
        ("solomon.txt", " 50 ", " 5O ", "line 11: '5O' is not a number"),
        ("solomon.txt", "    2       4", "    3       4", "line 12: has the number 3"),
        ("solomon.txt", "XCOORD.", "X", "line 3: the heading is not Solomon's"),
        ("lockers.txt", "1\t1\n", "", "take 14 lines with numbers, but the file has 13"),
        ("lockers.txt", "\n1\t0\n", "\n0\t0\n", "line 13: customer 2 must use a locker"),
        ("lockers.txt", "\t4\t3", "\t4\t4", "line 9: has type 4, but a customer is due"),
    ],
)
def test_a_fault_is_refused_with_its_line(edited, name, old, new, error):
    with pytest.raises(InputError, match=re.escape(error)):
        read_problem(edited(name, old, new))


@pytest.mark.parametrize(
    "name", ["capacity.vrp", "matrix.vrp", "solomon.txt", "lockers.txt", "problem-v1.json"]
)
def test_a_file_that_is_cut_or_loses_a_line_is_read_or_refused_and_never_crashes(tmp_path, name):
    text, path = (SAMPLES / name).read_text(), tmp_path / name
    lines = text.splitlines(keepends=True)
    damaged = [text[:length] for length in range(len(text))]
    damaged += ["".join(lines[:index] + lines[index + 1 :]) for index in range(len(lines))]
    refused = 0
    for each in damaged:
        path.write_text(each)
        try:
            read_problem(path)
        except InputError:
            refused += 1
    assert refused > len(damaged) / 2
