import os
import re

import grpc
import pytest
from grpc_health.v1 import health_pb2, health_pb2_grpc
from grpc_reflection.v1alpha.proto_reflection_descriptor_database import (
    ProtoReflectionDescriptorDatabase,
)

from routekiln import v1
from routekiln.client import Client, ServerError
from routekiln.server.work import search
from tests.problems import on_a_line, scattered
from tests.processes import run, serving


def test_health_answers_while_solves_run(server):
    with Client(server.address) as client, grpc.insecure_channel(server.address) as channel:
        streams = [client.solve(scattered(50), time_limit=600) for _ in range(8)]
        assert all(next(stream).plan.routes for stream in streams)
        answer = health_pb2_grpc.HealthStub(channel).Check(
            health_pb2.HealthCheckRequest(), timeout=30
        )
        assert answer.status == health_pb2.HealthCheckResponse.SERVING


def test_reflection_describes_the_service(server):
    with grpc.insecure_channel(server.address) as channel:
        database = ProtoReflectionDescriptorDatabase(channel)
        assert "routekiln.v1.RoutingService" in database.get_services()
        (service,) = database.FindFileContainingSymbol("routekiln.v1.RoutingService").service
        assert [method.name for method in service.method] == [
            "Solve",
            "Optimize",
            "Evaluate",
            "PlanRoster",
            "Quote",
        ]


def test_a_server_that_compiles_says_so_and_is_not_ready(tmp_path):
    cold = os.environ | {"ROUTEKILN_CACHE_DIR": str(tmp_path)}
    with (
        serving(wait_for="Compiling the search", env=cold) as server,
        Client(server.address) as client,
    ):
        assert not client.is_ready(timeout=60)
        with pytest.raises(ServerError, match="starting") as refusal:
            client.optimize(on_a_line({"a": 1}))
        assert refusal.value.code == grpc.StatusCode.UNAVAILABLE


def test_a_port_in_use_or_a_mistyped_address_is_refused(server):
    metrics = re.search(r"//(.*)/", server.metrics_url)[1]
    for grpc_address, metrics_address in (
        (server.address, "127.0.0.1:0"),
        ("127.0.0.1:0", metrics),
        ("127.0.0.1:0", "127.0.0..1:0"),
    ):
        second = run("serve", "--listen", grpc_address, "--metrics-listen", metrics_address)
        assert (second.returncode, "Cannot" in second.stderr) == (2, True)


def test_a_failure_keeps_its_text_to_itself_and_touches_no_other_solve(client, monkeypatch, caplog):
    def fail(*_):
        raise RuntimeError("a secret")

    other = client.solve(scattered(50), time_limit=2)
    next(other)
    monkeypatch.setattr(search.Solve, "run", fail)
    with pytest.raises(ServerError) as failure:
        list(client.solve(scattered(5)))
    assert failure.value.code == grpc.StatusCode.INTERNAL
    assert "secret" not in str(failure.value)
    assert failure.value.request_id in str(failure.value)
    assert "RuntimeError" in caplog.text
    assert list(other)[-1].result.stop_reason == v1.StopReason.STOP_REASON_TIME_LIMIT
