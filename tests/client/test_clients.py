import asyncio
import os
import socket
import subprocess
import sys

import grpc
import numpy as np
import pytest

from routekiln.client import AsyncClient, Client, InputError, ServerError, matrix_profile
from tests.problems import home, on_a_line, scattered
from tests.processes import eventually, output_of, run


@pytest.fixture
def dead_address():
    """A port of our own on which nothing listens."""
    with socket.socket() as holder:
        holder.bind(("127.0.0.1", 0))
        yield f"127.0.0.1:{holder.getsockname()[1]}"


def test_every_update_has_a_plan_and_only_the_last_a_result(client):
    *earlier, last = client.solve(scattered(200), time_limit=1)
    assert earlier
    assert all(update.plan.routes and update.result is None for update in earlier)
    assert last.result.plan == last.plan


def test_leaving_the_loop_ends_the_search(server):
    with Client(server.address) as client:
        for _ in client.solve(scattered(50), time_limit=600):
            assert server.metric("routekiln_solves_running") >= 1
            break
        eventually(lambda: server.metric("routekiln_solves_running") == 0)


def test_an_unreachable_server_is_named_in_the_error(dead_address):
    with Client(dead_address) as client, pytest.raises(ServerError, match=dead_address) as error:
        next(client.solve(scattered(1)))
    assert error.value.code == grpc.StatusCode.UNAVAILABLE


def test_a_misspelt_option_is_not_ignored(client):
    with pytest.raises(TypeError, match="timelimit"):
        client.optimize(scattered(1), timelimit=1)


def test_matrices_well_past_grpcs_usual_4_mb_get_through(solve):
    problem = scattered(1000)
    meters = np.random.default_rng(0).uniform(1, 100, (1001, 1001))
    problem.profiles.append(matrix_profile(distances_meters=meters, durations_seconds=meters.T))
    assert not solve(problem, max_iterations=10).plan.unassigned


def test_a_matrix_is_laid_out_row_by_row_whatever_the_arrays_own_layout():
    columns_first = np.asfortranarray([[0, 1], [2, 3]], np.int32)
    assert matrix_profile(durations_seconds=columns_first).matrix.durations_seconds == [0, 1, 2, 3]
    with pytest.raises(InputError, match=r"distances_meters: has the shape \(1, 4\)"):
        matrix_profile(distances_meters=[[0, 1, 2, 3]])


def test_a_masked_cell_is_no_road_and_uneven_rows_are_refused():
    masked = np.ma.masked_equal([[0, -1], [2, 0]], -1)
    assert matrix_profile(distances_meters=masked).matrix.distances_meters == [0, np.inf, 2, 0]
    with pytest.raises(InputError, match="uneven rows"):
        matrix_profile(distances_meters=[[0, 1], [2]])


def test_the_client_does_not_load_the_solver():
    code = "import sys, routekiln.client; print('numba' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "False\n"


@pytest.mark.parametrize("embedded", [False, True])
def test_the_async_client_is_the_blocking_ones_twin(client, server, embedded, caplog):
    problem, options = scattered(60), {"max_iterations": 5000, "seed": 3}

    async def call():
        async with AsyncClient.embedded() if embedded else AsyncClient(server.address) as twin:
            assert await twin.is_ready()
            with pytest.raises(InputError) as refusal:
                await twin.optimize(on_a_line({}, [home("nowhere")]))
            assert [fault.place for fault in refusal.value.faults] == ["orders[0].location"]
            updates = [update async for update in twin.solve(problem, **options)]
            results = await asyncio.gather(*(twin.optimize(problem, **options) for _ in range(20)))
            return [updates[-1].plan, *(result.plan for result in results)]

    assert asyncio.run(call()) == [client.optimize(problem, **options).plan] * 21
    assert not caplog.records


def test_the_async_client_names_an_unreachable_server(dead_address):
    async def call():
        async with AsyncClient(dead_address) as client:
            await anext(client.solve(scattered(1)))

    with pytest.raises(ServerError, match=dead_address):
        asyncio.run(call())


def test_a_closed_client_says_so_on_every_call(server):
    with Client(server.address) as client:
        problem = scattered(2)
    for call in (
        client.is_ready,
        lambda: client.evaluate(problem),
        lambda: client.optimize(problem),
    ):
        with pytest.raises(ServerError, match="closed"):
            call()


def test_closing_an_async_client_ends_its_solve_with_an_error(server):
    async def main():
        client = AsyncClient(server.address)
        async for _ in client.solve(scattered(50), time_limit=60):
            await client.close()

    with pytest.raises(ServerError, match="closed"):
        asyncio.run(main())


def test_a_server_that_is_down_is_not_ready():
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        with Client(f"127.0.0.1:{unused.getsockname()[1]}") as client:
            assert client.is_ready(timeout=1) is False


def test_a_proxy_is_not_asked_for_loopback(server):
    with socket.socket() as proxy:
        proxy.bind(("127.0.0.1", 0))
        variables = {
            name: value for name, value in os.environ.items() if "proxy" not in name.lower()
        }
        variables["https_proxy"] = f"http://127.0.0.1:{proxy.getsockname()[1]}"
        assert run("health", server.address, env=variables).stdout == "SERVING\n"


def test_a_script_that_never_closes_its_embedded_client_ends(client):
    code = "from routekiln.client import Client; it = Client.embedded(); print(it.is_ready())"
    assert output_of(sys.executable, "-c", code, timeout=120) == "True\n"
