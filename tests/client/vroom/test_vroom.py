import json
import os
import sys

import pytest

from routekiln.client import InputError, read_problem, write_plan
from routekiln.client._files.reading import read_any_problem
from routekiln.client._sheets.hints import Hints
from routekiln.client._vroom.solutions import vroom_solution
from tests.client.vroom.requests import check_solution, random_request, rank
from tests.problems import on_a_line
from tests.processes import ROOT, missing, output_of, run

SEEDS = int(os.environ.get("VROOM_SEEDS", 16))
PEER = """
import json, sys, vroom
for path in sys.argv[1:]:
    print(json.dumps(vroom.Input.from_json(path).solve(5, 1).to_dict()))
"""


def saved(folder, request, name="request.json"):
    (folder / name).write_text(json.dumps(request))
    return folder / name


@pytest.fixture(scope="module")
def peer(tmp_path_factory):
    """For each seed, a request's file and VROOM's own answer."""
    if not (ROOT / ".tools/vroom").exists():
        missing("pyvroom")
    folder = tmp_path_factory.mktemp("vroom")
    paths = [saved(folder, random_request(n, 8 + 8 * (n % 4)), f"{n}.json") for n in range(SEEDS)]
    variables = os.environ | {"PYTHONPATH": str(ROOT / ".tools/vroom")}
    lines = output_of(sys.executable, "-c", PEER, *paths, env=variables).splitlines()
    return list(zip(paths, map(json.loads, lines), strict=True))


@pytest.mark.parametrize("seed", range(SEEDS))
def test_our_plan_keeps_vrooms_rules_and_is_no_worse_by_its_objective(solve, peer, seed):
    path, theirs = peer[seed]
    problem, _, tasks, *_ = read_any_problem(path, Hints(), None, [])
    plan = solve(problem, max_iterations=60_000).plan
    ours = json.loads(vroom_solution(plan, problem, tasks))
    for solution in (theirs, ours):
        check_solution(json.loads(path.read_text()), solution)
    assert rank(ours) <= rank(theirs)


@pytest.mark.parametrize("name", ["docs_example_2.json", "express_legacy_matrix.json"])
def test_the_published_example_gets_the_published_answer(data, tmp_path, name):
    run("solve", data / "vroom" / name, "--iterations", 50, "--output", tmp_path / "a.vroom.json")
    published = json.loads((data / "vroom/docs_example_2.sol.json").read_text())
    for step in published["routes"][0]["steps"]:
        step.pop("job", None)
    assert json.loads((tmp_path / "a.vroom.json").read_text()) == published


def test_a_request_without_a_matrix_says_that_it_takes_straight_lines(data):
    done = run("solve", data / "vroom/docs_example_1.json", "--iterations", 200)
    assert "straight lines" in done.stderr
    assert "Times are in UTC, on 2020-09-18." in done.stdout


def test_every_key_that_is_wrong_is_named(tmp_path):
    request = random_request(1, 8)
    request["jobs"][2] |= {"max_lifetime": 5, "servce": 1, "location": [48.7, 200]}
    request["vehicles"][0] |= {"costs": {"per_task_hour": -9}, "steps": []}
    request["matrices"]["car"]["costs"] = [[0, 1]]
    with pytest.raises(InputError, match='Did you mean "service"') as refusal:
        read_problem(saved(tmp_path, request))
    assert [fault.place.split(", ")[1] for fault in refusal.value.faults] == [
        "vehicles[0].costs.per_task_hour",
        *(f"jobs[2].{key}" for key in ("servce", "location")),
        "matrices.car.costs[0]",
    ]


def test_an_empty_table_of_costs_is_as_none(tmp_path):
    request = random_request(1, 8)
    without = read_problem(saved(tmp_path, request))
    request["matrices"]["car"]["costs"] = []
    assert read_problem(saved(tmp_path, request)) == without


def test_an_index_outside_the_matrix_is_refused(tmp_path):
    request = random_request(1, 8)
    request["jobs"][0]["location_index"] = 11
    with pytest.raises(InputError, match=r"jobs\[0\]: needs a location_index below 11"):
        read_problem(saved(tmp_path, request))


def test_any_plan_can_be_written_with_its_ids_as_descriptions(solve, tmp_path):
    problem = on_a_line({"mill": 4})
    write_plan(tmp_path / "plan.vroom.json", solve(problem).plan, problem)
    (route,) = json.loads((tmp_path / "plan.vroom.json").read_text())["routes"]
    assert (route["description"], route["cost"]) == ("van", 8)
    assert (route["steps"][1]["id"], route["steps"][1]["description"]) == (1, "mill")
