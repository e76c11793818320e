"""The stand-in for vroom-express, beside VROOM itself."""

import json
import math
import os
import random
import sys

import numpy as np
import polyline
import pytest

from tests.client.vroom.requests import check_solution, random_request, rank
from tests.gateway.calls import answer, post
from tests.processes import ROOT, free_port, missing, output_of, serving
from tests.server.roads.osrm import osrm

SEEDS = 60
PEER = """
import json, sys, vroom
for path in sys.argv[1:]:
    problem = vroom.Input.from_json(path)
    is_check = json.load(open(path))["options"]["c"]
    print(json.dumps((problem.check() if is_check else problem.solve(5, 1)).to_dict()))
"""
LINE = [[0, 10, 20], [10, 0, 10], [20, 10, 0]]


def with_newer_keys(seed):
    request, draw = random_request(seed, 6 + seed % 12), random.Random(seed)
    tables = request["matrices"]["car"]
    if seed % 3 == 0:
        size = len(tables["durations"])
        tables["costs"] = (
            np.random.default_rng(seed).integers(1, 999, (size, size))
            * (1 - np.eye(size, dtype=int))
        ).tolist()
    for vehicle in request["vehicles"]:
        if "costs" in tables:
            vehicle["costs"] = {"fixed": 50}
        vehicle.setdefault("costs", {})["per_task_hour"] = draw.choice([0, 1800, 7200])
        for rest in vehicle.get("breaks", ()):
            rest["max_load"] = [draw.choice([3, 50])]
    return request | {"options": {"c": False}}


def with_steps(seed):
    """Routes by chance, which break rules of every kind."""
    request, draw = with_newer_keys(seed), random.Random(seed)
    steps = [{"type": "job", "id": job["id"]} for job in request["jobs"][1:]]
    steps += (
        {"type": at, "id": each[at]["id"]}
        for each in request["shipments"]
        for at in ("pickup", "delivery")
    )
    draw.shuffle(steps)
    for index, vehicle in enumerate(fleet := request["vehicles"]):
        own = vehicle["steps"] = steps[index :: len(fleet)]
        if "breaks" in vehicle and seed % 4:
            own.insert(draw.randint(1, len(own) - 1), {"type": "break", "id": 7})
        if seed % 5 == 0:
            own[0] |= {"service_after": 2500}
        vehicle |= {"max_travel_time": 5000} if seed % 2 else {}
    return request | {"options": {"c": True}}


@pytest.fixture(scope="module")
def peer(tmp_path_factory):
    if not (ROOT / ".tools/vroom").exists():
        missing("pyvroom")
    folder, asked = tmp_path_factory.mktemp("vroom"), {}
    for make, seeds in ((with_steps, SEEDS), (with_newer_keys, 15)):
        for seed in range(seeds):
            (path := folder / f"{make.__name__}{seed}.json").write_text(json.dumps(make(seed)))
            asked[make, seed] = path
    variables = os.environ | {"PYTHONPATH": str(ROOT / ".tools/vroom")}
    lines = output_of(sys.executable, "-c", PEER, *asked.values(), env=variables).splitlines()
    return dict(zip(asked, map(json.loads, lines), strict=True))


def verdict(part):
    """Equally good timetables may trade a delay for a lead time, so the two are summed."""
    timed = sum(each.get("duration", 0) for each in part["violations"])
    return timed, {each["cause"] for each in part["violations"] if "duration" not in each}


@pytest.mark.parametrize("seed", range(SEEDS))
def test_a_check_finds_what_vroom_finds(server, peer, seed):
    ours, theirs = answer(server, "/", with_steps(seed)), peer[with_steps, seed]
    assert [at["id"] for at in ours["unassigned"]] == [at["id"] for at in theirs["unassigned"]]
    pairs = [*zip(ours["routes"], theirs["routes"], strict=True)]
    for own, other in [(ours["summary"], theirs["summary"]), *pairs]:
        assert verdict(own) == verdict(other)
        assert own["cost"] == pytest.approx(other["cost"], abs=1)
        for key in (
            "duration",
            "setup",
            "service",
            "waiting_time",
            "priority",
            "delivery",
            "pickup",
        ):
            assert own[key] == other[key], key
    for own, other in pairs:
        for step, twin in zip(own["steps"], other["steps"], strict=True):
            assert verdict(step)[1] == verdict(twin)[1]
            assert [step.get(key) for key in ("type", "id", "load")] == [
                twin.get(key) for key in ("type", "id", "load")
            ]


@pytest.mark.parametrize("seed", range(15))
def test_with_costs_paid_tasks_and_loads_at_breaks_a_plan_is_no_worse_than_vrooms(
    server, peer, seed
):
    request = with_newer_keys(seed)
    ours, theirs = answer(server, "/", request), peer[with_newer_keys, seed]
    assert rank(ours) <= (*rank(theirs)[:2], rank(theirs)[2] + 1)
    for route in ours["routes"]:
        vehicle = next(at for at in request["vehicles"] if at["id"] == route["vehicle"])
        vehicle["steps"] = [
            {key: at[key] for key in ("type", "id") if key in at} for at in route["steps"]
        ]
    checked = answer(server, "/", request | {"options": {"c": True}})
    assert checked["summary"]["cost"] == pytest.approx(ours["summary"]["cost"], abs=1)
    # One whose window lies outside its route is left out.
    assert {at["cause"] for at in checked["summary"]["violations"]} <= {"missing_break"}
    assert checked["summary"]["distance"] == ours["summary"]["distance"]


