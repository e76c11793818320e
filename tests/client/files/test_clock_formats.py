"""The published formats with traffic and with ride times."""

import gzip
import shutil

import pytest

from routekiln.client import InputError, read_problem
from tests.problems import visits
from tests.samples import SAMPLES


def test_a_dial_a_ride_file_has_shipments_with_a_longest_ride():
    problem = read_problem(SAMPLES / "rides.txt")
    rides = [
        (at.pickup.location, at.delivery.location, *at.amount, at.max_ride_seconds)
        for at in problem.shipments
    ]
    assert rides == [("1", "3", 1, 30), ("2", "4", 2, 30)]
    assert (problem.vehicles[0].count, problem.vehicles[0].max_duration_seconds) == (2, 400)


# 20 s to the first stop at half speed, 10 s to the second, 10 s home on the fast road, and service.
@pytest.mark.parametrize(("name", "cost"), [("speed-zones.json", 50), ("roads.vrp.json", 150)])
def test_a_route_in_a_traffic_set_costs_its_duration(solve, name, cost):
    plan = solve(read_problem(SAMPLES / name)).plan
    assert (visits(plan), plan.summary.cost) == ([["1", "2"]], pytest.approx(cost))


def test_a_packed_file_is_read_whole_or_not_at_all(tmp_path):
    packed = gzip.compress((SAMPLES / "speed-zones.json").read_bytes())
    (path := tmp_path / "day.gz").write_bytes(packed)
    assert read_problem(path) == read_problem(SAMPLES / "speed-zones.json")
    path.write_bytes(packed[:-20])
    with pytest.raises(InputError, match="gzip"):
        read_problem(path)


@pytest.mark.parametrize(
    ("name", "old", "new", "words"),
    [
        ("rides.txt", "4 0 20 3 -2 0 480", "", "Is it whole"),
        ("rides.txt", "3 -2", "3 -1", "its negative"),
        ("speed-zones.json", ", [0, 10, 20, 0]]", "]", "table of distances"),
        ("speed-zones.json", '"capacity": 10,', "", "capacity"),
        ("speed-zones.json", "[0, 4, 5, 0]", '[0, "4", 5, 0]', "demands"),
        ("roads.vrp.json", "igp-profile", "atf", "igp-profile"),
        ("roads.vrp.json", "roads.igp", "lost.igp", "lost.igp.json"),
        ("roads.vrp.json", "[0, 5, 5]", "[0, 5]", "that differ"),
    ],
)
def test_a_damaged_file_is_refused(edited, tmp_path, name, old, new, words):
    shutil.copy(SAMPLES / "roads.igp.json", tmp_path)
    with pytest.raises(InputError, match=words):
        read_problem(edited(name, old, new))
