"""Bad traffic, break rules, pay and ride times."""

import math

import pytest

from routekiln import v1
from routekiln.client import InputError, ServerError
from tests.problems import home, in_traffic, on_a_line, shipment, van


def faults(client, problem):
    with pytest.raises(InputError) as refusal:
        client.optimize(problem, max_iterations=1)
    return {fault.place: fault.message for fault in refusal.value.faults}


def test_one_refusal_names_each_field(client):
    rules = [{"duration_seconds": 60}, {"after_driving_seconds": 0}]
    truck = van(break_rules=rules, min_paid_seconds=-1, overtime={"after_seconds": 60})
    problem = on_a_line(
        {"a": 100},
        [home("a", max_ride_seconds=-1)],
        [truck],
        shipments=[shipment("s", "a", "depot", max_ride_seconds=math.nan)],
    )
    traffic = in_traffic(problem, {0: 1, 900: 0, 600: 1}).profiles[0].traffic
    traffic.curves.add(factors=[1])
    traffic.curve_of_way.extend([0, 1, 1])
    found = faults(client, problem)
    assert found.keys() == {
        "profiles[0].traffic.period_starts_seconds[2]",
        "profiles[0].traffic.curves[0].factors[1]",
        "profiles[0].traffic.curves[1].factors",
        "profiles[0].traffic.curve_of_way",
        "vehicles[0].break_rules[0]",
        "vehicles[0].break_rules[1].after_driving_seconds",
        "vehicles[0].break_rules[1].duration_seconds",
        "vehicles[0].min_paid_seconds",
        "vehicles[0].overtime.cost_per_second",
        "orders[0].max_ride_seconds",
        "shipments[0].max_ride_seconds",
    }
    assert "To close a road" in found["profiles[0].traffic.curves[0].factors[1]"]


@pytest.mark.parametrize(
    ("traffic", "field"),
    [
        ({}, "curves"),
        ({"curves": [{"factors": [1]}]}, "period_starts_seconds"),
        (
            {
                "period_starts_seconds": [0],
                "curves": [{"factors": [1]}],
                "curve_of_way": [0, 1, 0, 0],
            },
            "curve_of_way[1]",
        ),
        ({"snapshots": [{"durations_seconds": [0, 1, 1]}]}, "snapshots[0].durations_seconds"),
        (
            {"snapshots": [{"durations_seconds": [0, -1, 1, 0]}]},
            "snapshots[0].durations_seconds[1]",
        ),
        (
            {"snapshots": [{"durations_seconds": [0, 1, 1, 0]}] * 2},
            "snapshots[1].departure_seconds",
        ),
        (
            {"snapshots": [{"durations_seconds": [0, 1, 1, 0]}], "period_starts_seconds": [0]},
            "snapshots",
        ),
        (
            {
                "snapshots": [
                    {"durations_seconds": [0, 1, 1, 0]},
                    {"departure_seconds": 9, "durations_seconds": [0, 1, math.inf, 0]},
                ]
            },
            "snapshots[1].durations_seconds[2]",
        ),
    ],
)
def test_bad_traffic_is_refused_at_its_field(client, traffic, field):
    problem = on_a_line({"a": 1}, profiles=[{"straight_line": {}, "traffic": traffic}])
    assert f"profiles[0].traffic.{field}" in faults(client, problem)


def test_hours_that_were_given_as_seconds_would_need_endless_breaks(client):
    rule = v1.BreakRule(after_driving_seconds=4.5, duration_seconds=2700)
    found = faults(client, on_a_line({"a": 3600}, vehicles=[van(break_rules=[rule])]))
    assert "Is it in seconds?" in found["vehicles[0].break_rules[0].after_driving_seconds"]


def test_pay_without_a_wage_is_warned_of(client):
    problem = on_a_line({"a": 1}, vehicles=[van(min_paid_seconds=60)])
    assert "min_paid_seconds, to no effect" in client.evaluate(problem).warnings[0]


@pytest.mark.parametrize(
    ("field", "entries"),
    [("period_starts_seconds", range(1001)), ("curves", [{}] * 1001), ("snapshots", [{}] * 97)],
)
def test_traffic_past_a_limit_is_told_the_limit(client, field, entries):
    problem = on_a_line({"a": 1}, profiles=[{"straight_line": {}, "traffic": {field: entries}}])
    with pytest.raises(ServerError, match=f"traffic.{field}.*the limit is {len(entries) - 1:,}"):
        client.optimize(problem)
