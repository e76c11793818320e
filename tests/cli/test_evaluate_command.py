import pytest

from tests.processes import run, start
from tests.samples import SAMPLES


@pytest.mark.parametrize(
    ("routes", "status", "verdict"),
    [
        ("Route #1: 1 2\nRoute #2: 3", 0, "No rule is broken."),
        (
            "Route #1: 1 2 3",
            1,
            '1 violation:\n  vehicle "vehicle" #1 carries 15, over its capacity',
        ),
    ],
)
def test_the_exit_status_says_whether_a_solution_breaks_a_rule(
    server, tmp_path, routes, status, verdict
):
    (tmp_path / "plan.sol").write_text(routes)
    flags = ["--server", server.address, "--output", "priced.json"]
    done = run("evaluate", SAMPLES / "capacity.vrp", "plan.sol", *flags, cwd=tmp_path)
    assert (done.returncode, verdict in done.stdout) == (status, True)
    assert "arrival_seconds" in (tmp_path / "priced.json").read_text()


@pytest.mark.parametrize(("routes", "status"), [("1 2\nRoute #2: 3", 0), ("1 2 3", 1)])
def test_a_closed_pipe_leaves_the_exit_status_as_it_is(server, tmp_path, routes, status):
    (tmp_path / "plan.sol").write_text(f"Route #1: {routes}")
    files = SAMPLES / "capacity.vrp", tmp_path / "plan.sol"
    with start("evaluate", *files, "--server", server.address) as process:
        process.stdout.close()
        assert process.wait() == status
