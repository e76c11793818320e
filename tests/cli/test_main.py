import socket

import pytest

from routekiln.cli.examples import EXAMPLES
from routekiln.client import read_problem
from tests.processes import run
from tests.samples import SAMPLES


@pytest.mark.parametrize("name", EXAMPLES)
def test_every_order_of_an_example_can_be_served(tmp_path, solve, name):
    (tmp_path / "example.json").write_text(run("example", name).stdout)
    result = solve(read_problem(tmp_path / "example.json"))
    assert (result.plan.unassigned, result.warnings) == ([], [])
    assert any(stop.locker for route in result.plan.routes for stop in route.stops)


def test_the_plan_of_the_day_shows_several_rules_at_once(solve):
    problem = EXAMPLES["day"]()
    plan = solve(problem).plan
    stops = [stop for route in plan.routes for stop in route.stops]
    starts = {name: stop.start_seconds for stop in stops for name in stop.orders}
    assert len({route.vehicle for route in plan.routes}) > 1
    assert any(stop.HasField("break_index") for stop in stops)
    assert any(
        starts[order.id] >= second.start_seconds
        for order in problem.orders
        for second in order.time_windows[1:]
        if not order.lockers
    )


def test_convert_writes_the_same_problem_as_json(tmp_path):
    assert (
        run(
            "convert", SAMPLES / "lockers.txt", tmp_path / "out.json", "--rounding", "none"
        ).returncode
        == 0
    )
    assert read_problem(tmp_path / "out.json") == read_problem(
        SAMPLES / "lockers.txt", rounding="none"
    )


def test_health_reports_a_ready_server(server):
    done = run("health", server.address)
    assert (done.returncode, done.stdout) == (0, "SERVING\n")


@pytest.mark.parametrize("command", [["health"], ["solve", SAMPLES / "capacity.vrp", "--server"]])
def test_an_unreachable_server_ends_with_status_3(command):
    with socket.socket() as holder:
        holder.bind(("127.0.0.1", 0))
        done = run(*command, f"127.0.0.1:{holder.getsockname()[1]}")
    assert (done.returncode, "is not available" in done.stderr) == (3, True)


def test_convert_does_not_overwrite_what_it_reads(tmp_path):
    (path := tmp_path / "tiny.json").write_text(before := " " + run("example", "tiny").stdout)
    assert (run("convert", path, path).returncode, path.read_text()) == (2, before)
