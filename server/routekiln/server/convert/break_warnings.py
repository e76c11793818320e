"""Warns of routes that leave a break out by their hours, and yet work long without one."""

from collections.abc import Iterator

from routekiln.server.convert.faults import quoted
from routekiln.solver.evaluator.schedule import Schedule
from routekiln.solver.evaluator.timetable import TimedRoute
from routekiln.solver.model.problem import Model
from routekiln.solver.model.windows import hull

_HOUR = 3600
_LONGEST_STRETCH_HOURS = 6
_EXAMPLES = 3


def break_warnings(model: Model, schedule: Schedule) -> list[str]:
    """One for all such routes, or none."""
    longest = _LONGEST_STRETCH_HOURS * _HOUR + model.time_tolerance
    findings = []
    for timed in schedule.routes:
        seconds, cause = max(_stretches(model, timed), default=(0.0, ""))
        if seconds > longest:
            vehicle = model.vehicles[timed.route.vehicle]
            name = quoted(vehicle.id) + f" #{timed.route.vehicle_index + 1}" * (vehicle.count > 1)
            findings.append(f"vehicle {name} works {seconds / _HOUR:.1f} hours, as it {cause}")
    if not findings:
        return []
    more = f"; and {len(findings) - _EXAMPLES} more" * (len(findings) > _EXAMPLES)
    return [
        f"vehicles: a break is left out, with more than {_LONGEST_STRETCH_HOURS} hours of work at "
        f"a stretch: {'; '.join(findings[:_EXAMPLES])}{more}. Widen that break's window, add a "
        "break for those hours, or shorten the shift."
    ]


def _stretches(model: Model, timed: TimedRoute) -> Iterator[tuple[float, str]]:
    """For each break that is left out, the seconds without a break at that end of the route."""
    if not (breaks := model.type_of(timed.route).breaks):
        return
    rests = {
        stop.rest: times
        for stop, times in zip(timed.stops, timed.times, strict=True)
        if stop.rest is not None
    }
    begins, ends = timed.times[0].departure, timed.times[-1].arrival
    for each in breaks:
        if each.number in rests:
            continue
        if hull(each.windows).end <= begins + model.time_tolerance:
            until = min((times.start for times in rests.values()), default=ends)
            yield until - begins, f"leaves once break {each.number + 1} has closed"
        else:
            since = max((times.departure for times in rests.values()), default=begins)
            yield ends - since, f"ends before break {each.number + 1} opens"
