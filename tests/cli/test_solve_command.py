import json
import os
import pty
import signal
import subprocess

import pytest

from routekiln import v1
from routekiln.client import read_plan, read_problem, write_problem
from tests.problems import home, on_a_line, scattered, van, with_matrix
from tests.processes import read_until, run, serving, start
from tests.reference.checker import check_plan
from tests.samples import SAMPLES

pytestmark = pytest.mark.usefixtures("client")
TINY = SAMPLES / "problem-v1.json"


@pytest.fixture
def saved(tmp_path):
    def saved(problem):
        write_problem(tmp_path / "problem.json", problem)
        return tmp_path / "problem.json"

    return saved


def test_the_table_goes_to_standard_output_and_plain_progress_to_standard_error(tmp_path):
    outputs = ["--output", tmp_path / "plan.json", "--output", tmp_path / "plan.sol"]
    done = run("solve", TINY, "--time-limit", 0.5, *outputs)
    assert done.returncode == 0
    assert "van #1" in done.stdout
    assert (
        "Cost 14,000 with 1 vehicle: 4 orders served (2 in lockers), 0 unassigned." in done.stdout
    )
    assert " s  cost 14,000, 1 vehicle" in done.stderr
    assert "\x1b" not in done.stdout + done.stderr
    check_plan(read_problem(TINY), read_plan(tmp_path / "plan.json", read_problem(TINY)))
    assert (tmp_path / "plan.sol").read_text().endswith("Cost 14000\n")


def test_events_are_json_lines_and_nothing_else(server):
    done = run("solve", TINY, "--time-limit", 1.2, "--events", "--server", server.address)
    events = [json.loads(line) for line in done.stdout.splitlines()]
    assert {key for event in events[:-1] for key in event} == {
        "elapsed_seconds",
        "progress",
        "incumbent",
    }
    assert events[-1]["result"]["stop_reason"] == "STOP_REASON_TIME_LIMIT"


def test_flags_reach_the_search(saved, solve, tmp_path):
    problem, plan = scattered(80), tmp_path / "plan.json"
    flags = [
        "--iterations",
        900,
        "--seed",
        4,
        "--threads",
        2,
        "--rounding",
        "nearest",
        "--output",
        plan,
    ]
    run("solve", saved(problem), *flags)
    problem.profiles.add().straight_line.rounding = v1.Rounding.ROUNDING_NEAREST
    expected = solve(problem, max_iterations=900, seed=4, threads=2).plan
    assert read_plan(plan, problem) == expected
    run("solve", saved(problem), "--iterations", 0, "--initial", plan, "--output", plan)
    assert read_plan(plan, problem) == expected


def test_fewest_vehicles_is_a_flag(saved):
    path = saved(with_matrix([[0, 1, 1], [1, 0, 100], [1, 100, 0]], vehicles=[van(count=2)]))
    assert (
        "Cost 102 with 1 vehicle"
        in run("solve", path, "--iterations", 99, "--fewest-vehicles").stdout
    )


def test_unassigned_orders_are_a_normal_result_and_ids_stay_text(saved):
    names = {"[bold]x[/bold]": 1, "\x1b[2J": 2, "007": 3}
    orders = [home(name, delivery=[load]) for name, load in names.items()]
    done = run("solve", saved(on_a_line(names, orders, [van(capacity=[1])])), "--iterations", 10)
    assert done.returncode == 0
    assert "[bold]x[/bold]" in done.stdout
    for name in ("\\x1b[2J", "007"):
        assert f"Unassigned: {name}\n  It exceeds the capacity" in done.stdout


