import contextlib
import http.server
import json
import re
import socket
import threading
import time
from typing import ClassVar

import grpc
import numpy as np
import polyline
import pytest

from routekiln import v1
from routekiln.client import Client, InputError, ServerError, write_problem
from tests.problems import home, reasons, van, visits
from tests.processes import fetch, free_port, run, serving
from tests.server.roads.osrm import osrm

WEST, EAST, ISLAND, FIELD = (52.0, 5.005), (52.0, 5.015), (52.1, 5.005), (51.9, 5.01)


def on_roads(depot, name="", **places):
    return v1.Problem(
        locations=[
            v1.Location(id=key, lat_lng={"latitude": north, "longitude": east})
            for key, (north, east) in {"depot": depot, **places}.items()
        ],
        profiles=[{"road": {"name": name}}],
        vehicles=[van()],
        orders=map(home, places),
    )


class Faulty(http.server.BaseHTTPRequestHandler):
    """Its path says how it misbehaves."""

    tables: ClassVar = []  # the rows and columns of those that it has passed on
    moments: ClassVar = []

    def do_GET(self):
        _, manner, rest = self.path.split("/", 2)
        self.server.calls.append(manner)
        status, body = {"broken": (500, ""), "page": (200, "<html>")}.get(manner, (503, ""))
        if manner == "flaky" and self.server.calls.count(manner) == 3:
            status, body = 200, fetch(f"{self.server.real}/{rest}")
        if manner == "counted":
            status, body = 200, fetch(f"{self.server.real}/{rest}")
            rows = json.loads(body)["durations"]
            self.tables.append((len(rows), len(rows[0])))
        if manner == "rationed":
            self.moments.append((time.monotonic(), self.headers["user-agent"]))
            is_due = len(self.moments) > 1
            status, body = (200, fetch(f"{self.server.real}/{rest}")) if is_due else (429, "")
        if manner == "tables" and rest.startswith("table"):
            status, body = 200, fetch(f"{self.server.real}/{rest}")
        self.send_response(status)
        if manner in ("rationed", "closed"):
            self.send_header("Retry-After", "1" if manner == "rationed" else "900")
        self.end_headers()
        self.wfile.write(body.encode())


@pytest.fixture(scope="module")
def world(tmp_path_factory):
    with contextlib.ExitStack() as stack:
        enter = stack.enter_context
        car = enter(osrm(tmp_path_factory.mktemp("car")))
        small = enter(osrm(tmp_path_factory.mktemp("small"), "--max-table-size", "30"))
        faulty = enter(http.server.HTTPServer(("127.0.0.1", 0), Faulty))
        faulty.calls, faulty.real = [], car
        threading.Thread(target=faulty.serve_forever, daemon=True).start()
        stack.callback(faulty.shutdown)
        silent = enter(socket.create_server(("127.0.0.1", 0)))
        urls = {"car": car, "small": small, "down": f"http://127.0.0.1:{free_port()}"}
        urls["silent"] = f"http://127.0.0.1:{silent.getsockname()[1]}"
        urls["near"] = enter(osrm(tmp_path_factory.mktemp("near"), "--default-radius", "300"))
        for manner in ("broken", "page", "flaky", "counted", "rationed", "closed", "tables"):
            urls[manner] = f"http://127.0.0.1:{faulty.server_port}/{manner}"
        server = enter(serving("--osrm", ",".join(map("=".join, urls.items()))))
        yield enter(Client(server.address)), car, server


def test_a_one_way_street_is_driven_its_own_way(world):
    problem = on_roads((52.0, 5.001), east=EAST, west=WEST)
    plan = world[0].optimize(problem, max_iterations=100).plan
    assert visits(plan) == [["west", "east"]]
    # Once round the block, of 1,370 by 1,112 m.
    assert plan.summary.distance_meters == pytest.approx(4964, rel=0.01)
    assert world[0].evaluate(problem, plan).plan == plan
    assert world[0].optimize(problem, max_iterations=0, initial_plan=plan).plan == plan


