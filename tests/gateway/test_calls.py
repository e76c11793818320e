import gzip
import json
import socket
import zlib

import grpc
import numpy as np
import pytest
from google.protobuf import json_format
from grpc_status import rpc_status

from benchmarks.generated import rich
from routekiln import v1
from routekiln.cli.examples import tiny
from routekiln.v1.service_pb2_grpc import RoutingServiceStub
from tests.gateway.calls import SERVICE, answer, post
from tests.problems import home, scattered
from tests.processes import eventually, fetch, serving
from tests.random_problems import any_problem, random_clock

QUICK = {"max_iterations": 50, "seed": 1}


@pytest.fixture(scope="module")
def stub(server):
    with grpc.insecure_channel(server.address) as channel:
        yield RoutingServiceStub(channel)


@pytest.fixture(scope="module")
def small():
    with serving("--http-listen", "127.0.0.1:0", "--max-request-mb", 2, "--cores", 1) as server:
        yield server


def as_json(message):
    return json_format.MessageToDict(
        message, preserving_proto_field_name=True, always_print_fields_with_no_presence=True
    )


def asking(problem):
    return v1.OptimizeRequest(problem=problem, options=QUICK)


@pytest.mark.parametrize("seed", range(30))
def test_both_protocols_give_the_same_plan_and_evaluation(server, stub, seed):
    problem = (any_problem, random_clock)[seed % 2](seed, 10 + 90 * (seed % 5 == 0))
    plan = stub.Optimize(asking(problem)).result.plan
    assert answer(server, "Optimize", asking(problem))["result"]["plan"] == as_json(plan)
    request = v1.EvaluateRequest(problem=problem, plan=plan)
    assert answer(server, "Evaluate", request) == as_json(stub.Evaluate(request))


def test_so_they_do_for_quotes_and_rosters(server, stub):
    plan = stub.Optimize(asking(problem := rich(120))).result.plan
    quote = v1.QuoteRequest(problem=problem, plan=plan, order=home("new", location="3"))
    assert answer(server, "Quote", quote) == as_json(stub.Quote(quote))
    roster = v1.PlanRosterRequest(plan=plan, days=3, couriers=[{"id": str(at)} for at in range(30)])
    assert answer(server, "PlanRoster", roster) == as_json(stub.PlanRoster(roster))


def negative_cell():
    problem = rich(120)
    problem.profiles[0].matrix.durations_seconds[777] = -1
    return asking(problem)


@pytest.mark.parametrize(
    ("method", "make", "status"),
    [
        ("Optimize", lambda: asking(v1.Problem(orders=[home("a"), home("a")])), 400),
        ("Optimize", negative_cell, 400),
        ("Optimize", lambda: asking(v1.Problem(vehicles=[{}] * 2001)), 429),
        ("Optimize", lambda: asking(v1.Problem(orders=[home("é" * 200)])), 429),
        ("Solve", v1.SolveRequest, 400),
        ("Quote", lambda: v1.QuoteRequest(plan_token="old", order=home("a")), 404),
    ],
)
def test_both_protocols_give_the_same_refusal(server, stub, method, make, status):
    with pytest.raises(grpc.RpcError) as refusal:
        list(getattr(stub, method)(make()))
    response = post(server, method, make())
    assert response.status == status
    assert response.json() == json_format.MessageToDict(rpc_status.from_call(refusal.value))


def test_a_solve_streams_lines_and_a_caller_that_hangs_up_frees_its_cores(small):
    request = v1.SolveRequest(problem=scattered(50), options={"time_limit_seconds": 600})
    response = post(
        small, "Solve", request, preload_content=False, headers={"x-request-id": "mine"}
    )
    # urllib3 hangs up once the iterator is gone.
    lines = iter(response)
    assert "incumbent" in json.loads(next(lines))
    assert (small.metric("routekiln_cores_in_use"), response.headers["x-request-id"]) == (1, "mine")
    response.close()
    eventually(lambda: small.metric("grpc_server_handled_total", grpc_code="CANCELLED"))
    assert (
        small.metric("routekiln_cores_in_use")
        == small.metric("routekiln_memory_reserved_bytes")
        == 0
    )


