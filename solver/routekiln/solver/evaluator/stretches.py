"""How long a driver goes without a break, as a break rule counts it."""

from collections.abc import Iterator, Sequence

from routekiln.solver.evaluator.stops import Stop, Times
from routekiln.solver.model.windows import BreakRule


def stretches(
    rule: BreakRule, stops: Sequence[Stop], times: Sequence[Times], tolerance: float
) -> Iterator[tuple[int, float]]:
    """For each break that is long enough, and for the last stop: its index, and what is left.

    That is counted up to the start of a break, and up to leaving the last stop.
    """
    left = rule.first
    for index in range(1, len(stops)):
        before, at = times[index - 1], times[index]
        left -= (at.arrival if rule.by_driving else at.start) - before.departure
        if stops[index].rest is not None and at.departure - at.start >= rule.seconds - tolerance:
            yield index, left
            left = rule.after
        elif not rule.by_driving:
            left -= at.departure - at.start
    yield len(stops) - 1, left
