"""What real requests hold beside the plain case, and solutions that are read back."""

import json

import pytest

from routekiln.client import read_problem
from tests.problems import visits
from tests.processes import run

EVEN = [[0, 50, 50], [50, 0, 50], [50, 50, 0]]
ROUND = {"id": 3, "start_index": 0, "end_index": 0}


@pytest.fixture
def saved(tmp_path):
    def saved(jobs, vehicles=(ROUND,), durations=EVEN, **more):
        jobs = [{"id": index, **job} for index, job in enumerate(jobs, start=1)]
        more |= {"matrices": {"car": {"durations": durations}}} if durations else {}
        (tmp_path / "request.json").write_text(
            json.dumps({"vehicles": vehicles, "jobs": jobs, **more})
        )
        return tmp_path / "request.json"

    return saved


def answer(*arguments):
    output = arguments[1].with_name("answer.vroom.json")
    done = run(*arguments, "--output", output)
    return done, json.loads(output.read_text())


def test_keys_that_mean_nothing_here_are_named_and_options_are_heeded(saved):
    path = saved([{"location_index": 1, "invoice": 7}], options={"g": True, "l": 0.2, "t": 1})
    done, solution = answer("solve", path)
    assert "Warning: " in done.stderr
    assert "ignored: jobs[].invoice." in done.stderr
    assert "only count over HTTP: g." in done.stderr
    assert "Reached the time limit after 0." in done.stderr
    assert solution["summary"]["cost"] == 100


def test_breaks_are_taken_in_the_order_of_their_windows(saved):
    breaks = [{"id": at, "service": 9, "time_windows": [[at, at + 500]]} for at in (300, 100)]
    (van,) = read_problem(saved([], [ROUND | {"breaks": breaks}])).vehicles
    assert [each.time_windows[0].start_seconds for each in van.breaks] == [100, 300]


def test_jobs_that_share_an_index_keep_their_positions_and_pay_its_diagonal(saved):
    jobs = [
        {"location_index": 1, "location": [4, 45 + at], "description": f"flat {at}"}
        for at in (0, 1)
    ]
    path = saved(jobs, durations=[[0, 50], [50, 8]])
    assert [each.label for each in read_problem(path).locations] == ["", "flat 0", "flat 1"]
    (route,) = answer("solve", path, "--iterations", 9)[1]["routes"]
    steps = sorted(
        (step["id"], step["location"], step["location_index"]) for step in route["steps"][1:3]
    )
    assert (route["cost"], steps) == (108, [(1, [4, 45], 1), (2, [4, 46], 1)])


def test_two_shifts_may_share_an_id_and_their_solution_is_read_back(saved):
    hours = [0, 400], [1000, 1400]
    vehicles = [ROUND | {"time_window": each, "description": "Blue van"} for each in hours]
    path = saved([{"location_index": 1, "time_windows": [each]} for each in hours], vehicles)
    solution = answer("solve", path, "--iterations", 50)[1]
    assert [(at["vehicle"], at["description"]) for at in solution["routes"]] == [
        (3, "Blue van")
    ] * 2
    given = path.with_name("answer.vroom.json").rename(path.with_name("given.json"))
    done, again = answer("evaluate", path, given)
    assert (done.returncode, again) == (0, solution)


def test_a_vehicle_without_a_start_needs_no_matrix(saved, solve):
    jobs = [{"location": [4, 45.01]}, {"location": [4, 45.03]}]
    problem = read_problem(saved(jobs, [{"id": 1, "end": [4, 45]}], None))
    assert visits(solve(problem).plan) == [["4,45.03", "4,45.01"]]


def test_a_solution_lists_the_rules_that_it_breaks(saved, tmp_path):
    job = {"location_index": 1, "delivery": [4], "time_windows": [[0, 20]]}
    path = saved([job], [ROUND | {"capacity": [3]}])
    (tmp_path / "plan.json").write_text('{"routes": [{"stops": [{"orders": ["1"]}]}]}')
    solution = answer("evaluate", path, tmp_path / "plan.json")[1]
    delay = {"cause": "delay", "duration": 30}
    assert sorted(solution["summary"]["violations"], key=str) == [delay, {"cause": "load"}]
    assert solution["routes"][0]["steps"][1]["violations"] == [delay]


def test_a_fleet_of_bikes_does_not_get_the_roads_of_cars(saved):
    path = saved([{"location": [4, 45]}], [{"id": 1, "profile": "bike", "start": [4, 45]}], None)
    done = run("solve", path, "--osrm", "car=http://127.0.0.1:1")
    assert (done.returncode, 'asks for "bike"' in done.stderr) == (2, True)


def test_a_limit_on_travel_time_leaves_a_job_out(saved, solve):
    jobs = [{"location_index": at, "service": 900} for at in (1, 2)]
    plan = solve(read_problem(saved(jobs, [ROUND | {"max_travel_time": 149}]))).plan
    assert (plan.summary.cost, len(plan.unassigned)) == (100, 1)


def test_a_window_bounds_the_start_of_a_setup(saved):
    slots = [[0, 55]], [[0, 900]]
    jobs = [{"location_index": 1, "setup": 30, "time_windows": each} for each in slots]
    _, solution = answer("solve", saved(jobs), "--iterations", 500)
    assert [solution["summary"][key] for key in ("unassigned", "cost", "setup")] == [0, 100, 30]


def test_only_the_first_job_at_a_place_spends_its_setup(saved):
    jobs = [{"location_index": 1, "setup": setup, "service": 5} for setup in (70, 70, 0, 70)]
    _, solution = answer(
        "solve", saved(jobs, [ROUND | {"time_window": [0, 120]}]), "--iterations", 500
    )
    assert [solution["summary"][key] for key in ("unassigned", "setup")] == [0, 0]
    assert solution["routes"][0]["steps"][1]["id"] == 3