def test_so_does_one_that_hangs_up_on_a_silent_call(small):
    body = json_format.MessageToJson(
        v1.OptimizeRequest(problem=scattered(50), options={"time_limit_seconds": 600})
    )
    with socket.create_connection(("127.0.0.1", int(small.url.rpartition(":")[2]))) as line:
        head = f"POST {SERVICE}/Optimize HTTP/1.1\r\nHost: a\r\nContent-Length: {len(body)}\r\n\r\n"
        line.sendall((head + body).encode())
        eventually(lambda: small.metric("routekiln_cores_in_use") == 1)
    eventually(lambda: small.metric("routekiln_cores_in_use") == 0)


def test_a_grpc_timeout_shortens_the_time_limit(server):
    request = v1.OptimizeRequest(problem=scattered(50), options={"time_limit_seconds": 600})
    result = answer(server, "Optimize", request, headers={"grpc-timeout": "2S"})["result"]
    assert result["stop_reason"] == "STOP_REASON_DEADLINE"


def two_members(text):
    return gzip.compress(text[:99]) + gzip.compress(text[99:])


@pytest.mark.parametrize(
    ("packing", "pack"),
    [("gzip", gzip.compress), ("deflate", zlib.compress), ("gzip", two_members)],
)
def test_a_body_may_be_packed_within_the_limit(small, packing, pack):
    text, headers = (
        json_format.MessageToJson(asking(tiny())).encode(),
        {"content-encoding": packing},
    )
    assert answer(small, "Optimize", pack(text + b" " * 10**6), headers=headers)["result"]["plan"][
        "routes"
    ]
    assert post(small, "Optimize", pack(text + b" " * 3 * 10**6), headers=headers).status == 429
    assert "cut off" in post(small, "Optimize", pack(text)[:-9], headers=headers).json()["message"]


@pytest.mark.parametrize(
    ("body", "status", "complaint"),
    [
        (lambda: b" " * 3 * 10**6, 429, "--max-request-mb"),
        (lambda: iter([b" " * 10**6] * 3), 429, "--max-request-mb"),
        (lambda: b"[" * 10**6, 400, "nested"),
        (lambda: b'{"problem": {"orders": [' + b"{}," * 600_000 + b"]}}", 429, "--max-orders"),
        (lambda: b'{"problem":\n' + b" " * 9999 + b"\n  nope}", 400, "line 3, column 3"),
        (lambda: b'{"problem": "\xff"}', 400, "UTF-8"),
        (lambda: b'{"\\ud800": 1}', 400, "no such key"),
        (lambda: b'"a"' + (b":[" * 32 + b" " * 4096 + b"]" * 32) * 99, 400, "not valid JSON"),
        (lambda: b'{"costs": [' + b"[0]," * 9999 + b"[0]]}", 400, "more rows"),
        (lambda: b'{"costs": [1' + b" " * 1_500_000 + b"x]}", 400, "without a comma"),
        (lambda: b"[]", 400, "curly brackets"),
        (lambda: b"", 400, "has no problem"),
    ],
)
def test_a_body_that_is_too_much_or_no_request_is_refused(small, body, status, complaint):
    response = post(small, "Optimize", body())
    assert (response.status, complaint in response.json()["message"]) == (status, True), (
        response.data
    )


@pytest.mark.parametrize("orders", [3, 300])
@pytest.mark.parametrize("cell", [None, True, "far", {}])
def test_a_cell_that_is_no_number_is_named_and_shifts_no_matrix(server, orders, cell):
    request = as_json(asking(rich(orders)))
    cells = request["problem"]["profiles"][0]["matrix"]["durations_seconds"]
    cells[-2] = cell
    place = f"problem.profiles[0].matrix.durations_seconds[{len(cells) - 2}]: is "
    assert place in post(server, "Optimize", request).json()["message"]


