import os
import signal
from pathlib import Path

import pytest

from routekiln.client import Client
from routekiln.solver.warm_up import warm_up
from tests.processes import serving

pytest.register_assert_rewrite(
    "tests.reference.checker", "tests.reference.clock", "tests.reference.live"
)

from tests.reference.checker import check_plan  # noqa: E402


def pytest_configure():
    # Before the workers start, which would each compile the kernels.
    warm_up(lambda: print("Compiling the kernels, once."), with_helper=True)
    # A shell starts background jobs deaf to Ctrl-C, and the commands under test would inherit that.
    signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture(scope="session")
def client():
    with Client.embedded() as client:
        yield client


@pytest.fixture(scope="session")
def server():
    """A real `routekiln serve`."""
    with serving("--cores", 32, "--http-listen", "127.0.0.1:0") as server:
        yield server


@pytest.fixture
def solve(client):
    """Solves repeatably, and checks the plan against the problem before it returns the result."""

    def solve(problem, **options):
        result = client.optimize(problem, **{"max_iterations": 2000, "seed": 1, **options})
        check_plan(problem, result.plan, options.get("initial_plan"))
        return result

    return solve


@pytest.fixture(scope="session")
def data():
    folder = os.environ.get("ROUTEKILN_DATA")
    if not folder:
        pytest.skip("set ROUTEKILN_DATA to the public benchmark files; see docs/benchmarks.md")
    return Path(folder)