@pytest.mark.parametrize("ending", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_stops_the_search_and_still_writes_the_best_plan(saved, tmp_path, ending):
    problem, output = scattered(100), tmp_path / "plan.json"
    with start("solve", saved(problem), "--time-limit", 600, "--output", output) as process:
        read_until(process.stderr, "cost")
        process.send_signal(ending)
        _, errors = process.communicate(timeout=60)
    assert (process.returncode, "Traceback" in errors) == (0, False)
    check_plan(problem, read_plan(output, problem))


@pytest.mark.parametrize("ending", [signal.SIGKILL, signal.SIGSTOP], ids=["dies", "freezes"])
def test_a_failing_server_does_not_take_the_best_plan_with_it(saved, tmp_path, ending):
    problem, output = scattered(100), tmp_path / "plan.json"
    with serving() as server:
        flags = ["--time-limit", 600, "--server", server.address, "--output", output]
        with start("solve", saved(problem), *flags) as process:
            read_until(process.stderr, "cost")
            server.process.send_signal(ending)
            _, errors = process.communicate(timeout=60)
    assert (process.returncode, "Warning: The solve broke off" in errors) == (0, True)
    check_plan(problem, read_plan(output, problem))


def test_a_reader_that_closes_the_pipe_causes_no_traceback():
    with start("solve", TINY, "--time-limit", 600, "--events") as process:
        process.stdout.readline()
        process.stdout.close()
        assert "Traceback" not in process.stderr.read()
    assert process.returncode == 0


def test_a_closed_pipe_does_not_hide_that_a_file_was_not_written(tmp_path):
    (folder := tmp_path / "gone").mkdir()
    with start("solve", TINY, "--time-limit", 600, "--output", folder / "plan.json") as process:
        read_until(process.stderr, "cost")
        process.stdout.close()
        folder.rmdir()
        process.send_signal(signal.SIGINT)
        assert "plan.json" in process.stderr.read()
    assert process.returncode == 2


def test_a_road_server_cannot_be_named_for_a_problem_that_has_roads(saved):
    problem = scattered(3)
    problem.profiles.clear()
    problem.profiles.add(road=v1.Road())
    done = run("solve", saved(problem), "--road", "bike")
    assert (done.returncode, "has roads already" in done.stderr) == (2, True)


def test_the_plan_is_written_though_nobody_reads_the_progress(tmp_path):
    with start("solve", TINY, "--time-limit", 0.2, "--output", tmp_path / "plan.sol") as process:
        process.stderr.readline()
        process.stderr.close()
        process.stdout.read()
    assert process.returncode == 0
    assert "Cost 14000" in (tmp_path / "plan.sol").read_text()


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs Linux's /dev/full")
def test_a_full_disk_under_standard_output_is_named():
    with open("/dev/full", "w") as full, start("example", "tiny", stdout=full) as process:
        assert process.stderr.read() == "Standard output: No space left on device.\n"
    assert process.returncode == 2


def test_a_terminal_gets_a_live_view():
    ours, theirs = pty.openpty()
    terminal = {
        "stderr": theirs,
        "stdout": subprocess.DEVNULL,
        "env": os.environ | {"TERM": "xterm"},
    }
    with (
        start("solve", TINY, "--time-limit", 600, **terminal) as process,
        open(ours, newline="\r") as screen,
    ):
        os.close(theirs)
        read_until(screen, r"5\d\d\.\d s left")
        read_until(screen, "Best: cost 14,000, 1 vehicle")
        process.send_signal(signal.SIGINT)
        read_until(screen, "Stopped early")
    assert process.returncode == 0


@pytest.mark.parametrize(
    ("arguments", "error"),
    [
        (["missing.json"], "missing.json: cannot be read"),
        ([TINY, "--time-limit", "-1"], "time_limit_seconds"),
        ([TINY, "--seed", "1" * 30], "is not a whole number"),
        ([TINY, "--server", "nowhere"], "is not HOST:PORT"),
        ([TINY, "--time-limit", 600, "--output", "plan.txt"], "End the name in one of"),
        ([TINY, "--time-limit", 600, "--output", "missing/plan.json"], "folder does not exist"),
        ([TINY, "--output", TINY], "is a file that this command reads"),
        ([TINY, "--initial", TINY], "Plan has no such key"),
    ],
)
def test_bad_input_ends_with_status_2_before_any_search(tmp_path, arguments, error):
    done = run("solve", *arguments, cwd=tmp_path)
    assert (done.returncode, done.stdout) == (2, "")
    assert error in done.stderr