def test_null_is_no_coordinate_but_may_stand_for_a_default(server):
    request = as_json(asking(tiny()))
    request["problem"]["vehicles"][0]["shift"] = request["initial_plan"] = None
    assert answer(server, "Optimize", request)["result"]["plan"]["routes"]
    request["problem"]["locations"][1] = {"id": "a", "lat_lng": {"latitude": None, "longitude": 5}}
    assert (
        "locations[1].lat_lng.latitude: is null"
        in post(server, "Optimize", request).json()["message"]
    )


@pytest.mark.parametrize("orders", [3, 150])
def test_json_that_a_transcoder_takes_keeps_its_meaning(server, orders):
    problem = rich(orders)
    problem.objective.fewest_vehicles = True
    problem.profiles[0].matrix.distances_meters[5] = np.inf
    expected = answer(server, "Optimize", asking(problem))["result"]["plan"]
    request = as_json(asking(problem))
    fields, size = request["problem"], len(problem.locations)
    fields["objective"]["fewest_vehicles"] = "true"
    (fields["vehicles"],), matrix = fields["vehicles"], fields["profiles"][0]["matrix"]
    fields["vehicles"] |= {"count": float(fields["vehicles"]["count"])}
    fields["orders"][0]["delivery"] = str(fields["orders"][0]["delivery"][0])
    matrix["durations_seconds"] = np.reshape(matrix["durations_seconds"], (size, size)).tolist()
    text = (
        json.dumps(request)
        .replace("]", ",]")
        .replace("[,]", "[]")
        .replace('"Infinity"', "Infinity")
    )
    text = "\ufeff" + text.replace('"seed"', '"seed": 7, "seed"')
    assert answer(server, "Optimize", text.encode())["result"]["plan"] == expected
    matrix["durations_seconds"][1].append(matrix["durations_seconds"][2].pop())
    assert post(server, "Optimize", request).status == 400


def test_curves_by_way_are_read_from_a_long_list(server, stub):
    problem = scattered(70)
    traffic = problem.profiles.add(straight_line={}).traffic
    traffic.MergeFrom(
        v1.Traffic(period_starts_seconds=[0], curves=[{"factors": [1]}, {"factors": [3]}])
    )
    traffic.curve_of_way.extend(np.random.default_rng(0).integers(0, 2, 71**2))
    request = as_json(asking(problem))
    assert answer(server, "Optimize", request)["result"]["plan"] == as_json(
        stub.Optimize(asking(problem)).result.plan
    )
    request["problem"]["profiles"][0]["traffic"]["curve_of_way"][9] = 0.5
    assert "curve_of_way[9]: is 0.5" in post(server, "Optimize", request).json()["message"]


def test_rows_of_a_table_do_not_hide_what_follows_them(server):
    body = b'{"costs": [' + b"[]," * 7_999_000 + b'[]], "x": ' + b"{}," * 9999 + b"[" * 99_999
    assert post(server, "Optimize", body).status == 429


def test_entries_that_look_like_a_lifted_table_are_only_negative(server):
    problem = rich(120)
    problem.profiles[0].matrix.distances_meters[:] = [-1.2345e300] * 999
    assert "has 999 entries" in post(server, "Optimize", asking(problem)).json()["message"]


def test_other_paths_and_queries_are_refused(server):
    assert [post(server, path, {}).status for path in ("Plan", "/health", "Evaluate?a=1")] == [
        404,
        404,
        400,
    ]


def test_a_server_that_stops_is_unhealthy_and_still_hands_over_its_plan():
    request = v1.SolveRequest(problem=scattered(50), options={"time_limit_seconds": 600})
    with serving("--http-listen", "127.0.0.1:0", "--grace-seconds", 2) as server:
        assert fetch(f"{server.url}/health") == ""
        next(lines := iter(post(server, "Solve", request, preload_content=False)))
        server.process.terminate()
        server.logged("Stopping")
        with pytest.raises(OSError, match="503"):
            fetch(f"{server.url}/health")
        assert post(server, "Solve", request).status == 503
        assert json.loads([*lines][-1])["result"]["stop_reason"] == "STOP_REASON_SHUTDOWN"
        assert server.process.wait(30) == 0