def test_every_published_request_is_answered_in_vrooms_shape(server, data):
    published = json.loads((data / "vroom/docs_example_2.sol.json").read_text())
    requests = [path for path in (data / "vroom").glob("*.json") if ".sol" not in path.name]
    assert len(requests) >= 4
    for path in requests:
        ours = answer(server, "/", path.read_bytes())
        assert ours["code"] == 0
        assert ours["summary"].keys() >= {*published["summary"], "computing_times"}
        for route in ours["routes"]:
            assert route.keys() >= published["routes"][0].keys()
        if "example_2" in path.name:
            assert ours["routes"] == published["routes"]


def test_a_solution_keeps_vrooms_rules_and_a_key_of_the_clients_own_is_only_named(server):
    request = random_request(3, 20)
    request["jobs"][0]["services"] = "gold"
    check_solution(request, ours := answer(server, "/", request))
    assert ours["warnings"] == ["request: these keys are ignored: jobs[].services."]


def test_steps_are_the_plan_to_go_on_from(server):
    steps = [{"type": "start"}, {"type": "job", "id": 2}, {"type": "job", "id": 1}]
    vehicles = [{"id": at, "start_index": 0, "end_index": 0} for at in range(9)]
    vehicles[7]["steps"] = steps
    request = {
        "vehicles": vehicles,
        "jobs": [{"id": at, "location_index": at} for at in (1, 2)],
        "matrix": LINE,
    }
    (route,) = answer(server, "/", request)["routes"]
    assert (route["vehicle"], [at["id"] for at in route["steps"][1:-1]]) == (7, [2, 1])


VAN, JOB = {"id": 1, "start_index": 0}, {"id": 1, "location_index": 1}
SOUND = {"vehicles": [VAN], "jobs": [JOB], "matrix": LINE}


@pytest.mark.parametrize(
    ("body", "status", "code", "complaint"),
    [
        ("{", 400, 2, "not valid JSON"),
        ({"vehicles": [VAN], "matrix": LINE}, 400, 2, "jobs or shipments"),
        (SOUND | {"jobs": [JOB, JOB]}, 400, 2, "same id"),
        (SOUND | {"jobs": [JOB, JOB], "options": {"c": True}}, 400, 2, "same id"),
        (
            SOUND | {"vehicles": [VAN | {"steps": [{"type": "job", "id": 9}]}]},
            400,
            2,
            "steps[0]: is job 9",
        ),
        (SOUND | {"options": {"g": True}}, 400, 2, "needs coordinates"),
        (
            SOUND | {"jobs": [JOB | {"time_windows": [[0, 1]] * 99}], "options": {"c": 1}},
            413,
            4,
            "--max-windows",
        ),
        (SOUND | {"matrix": [[0.0, math.nan] * 30] * 60}, 400, 2, "matrix[0][1]: is NaN"),
        (SOUND | {"vehicles": [VAN] * 2001}, 413, 4, "--max-vehicles"),
        (
            SOUND
            | {
                "vehicles": [VAN | {"steps": [{"type": "job", "id": 1, "service_before": 5}]}],
                "options": {"c": 1},
            },
            400,
            2,
            "service_before",
        ),
    ],
)
def test_errors_have_vrooms_codes(server, body, status, code, complaint):
    response = post(server, "/", body)
    assert (response.status, response.json()["code"]) == (status, code)
    assert complaint in response.json()["error"]


@pytest.fixture(scope="module")
def on_roads(tmp_path_factory):
    with osrm(tmp_path_factory.mktemp("town")) as url:
        down = f"truck=http://127.0.0.1:{free_port()}"
        with serving("--http-listen", "127.0.0.1:0", "--osrm", f"car={url},{down}") as server:
            yield server


def westwards(**vehicle):
    """Against the one-way street, so round the block."""
    van = {"id": 1, "start": [5.015, 52.0]} | vehicle
    van = {key: value for key, value in van.items() if value}
    return {
        "vehicles": [van],
        "jobs": [{"id": 1, "location": [5.005, 52.0]}],
        "options": {"g": True},
    }


def test_with_an_osrm_times_distances_and_geometry_follow_the_streets(on_roads):
    (route,) = answer(on_roads, "/", westwards())["routes"]
    assert (52.01, 5.02) in polyline.decode(route["geometry"])
    assert route["steps"][-1]["distance"] == route["distance"] == pytest.approx(4280, rel=0.01)
    (slow,) = answer(on_roads, "/", westwards(speed_factor=0.5))["routes"]
    assert slow["duration"] == pytest.approx(2 * route["duration"], abs=1)
    request = westwards(steps=[{"type": "job", "id": 1}]) | {"options": {"c": True, "g": True}}
    (checked,) = answer(on_roads, "/", request)["routes"]
    assert [checked[key] for key in ("duration", "geometry")] == [
        route["duration"],
        route["geometry"],
    ]


def test_a_vehicle_without_a_start_takes_roads_too(on_roads):
    request = westwards(start=None, end=[5.001, 52.0])
    assert answer(on_roads, "/", request)["summary"]["distance"] > 4000
    assert answer(on_roads, "/", request | {"options": {}})["summary"]["duration"] > 300


def test_an_osrm_that_is_down_is_a_routing_error_and_none_at_all_a_warning(on_roads, server):
    response = post(on_roads, "/", westwards(profile="truck"))
    assert (response.status, response.json()["code"]) == (500, 3)
    assert post(on_roads, "/", westwards(profile="bike")).json()["code"] == 2
    ours = answer(server, "/", westwards())
    assert polyline.decode(ours["routes"][0]["geometry"]) == [(52.0, 5.015), (52.0, 5.005)]
    assert all("straight lines" in each for each in ours["warnings"])
