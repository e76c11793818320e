import math

import grpc
import pytest
from google.rpc import error_details_pb2
from grpc_status import rpc_status

from routekiln import v1
from routekiln.client import InputError
from routekiln.v1.service_pb2_grpc import RoutingServiceStub
from tests.problems import home, on_a_line, scattered, van, window, with_matrix


def faults(client, problem, **options):
    with pytest.raises(InputError) as refusal:
        client.optimize(problem, **{"max_iterations": 1, **options})
    return {fault.place: fault.message for fault in refusal.value.faults}


def on_earth(*points):
    problem = on_a_line({f"p{index}": 0 for index in range(1, len(points))})
    for location, (north, east) in zip(problem.locations, points, strict=True):
        location.lat_lng.CopyFrom(v1.LatLng(latitude=north, longitude=east))
    return problem


def test_one_refusal_lists_every_fault_before_any_message(server):
    orders = [
        home("a", (9, 3), delivery=[1]),
        home("a", delivery=[1, 2]),
        v1.Order(id="A-1042", lockers=["L9"], service_seconds=math.nan),
    ]
    problem = with_matrix([[0, -1], [math.nan, 0]], orders, [van(capacity=[5])])
    problem.profiles[0].matrix.durations_seconds.pop()
    problem.lockers.add(id="L09", location="a")
    request = v1.SolveRequest(problem=problem, options=v1.SolveOptions(threads=0))
    with grpc.insecure_channel(server.address) as channel, pytest.raises(grpc.RpcError) as refusal:
        next(RoutingServiceStub(channel).Solve(request))
    assert refusal.value.code() == grpc.StatusCode.INVALID_ARGUMENT
    details = error_details_pb2.BadRequest()
    assert rpc_status.from_call(refusal.value).details[0].Unpack(details)
    found = {fault.field: fault.description for fault in details.field_violations}
    assert found.keys() == {
        "profiles[0].matrix.distances_meters[1]",
        "profiles[0].matrix.distances_meters[2]",
        "profiles[0].matrix.durations_seconds",
        "orders[0].time_windows[0].end_seconds",
        "orders[1].id",
        "orders[1].delivery",
        "orders[2].lockers[0]",
        "orders[2].service_seconds",
        "options.threads",
    }
    assert found["orders[2].lockers[0]"] == (
        'order "A-1042" names locker "L9", which is not in lockers. Did you mean "L09"?'
    )
    assert '-1 from "depot" to "a"' in found["profiles[0].matrix.distances_meters[1]"]


@pytest.mark.parametrize(
    ("fields", "path"),
    [
        ({"orders": [v1.Order(id="a")]}, "orders[0].location"),
        ({"orders": [v1.Order(location="a")]}, "orders[0].id"),
        ({"orders": [home("nowhere")]}, "orders[0].location"),
        ({"orders": [home("a", delivery=[-1])]}, "orders[0].delivery[0]"),
        ({"orders": [home("a", delivery=[math.inf])]}, "orders[0].delivery[0]"),
        ({"orders": [home("a", (1.8e12, 1.9e12))]}, "orders[0].time_windows[0].start_seconds"),
        (
            {"orders": [home("a", time_windows=[window(0, 1), window(6, 5)])]},
            "orders[0].time_windows[1].end_seconds",
        ),
        ({"vehicles": [van(start_location="")]}, "vehicles[0].start_location"),
        ({"vehicles": [van(end_location="x")]}, "vehicles[0].end_location"),
        ({"vehicles": [van(profile="x")]}, "vehicles[0].profile"),
        ({"vehicles": [van(count=-1)]}, "vehicles[0].count"),
        ({"vehicles": [van(capacity=[math.nan])]}, "vehicles[0].capacity[0]"),
        ({"vehicles": [van(shift=window(0, math.nan))]}, "vehicles[0].shift.end_seconds"),
        ({"vehicles": [van(max_duration_seconds=-1)]}, "vehicles[0].max_duration_seconds"),
        ({"lockers": [v1.Locker(id="L")]}, "lockers[0].location"),
        (
            {"lockers": [v1.Locker(id="L", location="a", compartments=[-1])]},
            "lockers[0].compartments[0]",
        ),
        (
            {"lockers": [v1.Locker(id="L", location="a", compartments=[1, -1])]},
            "lockers[0].compartments[1]",
        ),
        ({"start_time": {"seconds": 1_700_000_000_000}}, "start_time.seconds"),
        ({"profiles": [v1.Profile()]}, "profiles[0].matrix"),
        (
            {"profiles": [{"straight_line": {"detour_factor": 0}}]},
            "profiles[0].straight_line.detour_factor",
        ),
        ({"profiles": [{"straight_line": {"rounding": 9}}]}, "profiles[0].straight_line.rounding"),
    ],
)
def test_a_fault_is_reported_at_its_path_and_nowhere_else(client, fields, path):
    assert list(faults(client, on_a_line({"a": 1}, **fields))) == [path]