def test_an_island_and_a_point_far_from_any_road_are_left_out_and_the_rest_is_planned(world):
    problem = on_roads(WEST, east=EAST, island=ISLAND, field=FIELD)
    result = world[0].optimize(problem, max_iterations=100)
    assert reasons(result.plan) == {"island": ["UNREACHABLE"], "field": ["UNREACHABLE"]}
    assert any('"field" is 11,1' in warning for warning in result.warnings)


def test_points_for_which_osrm_finds_no_road_are_left_out_by_name(world):
    problem = on_roads(WEST, "near", field=FIELD, east=EAST, sea=(53.0, 4.0))
    result = world[0].optimize(problem, max_iterations=100)
    assert reasons(result.plan) == {"field": ["UNREACHABLE"], "sea": ["UNREACHABLE"]}
    assert any('"sea" is too far' in warning for warning in result.warnings)


@pytest.mark.parametrize("name", ["car", "small"])
def test_more_points_than_one_table_takes_give_the_legs_that_osrm_routes(world, name):
    client, url, _ = world
    easts = np.random.default_rng(1).permutation(np.linspace(5.001, 5.019, 230)).round(6)
    places = {str(index): (52.0 + 0.01 * (index % 2), east) for index, east in enumerate(easts)}
    problem = on_roads(WEST, name, **places)
    stops = [{"orders": [key]} for key in places]
    route = client.evaluate(problem, v1.Plan(routes=[{"stops": stops}])).plan.routes[0]
    for before, stop in zip(route.stops[1:-2:7], route.stops[2:-1:7], strict=True):
        ends = ";".join("{1},{0}".format(*places[each.location]) for each in (before, stop))
        real = json.loads(fetch(f"{url}/route/v1/driving/{ends}"))["routes"][0]["duration"]
        assert stop.arrival_seconds - before.departure_seconds == pytest.approx(real, abs=0.11)
    assert client.optimize(problem, max_iterations=100).plan.unassigned == []


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("down", "connection refused"),
        ("silent", "no answer in"),
        ("broken", "HTTP 500"),
        ("page", "no table"),
        ("closed", "left alone for [89]"),
    ],
)
def test_an_osrm_that_is_down_is_named_with_the_cause_and_without_its_address(world, name, cause):
    with pytest.raises(ServerError, match=cause) as refusal:
        list(world[0].solve(on_roads(WEST, name, east=EAST), time_limit=1))
    assert refusal.value.code == grpc.StatusCode.UNAVAILABLE
    assert "127.0.0.1" not in str(refusal.value).partition("OSRM")[2]
    assert "5.015" not in world[2].log


def test_a_failure_that_passes_is_tried_again(world):
    assert world[0].evaluate(on_roads(WEST, "flaky", east=EAST)).warnings == []


def test_a_request_can_only_name_an_osrm_of_the_servers(world, client):
    problem = on_roads(WEST, "http://127.0.0.1:1", east=EAST)
    problem.locations.add(id="nowhere")
    with pytest.raises(InputError, match="This server has car, small") as refusal:
        world[0].optimize(problem)
    assert refusal.value.faults[1].place == "locations[2].lat_lng"
    with pytest.raises(InputError, match="--osrm"):
        client.optimize(problem)


def test_the_command_puts_roads_in_place_of_straight_lines(world, tmp_path):
    problem = on_roads(WEST, east=EAST)
    del problem.profiles[:]
    write_problem(tmp_path / "town.json", problem)
    done = run("solve", tmp_path / "town.json", "--osrm", world[1], "--iterations", 10)
    assert "Cost 4,9" in done.stdout


