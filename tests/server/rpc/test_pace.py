import pytest

from routekiln.server.rpc.pace import Pace


@pytest.mark.parametrize(
    ("interval", "time_limit", "found", "sent"),
    [
        (0.25, 60, 0.01, 0.03),
        (0.25, 60, 0.1, 0.15),
        (0.25, 60, 2, 2),
        (0.25, 0.2, 0.01, 0.02),
        (0, 60, 0.01, 0.01),
    ],
)
def test_the_first_plan_is_only_held_briefly_and_if_the_next_must_wait(
    interval, time_limit, found, sent
):
    pace = Pace(interval, time_limit)
    assert max(found, pace.due(found)) == pytest.approx(sent)
    assert pace.due(sent) <= sent + 1e-9


def writings(interval, time_limit, seconds):
    pace, now = Pace(interval, time_limit), 0.0
    while (now := max(now, pace.due(now))) + seconds < time_limit:
        yield now
        pace.note_writing(now, now + seconds)
        now += seconds


@pytest.mark.parametrize("time_limit", [1, 10, 600])
def test_writing_takes_about_a_tenth_of_the_time(time_limit):
    assert 0.09 < 0.002 * len([*writings(0, time_limit, 0.002)]) / time_limit < 0.11


def test_a_long_solve_sends_its_early_plans_sooner():
    assert [*writings(0, 60, 0.03)][:3] == pytest.approx([0, 0.06, 0.12])
