import itertools
import random

import pytest

from routekiln import v1
from routekiln.client import InputError


def duties(*hours):
    routes = [
        v1.Route(vehicle="van", vehicle_index=index, duration_seconds=3600 * each)
        for index, each in enumerate(hours)
    ]
    return v1.Plan(routes=routes)


def couriers(count, **absences):
    names = [f"c{number}" for number in range(count)]
    return [v1.Courier(id=name, unavailable_days=absences.get(name, [])) for name in names]


def longest_run(flags):
    return max((len(list(run)) for on, run in itertools.groupby(flags) if on), default=0)


def hours_of(roster):
    return [each.duration_seconds / 3600 for each in roster.couriers]


@pytest.fixture
def plan_roster(client):
    """Checks every rule and every total before it returns the roster."""

    def plan_roster(plan, staff, days, most=None):
        roster = client.plan_roster(plan, staff, days=days, max_consecutive_days=most)
        assert [day.day for day in roster.days] == list(range(1, days + 1))
        for day in roster.days:
            assert [(each.vehicle_index, each.duration_seconds) for each in day.duties] == [
                (route.vehicle_index, route.duration_seconds) for route in plan.routes
            ]
            named = [*day.off, *(each.courier for each in day.duties)]
            assert sorted(named) == sorted(each.id for each in staff)
        for courier, totals in zip(staff, roster.couriers, strict=True):
            works = [courier.id not in day.off for day in roster.days]
            assert not any(works[day - 1] for day in courier.unavailable_days)
            assert longest_run(works) <= (most or days)
            assert (totals.days_worked, totals.days_off) == (sum(works), days - sum(works))
            own = [each for day in roster.days for each in day.duties if each.courier == courier.id]
            assert totals.duration_seconds == pytest.approx(sum(d.duration_seconds for d in own))
        return roster

    return plan_roster


def test_27_couriers_on_26_duties_for_27_days_each_get_one_day_off(plan_roster):
    rng = random.Random(1)
    roster = plan_roster(duties(*(rng.uniform(6, 9) for _ in range(26))), couriers(27), 27)
    assert [each.days_off for each in roster.couriers] == [1] * 27
    assert max(hours_of(roster)) - min(hours_of(roster)) < 1 / 60


def test_days_off_rotate_so_that_seven_couriers_cover_six_day_weeks(plan_roster):
    days = plan_roster(duties(*[8] * 6), couriers(7), 28, most=6).days
    assert [day.off for day in days[7:]] == [day.off for day in days[:-7]]


def test_whoever_works_an_extra_day_gets_the_short_duties(plan_roster):
    assert sorted(hours_of(plan_roster(duties(4, 8), couriers(3), 2))) == [8, 8, 8]


def test_an_absence_takes_the_place_of_other_days_off(plan_roster):
    roster = plan_roster(duties(8, 8), couriers(3, c0=[8, 9, 10, 11]), 12)
    assert [each.days_off for each in roster.couriers] == [4, 4, 4]


def fairest_days(staff, needed, days, most):
    """The least sum of squared days worked, over every roster; None if there is none."""
    states = {((0, 0),) * len(staff)}
    for day in range(1, days + 1):
        present = [index for index, each in enumerate(staff) if day not in each.unavailable_days]
        states = {
            tuple(
                (worked + (i in team), (run + 1) * (i in team))
                for i, (worked, run) in enumerate(state)
            )
            for state in states
            for team in itertools.combinations(present, needed)
            if all(state[index][1] < most for index in team)
        }
    return min((sum(worked**2 for worked, _ in state) for state in states), default=None)