def test_a_quote_fetches_only_the_ways_of_its_new_place(world):
    caller, whole = world[0], on_roads((52.0, 5.001), "counted", west=WEST, east=EAST, field=FIELD)
    problem = on_roads((52.0, 5.001), "counted", west=WEST)
    plan = caller.optimize(problem, max_iterations=100).plan
    token = caller.quote(problem, plan, home("twin", location="west")).plan_token
    del Faulty.tables[:]
    east = caller.quote(None, None, home("east"), locations=[whole.locations[2]], plan_token=token)
    assert Faulty.tables == [(1, 2), (2, 1)]
    longer = caller.optimize(whole, max_iterations=100).plan
    assert east.offers[0].added_cost == pytest.approx(longer.summary.cost - plan.summary.cost)
    field = caller.quote(problem, plan, home("field"), locations=[whole.locations[3]])
    assert field.refused_slots[0].reasons[0].code == v1.ReasonCode.REASON_CODE_UNREACHABLE
    assert "from the road network" in field.warnings[0]


def test_an_osrm_that_rations_its_answers_is_asked_again_when_it_says(world):
    assert world[0].evaluate(on_roads(WEST, "rationed", east=EAST)).warnings == []
    (first, agent), (second, _) = Faulty.moments
    assert (second - first >= 1, agent.startswith("routekiln/")) == (True, True)


def test_a_replan_with_20_new_places_fetches_only_their_rows_and_columns(world):
    easts = np.random.default_rng(2).permutation(np.linspace(5.0011, 5.0189, 150)).round(6)
    places = [(str(index), (52.0 + 0.01 * (index % 2), east)) for index, east in enumerate(easts)]
    morning = on_roads((52.005, 5.0), "counted", **dict(places[:130]))
    noon, fresh = (
        on_roads((52.005, 5.0), at, **dict(places[:9:-1])) for at in ("counted", "small")
    )
    world[0].evaluate(morning)
    del Faulty.tables[:]
    plan = world[0].optimize(noon, max_iterations=100).plan
    assert sum(rows * columns for rows, columns in Faulty.tables) == 141**2 - 121**2
    assert (
        world[0].evaluate(fresh, plan).plan.summary.duration_seconds
        == plan.summary.duration_seconds
    )
    del Faulty.tables[:]
    for problem in (morning, noon):
        world[0].evaluate(problem)
    assert Faulty.tables == []


def test_a_slower_vehicle_takes_longer_on_the_same_roads(world):
    problem = on_roads(WEST, east=EAST)
    usual = world[0].optimize(problem, max_iterations=10).plan.summary
    problem.profiles[0].road.speed_factor = 0.8
    slow = world[0].optimize(problem, max_iterations=10).plan.summary
    assert slow.driving_seconds == pytest.approx(usual.driving_seconds / 0.8)
    assert slow.distance_meters == usual.distance_meters
    problem.profiles[0].road.speed_factor = 0
    with pytest.raises(InputError, match=r"road\.speed_factor"):
        world[0].optimize(problem)


def test_a_long_route_has_its_course_and_may_come_back_with_it(world):
    easts = np.linspace(5.001, 5.019, 230).round(6)
    problem = on_roads(WEST, **{str(east): (52.0, east) for east in easts})
    plan = world[0].optimize(problem, max_iterations=500, with_geometry=True).plan
    course = polyline.decode(plan.routes[0].geometry)
    assert (course[0], (52.01, 5.02) in course, course[-1]) == (WEST, True, WEST)
    assert world[0].evaluate(problem, plan, with_geometry=True).plan == plan


def test_a_plan_outlives_an_osrm_that_gives_no_course(world):
    result = world[0].optimize(
        on_roads(WEST, "tables", east=EAST), max_iterations=1, with_geometry=True
    )
    assert (visits(result.plan), result.plan.routes[0].geometry) == ([["east"]], "")
    assert "no course for 1 of 1 routes" in result.warnings[0]


def test_the_report_and_geojson_follow_the_streets(world, tmp_path):
    write_problem(tmp_path / "town.json", on_roads(WEST, east=EAST))
    outputs = "--output", "a.geojson", "--output", "a.html"
    run("solve", "town.json", "--osrm", world[1], "--iterations", 10, *outputs, cwd=tmp_path)
    line = json.loads((tmp_path / "a.geojson").read_text())["features"][0]["geometry"]
    assert [5.02, 52.01] in line["coordinates"]
    assert re.search(r'"course": ?\[\[0\.0139', (tmp_path / "a.html").read_text())
