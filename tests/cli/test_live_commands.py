import csv
import json

import pytest

from routekiln import v1
from routekiln.cli.moments import moment_in, window_in
from routekiln.client import InputError, read_plan, write_plan, write_problem
from tests.problems import home, on_a_line, scattered, van, window
from tests.processes import run

pytestmark = pytest.mark.usefixtures("client")
HOUR = 3600
STEPS = "--iterations", 3000, "--seed", 1


@pytest.fixture
def morning(tmp_path, solve):
    """A van leaves at 08:00, and needs ten minutes from stop to stop."""
    places, shift = {"a": 600, "b": 1200, "c": 1800}, window(8 * HOUR, 18 * HOUR)
    orders = [home(name, (0, 8 * HOUR + at), delivery=[1]) for name, at in places.items()]
    problem = on_a_line(places, orders, [van(shift=shift), van("spare", shift=shift)])
    problem.start_time.FromJsonString("2030-01-31T00:00:00Z")
    plan = solve(problem).plan
    for order in problem.orders:
        del order.time_windows[:]
    write_problem(tmp_path / "problem.json", problem)
    write_plan(tmp_path / "plan.json", plan, problem)
    return problem, plan


def test_a_breakdown_is_re_planned_and_its_changes_are_told(morning, tmp_path):
    problem, plan = morning
    plan.routes[0].stranded_at = "b"
    write_plan(tmp_path / "plan.json", plan, problem)
    del problem.orders[0]
    write_problem(tmp_path / "problem.json", problem)
    outputs = [word for end in ("csv", "html", "xlsx") for word in ("--output", f"new.{end}")]
    flags = "--initial", "plan.json", "--now", "08:25", "--stable", *STEPS, *outputs
    done = run("solve", "problem.json", *flags, cwd=tmp_path)
    assert done.returncode == 0, done.stderr
    assert (
        "Since the initial plan: 1 moved.\n  c: moved from van, 25 min later; now with spare"
        in done.stdout
    )
    assert "broke down" in done.stdout
    assert "3 orders served" in done.stdout
    rows = list(csv.DictReader((tmp_path / "new.csv").read_text("utf-8-sig").splitlines()))
    assert [(row["order"], row["kind"]) for row in rows[2:]] == [("c", "pickup"), ("c", "home")]
    assert "Changed: moved from van" in rows[3]["note"]


def test_flags_that_cannot_be_honoured_are_refused(morning, tmp_path):
    write_plan(tmp_path / "plan.csv", morning[1], morning[0])
    (tmp_path / "other.json").write_text(
        '{"routes": [{"vehicle": "van", "stops": [{"orders": ["z"]}]}]}'
    )
    for flags, words in (
        (["--stable"], "Give it with --initial"),
        (["--now", "noon"], '--now: "noon" is no time'),
        (["--now", "9:00", "--initial", "plan.csv"], "has no past"),
        (["--like", "other.json"], "has no customer of this problem"),
    ):
        done = run("solve", "problem.json", *flags, cwd=tmp_path)
        assert (done.returncode, words in done.stderr) == (2, True), done.stderr


@pytest.mark.parametrize("ending", ["json", "csv"])
def test_like_keeps_customers_with_their_drivers_under_new_order_numbers(solve, tmp_path, ending):
    problem = scattered(60)
    problem.vehicles[0].count = 4
    yesterday = solve(problem, seed=5).plan
    for route in yesterday.routes:
        route.vehicle_index = 3 - route.vehicle_index
    write_plan(tmp_path / f"yesterday.{ending}", yesterday, problem)
    for order in problem.orders:
        order.id = str(59 - int(order.id))
    del problem.orders[:6]
    write_problem(tmp_path / "today.json", problem)
    flags = "--like", f"yesterday.{ending}", "--output", "plan.json"
    done = run("solve", "today.json", *flags, *STEPS, cwd=tmp_path)
    assert "54 orders with a usual driver" in done.stderr
    before, after = (
        {
            (stop.location, route.vehicle_index)
            for route in plan.routes
            for stop in route.stops[1:-1]
        }
        for plan in (yesterday, read_plan(tmp_path / "plan.json"))
    )
    assert len(before & after) >= 50
    assert "Warning" not in done.stderr


def test_a_quote_is_asked_for_with_flags_or_a_file(morning, tmp_path):
    flags = "--at", "2400,0", "--delivery", 1, "--slot", "07:00-08:00", "--slot", "08:00-10:00"
    done = run("quote", "problem.json", "plan.json", *flags, cwd=tmp_path)
    assert done.stdout.splitlines()[2].split() == ["08:00-10:00", "1,200", "08:40", "van", "home"]
    assert (
        "No offer for 07:00-08:00: By the direct way the earliest arrival is 08:40" in done.stdout
    )
    (tmp_path / "order.json").write_text('{"location": "c", "pickup": [1]}')
    flags = "--order", "order.json", "--now", "08:15", "--json"
    answer = json.loads(run("quote", "problem.json", "plan.json", *flags, cwd=tmp_path).stdout)
    assert [each["added_cost"] for each in answer["offers"]] == [0]


def on_clock(start_time, shift, zone=""):
    problem = v1.Problem(vehicles=[van(shift=window(*(HOUR * at for at in shift)))], time_zone=zone)
    if start_time:
        problem.start_time.FromJsonString(start_time)
    return problem


@pytest.mark.parametrize(
    ("problem", "text", "hours"),
    [
        (on_clock("", (8, 18)), "10:30", 10.5),
        (on_clock("", (8, 18)), "1800", 0.5),
        (on_clock("", (8, 18)), "07:00", 7),
        (on_clock("", (22, 30)), "01:00", 25),
        (on_clock("2030-01-31T06:00:00Z", (1, 9), "+01:00"), "10:30", 3.5),
        (on_clock("2030-01-31T06:00:00Z", (1, 9), "+01:00"), "2030-02-01T10:30Z", 28.5),
        (on_clock("2030-03-30T23:00:00Z", (1, 9), "Europe/Paris"), "06:00", 5),
        (on_clock("", (526_568, 526_576), "Asia/Tokyo"), "18:00", 526_569),
    ],
)
def test_a_moment_is_read_on_the_problems_clock(problem, text, hours):
    assert moment_in("--now", text, problem) == hours * HOUR


def test_a_slot_may_pass_midnight_and_a_date_needs_a_problem_with_one():
    problem = on_clock("", (8, 18))
    assert window_in("--slot", "23:00-01:00", problem) == window(23 * HOUR, 25 * HOUR)
    with pytest.raises(InputError, match="the problem has no date"):
        moment_in("--now", "2030-01-31 10:00", problem)
