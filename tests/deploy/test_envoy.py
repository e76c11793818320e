import contextlib
import json
import subprocess
import threading
from concurrent.futures import ThreadPoolExecutor

import grpc
import numpy as np
import pytest
from google.protobuf.json_format import MessageToJson

from routekiln import v1
from routekiln.cli.examples import city, tiny
from routekiln.client import Client, matrix_profile
from routekiln.v1.service_pb2_grpc import RoutingServiceStub
from tests.deploy.envoy import DEPLOY, envoy_before, healthy_behind, replica
from tests.problems import scattered
from tests.processes import eventually, free_port, listens, output_of, program
from tests.reference.checker import check_plan


@pytest.fixture(scope="module")
def cluster():
    flags = "--cores", 1, "--max-queue", 0
    with replica(*flags) as one, replica(*flags) as other, envoy_before(one, other) as address:
        yield address, one, other


@pytest.fixture
def address(cluster):
    """Of Envoy, with both replicas idle."""
    eventually(lambda: running(*cluster[1:]) == [0, 0])
    return cluster[0]


def running(*servers):
    return [server.metric("routekiln_solves_running") for server in servers]


def curl(address, method, body, *more):
    url = f"http://{address}/routekiln.v1.RoutingService/{method}"
    flags = "-sS", "--noproxy", "*", "--data-binary", "@-", "--write-out", "%{http_code}"
    answer = output_of(program("curl"), *flags, *more, url, input=body)
    return int(answer[-3:]), answer[:-3]


def test_solves_on_one_connection_spread_and_outlive_15_seconds(address, cluster):
    with grpc.insecure_channel(address) as channel:
        stub, asked = RoutingServiceStub(channel), {"time_limit_seconds": 16}
        next(stream := stub.Solve(v1.SolveRequest(problem=scattered(50), options=asked)))
        silent = stub.Optimize.future(v1.OptimizeRequest(problem=scattered(50), options=asked))
        eventually(lambda: running(*cluster[1:]) == [1, 1])
        with pytest.raises(grpc.RpcError, match="busy") as refusal:
            stub.Optimize(v1.OptimizeRequest(problem=tiny()))
        assert refusal.value.code() == grpc.StatusCode.UNAVAILABLE
        last = list(stream)[-1]
        for answer in (last, silent.result()):
            assert answer.elapsed_seconds > 15
            assert answer.result.stop_reason == v1.StopReason.STOP_REASON_TIME_LIMIT


def test_20_mb_pass_and_are_sent_again_if_a_replica_is_full(address, cluster):
    problem = scattered(1600)
    problem.profiles.append(matrix_profile(distances_meters=np.ones((1601, 1601))))
    request = v1.OptimizeRequest(problem=problem, options={"max_iterations": 0})
    assert request.ByteSize() > 20e6
    full = cluster[1]
    before = full.metric("routekiln_refusals_total", cause="overloaded")

    def passes_by_way_of_the_full_one():
        assert RoutingServiceStub(channel).Optimize(request).result.plan.summary.cost == 1680
        return full.metric("routekiln_refusals_total", cause="overloaded") > before

    # Envoy does not see this solve, so it takes that replica to be idle.
    with Client(full.address) as direct, grpc.insecure_channel(address) as channel:
        next(updates := direct.solve(scattered(20), time_limit=600))
        eventually(passes_by_way_of_the_full_one, 120)
        updates.close()


@pytest.mark.parametrize("snake_case", [True, False])
def test_curl_gets_a_stream_as_lines(address, snake_case):
    problem = city()
    problem.orders[0].id = 'a \\" {"id": ['
    request = v1.SolveRequest(problem=problem, options={"time_limit_seconds": 0.7})
    body = MessageToJson(request, preserving_proto_field_name=snake_case)
    status, lines = curl(address, "Solve", body)
    *earlier, last = map(json.loads, lines.splitlines())
    assert status == 200
    assert any("incumbent" in each for each in earlier)
    assert last["result"]["plan"]["unassigned"] == []


@pytest.mark.parametrize("protocol", ["--http1.1", "--http2-prior-knowledge"])
def test_large_json_passes(address, protocol):
    body = '{"problem": {}' + " " * 20_000_000 + "}"
    assert curl(address, "Optimize", body, protocol)[0] == 200


