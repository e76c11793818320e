"""The search for a timetable may skip only what cannot win."""

import math
import random

import pytest

from routekiln.solver.evaluator.timing.promises import trace_best
from routekiln.solver.evaluator.timing.tables import NO_LABEL, CalendarDraft, Terms, make_sheet
from routekiln.solver.model.windows import ANY_TIME, Break, Window
from tests.problems import van
from tests.reference.timetables import Span, Step, best_timetable

DRIVE, SERVICE = 10.0, 5.0


def timing(stops, breaks=(), per_second=1.0, most_extra=math.inf):
    """What lateness, waiting and breaks cost at best. `stops` ends with the shift's windows."""
    draft, sheet = CalendarDraft(0.0), make_sheet(len(stops) + 1, len(breaks))
    steps = sheet.steps[1:]
    steps["drive"], steps["service"][:-1], steps["ends_trip"][-1] = DRIVE, SERVICE, True
    steps["first_window"], steps["end_window"] = zip(*map(draft.add_windows, stops), strict=True)
    limits = math.inf, per_second, math.inf, math.inf, 1e-6
    terms = Terms(len(sheet.steps), *draft.add_breaks(breaks), *limits, True, most_extra)
    label, late, working = trace_best(draft.finish(), sheet, terms, 0)
    return None if label == NO_LABEL else late + per_second * (working - work(stops))


def work(stops):
    return len(stops) * (DRIVE + SERVICE) - SERVICE


def naive_timing(stops, breaks, per_second):
    def spans(windows):
        return tuple(Span(*each) for each in windows)

    steps = [
        Step("start", 0, 0, (Span(),)),
        *(Step("stop", DRIVE, SERVICE, spans(windows)) for windows in stops[:-1]),
        Step("back", DRIVE, 0, spans(stops[-1])),
    ]
    rests = [Step("break", 0, each.seconds, spans(each.windows)) for each in breaks]
    cost = best_timetable(van(cost_per_second=per_second), steps, rests).cost
    return cost - per_second * work(stops)


def some_window(rng):
    opens, length = rng.uniform(0, 120), rng.uniform(10, 150)
    if rng.random() < 0.6:
        return Window(opens, opens + length)
    return Window(opens, opens + length, opens + length / 5, rng.choice([0.2, 3]))


def test_a_bound_just_above_the_best_timetable_finds_it_and_one_just_below_finds_none():
    feasible = 0
    for seed in range(300):
        rng = random.Random(seed)
        stops = [[some_window(rng) for _ in range(rng.randint(1, 2))] for _ in range(4)]
        stops.append([rng.choice([ANY_TIME, Window(0, 300, 120, 0.5)])])
        breaks = [Break(12.0, (some_window(rng),), at) for at in range(rng.randint(0, 2))]
        day = stops, breaks, rng.choice([0.0, 1.0])
        if (best := naive_timing(*day)) == math.inf:
            assert timing(*day) is None
            continue
        feasible += 1
        assert timing(*day) == pytest.approx(best, abs=1e-5)
        assert timing(*day, best + 1e-3) == pytest.approx(best, abs=1e-5)
        assert best < 1e-3 or timing(*day, best - 1e-3) is None
    assert feasible > 150


def test_a_van_with_many_soft_ends_leaves_later_until_lateness_outweighs_waiting():
    # Each further second of delay makes one more stop late, at 1/64 a second, and saves 1.
    stops = [[Window(0, math.inf, DRIVE + at * (DRIVE + SERVICE + 1), 1 / 64)] for at in range(500)]
    stops += [Window(20_000, 20_000)], [ANY_TIME]
    waiting = 20_000 - 500 * (DRIVE + SERVICE) - DRIVE
    assert timing(stops) == pytest.approx(waiting - 64 + sum(range(65)) / 64)


def test_a_break_is_taken_late_where_that_is_cheaper_than_the_wait_that_it_saves():
    # Before the first stop or after it, the break lets the van leave at 45 with nothing late.
    stops = [Window(55, math.inf, 58, 3.0)], [Window(200, 300)], [ANY_TIME]
    day = stops, [Break(3.0, (Window(30, math.inf, 59, 0.1),), 0)], 0.5
    assert timing(*day) == pytest.approx(naive_timing(*day))