@pytest.mark.parametrize(
    ("option", "value", "field"),
    [
        ("time_limit", 0, "time_limit_seconds"),
        ("time_limit", math.nan, "time_limit_seconds"),
        ("time_limit", math.inf, "time_limit_seconds"),
        ("max_iterations", -1, "max_iterations"),
        ("threads", 65, "threads"),
        ("incumbent_interval", -1, "incumbent_interval_seconds"),
    ],
)
def test_a_bad_option_is_refused(client, option, value, field):
    assert list(faults(client, on_a_line({"a": 1}), **{option: value})) == [f"options.{field}"]


def test_a_request_needs_a_problem(client, server):
    with grpc.insecure_channel(server.address) as channel, pytest.raises(grpc.RpcError) as refusal:
        RoutingServiceStub(channel).Optimize(v1.OptimizeRequest())
    assert refusal.value.code() == grpc.StatusCode.INVALID_ARGUMENT
    details = error_details_pb2.BadRequest()
    assert rpc_status.from_call(refusal.value).details[0].Unpack(details)
    assert [fault.field for fault in details.field_violations] == ["problem"]
    with pytest.raises(TypeError, match=r"Give a v1\.Problem"):
        client.optimize("problem.json")


def test_straight_lines_need_positions_of_one_kind(client):
    problem = on_a_line({"a": 1, "b": 2, "c": math.inf})
    problem.locations[1].ClearField("point")
    problem.locations[2].lat_lng.latitude = 1
    assert faults(client, problem).keys() == {
        "locations[1]",
        "locations[2].lat_lng",
        "locations[3].point.x",
    }


def test_a_field_from_a_newer_contract_is_not_ignored(client):
    problem = on_a_line({"a": 1})
    problem.orders[0].MergeFromString(b"\xf8\x07\x01")
    assert "field number 127" in faults(client, problem)["orders[0]"]
    problem.vehicles[0].shift.MergeFromString(b"\xf8\x07\x01")
    assert "field number 127" in faults(client, problem)["vehicles[0].shift"]


def test_thousands_of_faults_fit_in_one_refusal_that_shows_each_kind(client):
    problem = scattered(3000)
    for order in problem.orders:
        order.id, order.location = order.id + "漢" * 80, "unknown"
    problem.orders[-1].service_seconds = -1
    with pytest.raises(
        InputError, match=r"3001 faults. \d+ are listed and \d+ are left out"
    ) as refusal:
        client.optimize(problem)
    assert refusal.value.faults[-1].place == "orders[2999].service_seconds"


def test_a_latitude_beyond_the_poles_is_refused_with_a_hint(client):
    assert (
        "swapped"
        in faults(client, on_earth((-6.2, 106.8), (106.82, -6.21)))["locations[1].lat_lng.latitude"]
    )


@pytest.mark.parametrize(
    ("stray", "hint"), [((5.1, 52.1), "swapped"), ((0, 0), "missing"), ((-52, 5), "Check")]
)
def test_a_point_far_from_the_rest_earns_a_warning(solve, stray, hint):
    (warning,) = solve(on_earth((52.0, 5.0), (52.1, 5.1), stray, (52.2, 5.0))).warnings
    assert warning.startswith('locations[2].lat_lng: location "p2"')
    assert hint in warning


def test_a_distant_depot_earns_no_warning(solve):
    assert not solve(on_earth((50.0, 8.0), (52.1, 5.1), (52.11, 5.1), (52.1, 5.11))).warnings


def test_ids_come_back_unchanged(solve):
    names = ["=SUM(A1)", "<script>", "007", "7", " spaced ", "注文", "a\nb"]
    plan = solve(on_a_line({name: index for index, name in enumerate(names)})).plan
    assert sorted(order for stop in plan.routes[0].stops for order in stop.orders) == sorted(names)


def test_the_start_time_comes_back_with_the_plan(solve):
    problem = on_a_line({"a": 1}, start_time={"seconds": 1_900_000_000})
    assert solve(problem).plan.start_time == problem.start_time


@pytest.mark.parametrize("pairs", [1, 2])
def test_swapped_coordinates_earn_a_warning_even_in_half_of_the_rows(solve, pairs):
    warnings = solve(on_earth(*[(52, 4)] * pairs, *[(4.2, 52.2)] * pairs)).warnings
    assert ["swapped" in warning for warning in warnings] == [True] * pairs


def test_seconds_that_compete_with_meters_earn_a_warning(solve):
    problem = with_matrix([[0, 9], [9, 0]], vehicles=[van(), van("bike", profile="lanes")])
    problem.profiles.add(id="lanes", matrix=v1.Matrix(durations_seconds=[0, 1, 1, 0]))
    (warning,) = solve(problem).warnings
    assert warning.startswith("profiles[1].matrix.distances_meters: is left out")
