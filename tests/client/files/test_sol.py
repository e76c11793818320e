import pytest
import vrplib

from routekiln.client import InputError, read_plan, read_problem, write_plan
from tests.problems import visits
from tests.random_problems import any_problem
from tests.samples import SAMPLES


def test_a_solution_is_what_vrplib_expects(tmp_path, solve):
    problem = read_problem(SAMPLES / "matrix.vrp")
    write_plan(tmp_path / "plan.sol", solve(problem).plan, problem)
    assert (tmp_path / "plan.sol").read_text() == "Route #1: 2 1\nCost 63\n"
    assert vrplib.read_solution(tmp_path / "plan.sol") == {"routes": [[2, 1]], "cost": 63}


@pytest.mark.parametrize("seed", range(30))
def test_lockers_vehicles_reloads_and_unassigned_orders_survive_a_round_trip(tmp_path, solve, seed):
    problem, path = any_problem(seed, 12), tmp_path / "plan.sol"
    plan = solve(problem).plan
    write_plan(path, plan, problem)
    assert len(vrplib.read_solution(path)["routes"]) == len(plan.routes)
    again = solve(problem, initial_plan=read_plan(path, problem), max_iterations=0)
    assert (again.plan, again.warnings) == (plan, [])


def test_a_shipments_stops_are_written_as_their_nodes(tmp_path, solve):
    problem = read_problem(SAMPLES / "lilim.txt")
    write_plan(tmp_path / "plan.sol", solve(problem).plan, problem)
    assert (tmp_path / "plan.sol").read_text() == "Route #1: 2 1\nCost 12\n"


def test_a_saved_solution_of_the_first_format_opens_whole(solve):
    problem = read_problem(SAMPLES / "problem-v1.json")
    saved = read_plan(SAMPLES / "plan-v1.sol", problem)
    result = solve(problem, initial_plan=saved, max_iterations=0)
    assert visits(result.plan) == visits(read_plan(SAMPLES / "plan-v1.json", problem))
    assert not result.warnings


@pytest.mark.parametrize(
    ("text", "error"),
    [
        ("Route #1: 1 9", "line 1: the problem has no order 9"),
        ("Route #1: 1\nRoute #2: 2,3", "line 2: '2,3' is not a number"),
        ("Route #1: 1\n2 3", "line 2: is no line of a solution"),
        ("Dear driver", "the file has no routes"),
    ],
)
def test_a_fault_in_a_solution_is_refused_with_its_line(tmp_path, text, error):
    (tmp_path / "plan.sol").write_text(text)
    with pytest.raises(InputError, match=error):
        read_plan(tmp_path / "plan.sol", read_problem(SAMPLES / "capacity.vrp"))


@pytest.mark.parametrize("stop", [{"kind": "STOP_KIND_RELOAD"}, {"orders": ["stranger"]}])
def test_a_plan_with_what_the_problem_has_no_number_for_is_refused(tmp_path, solve, stop):
    plan = solve(problem := read_problem(SAMPLES / "matrix.vrp")).plan
    plan.routes[0].stops.add(**stop)
    with pytest.raises(InputError, match=r"Write \.json"):
        write_plan(tmp_path / "plan.sol", plan, problem)
