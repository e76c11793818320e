import json
import re

import grpc
import numpy as np
import pytest
from google.protobuf.json_format import MessageToJson

from routekiln import v1
from routekiln.cli.examples import city, tiny
from routekiln.client import Client, matrix_profile, write_problem
from routekiln.v1.service_pb2_grpc import RoutingServiceStub
from tests.deploy.envoy import envoy_before
from tests.problems import scattered
from tests.processes import ROOT, eventually, output_of, program, serving
from tests.reference.checker import check_plan


@pytest.fixture(scope="module")
def cluster():
    flags = "--cores", 1, "--max-queue", 0
    with serving(*flags) as one, serving(*flags) as other, envoy_before(one, other) as address:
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


def test_the_manuals_curl_command_gets_a_plan(address, tmp_path):
    write_problem(tmp_path / "problem.json", tiny())
    (command,) = re.findall(r"```bash\n(.*?)```", (ROOT / "docs/api.md").read_text(), re.DOTALL)
    command = command.replace("localhost:8080", address).replace("curl", "curl --noproxy '*'")
    answer = json.loads(output_of("bash", "-ec", command, cwd=tmp_path))
    assert answer["result"]["plan"]["summary"]["cost"] == 14_000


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
        ('{"vehicels": []}', "problem.vehicels: Problem has no such key. Its keys are locations"),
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
        serving() as one,
        serving() as other,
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