@pytest.mark.parametrize("seed", range(40))
def test_days_off_are_as_even_as_in_the_best_of_all_rosters(plan_roster, seed):
    rng = random.Random(seed)
    count, days, most = rng.randint(3, 5), rng.randint(4, 10), rng.randint(2, 4)
    needed = rng.randint(count // 2, count - 1)
    absences = {
        f"c{n}": rng.sample(range(1, days + 1), rng.choice([0, 1, 2])) for n in range(count)
    }
    request = duties(*[8] * needed), couriers(count, **absences), days, most
    if (best := fairest_days(request[1], needed, days, most)) is None:
        with pytest.raises(InputError, match=r"day \d"):
            plan_roster(*request)
    else:
        assert sum(each.days_worked**2 for each in plan_roster(*request).couriers) == best


@pytest.mark.parametrize("seed", range(10))
def test_hours_are_as_even_as_any_sharing_of_the_same_days_makes_them(plan_roster, seed):
    rng = random.Random(seed)
    lengths = [rng.randint(16, 40) / 4 for _ in range(3)]
    roster = plan_roster(duties(*lengths), couriers(4), 5)
    squares = []
    for choice in itertools.product(itertools.permutations(lengths), repeat=5):
        totals = dict.fromkeys((each.courier for each in roster.couriers), 0)
        for day, hours in zip(roster.days, choice, strict=True):
            for duty, length in zip(day.duties, hours, strict=True):
                totals[duty.courier] += length
        squares.append(sum(total**2 for total in totals.values()))
    assert sum(total**2 for total in hours_of(roster)) == pytest.approx(min(squares))


@pytest.mark.parametrize(
    ("count", "needed", "days", "most"), [(12, 10, 120, 5), (30, 20, 200, 2), (31, 25, 90, 5)]
)
def test_a_roster_is_found_where_there_is_next_to_nobody_to_spare(
    plan_roster, count, needed, days, most
):
    rng, runs, absences = random.Random(count), [0] * count, {f"c{n}": [] for n in range(count)}
    for day in range(1, days + 1):
        off = sorted(range(count), key=lambda n: (-runs[n], rng.random()))[: count - needed]
        runs = [0 if n in off else run + 1 for n, run in enumerate(runs)]
        for n in off:
            absences[f"c{n}"] += [day] * (rng.random() < 0.1)
    roster = plan_roster(duties(*[8] * needed), couriers(count, **absences), days, most)
    days_off = [each.days_off for each in roster.couriers]
    assert max(days_off) - min(days_off) <= 1


def test_in_a_tiny_roster_days_off_are_laid_so_that_hours_can_be_even(plan_roster):
    assert sorted(hours_of(plan_roster(duties(2, 9), couriers(4), 3))) == [4, 9, 9, 11]


def test_fewer_couriers_than_duties_is_one_fault(client):
    with pytest.raises(
        InputError, match=r"(?s)1 fault.*on day 1 and every other, there are 1 for 2"
    ):
        client.plan_roster(duties(8, 8), couriers(1), days=30)


def test_a_day_with_too_few_couriers_is_named(client):
    with pytest.raises(InputError) as refusal:
        client.plan_roster(duties(8, 8), couriers(3, c0=[2, 5], c1=[5]), days=7)
    (fault,) = refusal.value.faults
    assert fault.message.startswith("on day 5, couriers for 1 of 2 duties can work.")


def test_a_week_that_leaves_no_time_to_rest_is_named(client):
    with pytest.raises(InputError, match=r"from day 1 to day 6 .* 35 of 36 duties"):
        client.plan_roster(duties(*[8] * 6), couriers(7), days=28, max_consecutive_days=5)


def test_one_refusal_lists_every_fault(client):
    staff = [*couriers(2, c1=[3, 8]), v1.Courier(id="c0")]
    with pytest.raises(InputError) as refusal:
        client.plan_roster(duties(-1), staff, days=7, max_consecutive_days=0)
    assert {fault.place for fault in refusal.value.faults} == {
        "max_consecutive_days",
        "plan.routes[0].duration_seconds",
        "couriers[1].unavailable_days[1]",
        "couriers[2].id",
    }


@pytest.mark.parametrize("count", [0, 2])
def test_without_duties_everybody_is_off(plan_roster, count):
    assert hours_of(plan_roster(duties(), couriers(count), 3)) == [0] * count
