import pytest

from routekiln.client import Client, InputError
from tests.problems import home, on_a_line, scattered
from tests.processes import eventually, serving


def test_calls_and_solves_are_counted(client):
    with serving() as server, Client(server.address) as caller:
        messages = len(list(caller.events(scattered(30), max_iterations=20_000)))
        caller.optimize(on_a_line({"secret": 9}, [home("secret", (0, 1))]))
        with pytest.raises(InputError):
            caller.optimize(on_a_line({}, [home("secret")]))
        next(caller.solve(scattered(30), time_limit=600))
        eventually(lambda: server.metric("grpc_server_handled_total") == 4)
        eventually(lambda: server.metric("routekiln_solves_running") == 0)

        solve = {
            "grpc_type": "server_stream",
            "grpc_service": "routekiln.v1.RoutingService",
            "grpc_method": "Solve",
        }
        assert server.metric("grpc_server_started_total", **solve) == 2
        assert server.metric("grpc_server_msg_received_total", **solve) == 2
        assert server.metric("grpc_server_msg_sent_total", **solve) >= messages
        assert server.metric("grpc_server_handling_seconds_count", **solve) == 2
        for code, calls in (("OK", 2), ("INVALID_ARGUMENT", 1), ("CANCELLED", 1)):
            assert server.metric("grpc_server_handled_total", grpc_code=code) == calls
        for reason in ("iteration_limit", "optimal", "cancelled"):
            assert server.metric("routekiln_solves_total", stop_reason=reason) == 1
        assert server.metric("routekiln_iterations_total") == 20_000
        assert server.metric("routekiln_unassigned_orders_total") == 1
        assert server.metric("routekiln_solve_orders_sum") == 61
        assert server.metric("routekiln_first_incumbent_seconds_count") >= 1
        assert server.metric("routekiln_refusals_total", cause="invalid") == 1
        assert server.metric("routekiln_steps_per_second_count") == 1
        assert 0 < server.metric("routekiln_improvement_ratio_sum") < 2
        assert server.metric("routekiln_build_info") == server.metric("routekiln_ready") == 1
        assert server.metric("routekiln_memory_reserved_bytes") == 0
        assert "secret" not in server.metrics_text()
