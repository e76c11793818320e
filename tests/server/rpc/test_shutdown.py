import signal

import grpc

from routekiln import v1
from routekiln.client import Client
from routekiln.v1.service_pb2_grpc import RoutingServiceStub
from tests.problems import scattered
from tests.processes import eventually, serving
from tests.reference.checker import check_plan


def begun(stub, seconds):
    request = v1.SolveRequest(problem=scattered(80), options={"time_limit_seconds": seconds})
    next(stream := stub.Solve(request))
    return stream


def test_after_sigterm_short_solves_finish_and_long_ones_end_with_their_best_plan():
    with (
        serving("--grace-seconds", 4, "--cores", 2) as server,
        grpc.insecure_channel(server.address) as channel,
        Client(server.address) as probe,
    ):
        stub = RoutingServiceStub(channel)
        long, short = begun(stub, 600), begun(stub, 2)
        queued = stub.Optimize.future(v1.OptimizeRequest(problem=scattered(9)))
        server.process.terminate()
        eventually(lambda: not probe.is_ready())
        assert queued.exception().code() == grpc.StatusCode.UNAVAILABLE
        for stream, reason in ((short, "TIME_LIMIT"), (long, "SHUTDOWN")):
            result = list(stream)[-1].result
            assert v1.StopReason.Name(result.stop_reason) == f"STOP_REASON_{reason}"
            check_plan(scattered(80), result.plan)
        assert server.process.wait(30) == 0
        assert {record["level"] for record in server.records} == {"info"}


def test_a_second_signal_ends_the_grace_period_and_the_client_keeps_the_plan():
    with serving("--grace-seconds", 600) as server, Client(server.address) as client:
        next(updates := client.solve(scattered(80), time_limit=600))
        server.process.send_signal(signal.SIGINT)
        server.logged("Stopping")
        server.process.send_signal(signal.SIGINT)
        result = list(updates)[-1].result
        assert server.process.wait(30) == 0
    assert result.stop_reason == v1.StopReason.STOP_REASON_SHUTDOWN
    assert "broke off" in result.warnings[-1]
    check_plan(scattered(80), result.plan)