@pytest.mark.parametrize(
    ("problem", "complaint"),
    [
        ('{"vehicels": []}', "problem.vehicels: Problem has no such key. Did you mean"),
        ('{"orders": [{}, {"capacity": [1]}]}', "problem.orders[1].capacity: Order has no such"),
        ('{"orders": [{"id": "a"}]}', "orders[0].location"),
        ("{vehicels: []}", "double quotes"),
    ],
)
def test_bad_json_is_refused_with_its_place(address, problem, complaint):
    status, answer = curl(address, "Optimize", f'{{"problem": {problem}}}')
    assert status == 400
    assert complaint in json.loads(answer)["message"]


def test_a_solve_outlives_its_replica():
    problem = scattered(300)
    with (
        replica() as one,
        replica() as other,
        envoy_before(one, other) as address,
        Client(address) as client,
    ):
        first = next(stream := client.solve(problem, time_limit=4))
        (one if running(one, other)[0] else other).process.kill()
        *incumbents, last = first, *stream
    assert last.result.stop_reason == v1.StopReason.STOP_REASON_TIME_LIMIT
    assert "was resumed" in last.result.warnings[-1]
    assert last.plan.summary.cost <= min(each.plan.summary.cost for each in incumbents)
    check_plan(problem, last.plan)


def test_a_full_replica_hands_a_call_in_json_on_to_another(address, cluster):
    full, body = (
        cluster[1],
        MessageToJson(v1.OptimizeRequest(problem=tiny(), options={"max_iterations": 9})),
    )
    before = full.metric("routekiln_refusals_total", cause="overloaded")

    def passes_by_way_of_the_full_one():
        assert curl(address, "Optimize", body)[0] == 200
        return full.metric("routekiln_refusals_total", cause="overloaded") > before

    with Client(full.address) as direct:
        next(updates := direct.solve(scattered(20), time_limit=600))
        eventually(passes_by_way_of_the_full_one)
        updates.close()


def test_a_rolling_restart_fails_no_call():
    request = v1.OptimizeRequest(problem=tiny(), options={"time_limit_seconds": 0.1})
    admin, is_over = free_port(), threading.Event()

    def over_http():
        status, text = curl(address, "Optimize", MessageToJson(request))
        assert status == 200, text
        return json.loads(text)["result"]["plan"]["summary"]["cost"]

    with contextlib.ExitStack() as stack:
        servers = [stack.enter_context(replica("--cores", 8)) for _ in range(2)]
        address = stack.enter_context(envoy_before(*servers, admin=admin))
        stub = RoutingServiceStub(stack.enter_context(grpc.insecure_channel(address)))
        ways = lambda: stub.Optimize(request).result.plan.summary.cost, over_http

        def keep_calling(call):
            return [call() for _ in iter(is_over.is_set, True)]

        callers = [
            stack.enter_context(ThreadPoolExecutor()).submit(keep_calling, way) for way in 2 * ways
        ]
        stack.callback(is_over.set)
        for old in servers:
            eventually(lambda old=old: old.metric("routekiln_solves_total") > 4)
            ports = "--listen", old.address, "--http-listen", old.url.removeprefix("http://")
            old.process.terminate()
            assert old.process.wait() == 0
            new = stack.enter_context(replica("--cores", 8, *ports))
            eventually(lambda new=new: new.metric("routekiln_solves_total") > 4)
            eventually(lambda: healthy_behind(admin) == 2)
        is_over.set()
        assert [set(each.result()) for each in callers] == [{14_000}] * 4


def test_draining_envoy_waits_for_its_streams_and_takes_no_new_connection():
    admin = free_port()
    with (
        replica() as server,
        envoy_before(server, admin=admin) as address,
        Client(address) as client,
    ):
        next(stream := client.solve(scattered(20), time_limit=600))
        with subprocess.Popen(["bash", DEPLOY / "envoy/drain.sh", str(admin), "0"]) as draining:
            eventually(lambda: not listens(int(address.rpartition(":")[2])))
            with pytest.raises(subprocess.TimeoutExpired):
                draining.wait(1.5)
            assert running(server) == [1]
            stream.close()
            assert draining.wait(30) == 0
