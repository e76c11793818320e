"""Finds breaks that are missed, and routes that leave one out and yet work long without one."""

from collections.abc import Iterator, Sequence

from routekiln.server.convert.faults import examples, quoted
from routekiln.solver.evaluator.rules import vehicle_name
from routekiln.solver.evaluator.schedule import Schedule
from routekiln.solver.evaluator.timetable import TimedRoute
from routekiln.solver.live.past import breaks_of
from routekiln.solver.model.problem import Model
from routekiln.solver.model.windows import Break, hull

_HOUR = 3600
_LONGEST_STRETCH_HOURS = 6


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
    return [
        f"vehicles: a break is left out, with more than {_LONGEST_STRETCH_HOURS} hours of work at "
        f"a stretch: {examples(findings)}. Widen that break's window, shorten "
        "the shift, or give break_rules, which count the hours."
    ]


def missed_breaks(model: Model, schedule: Schedule) -> Iterator[str]:
    """Only a vehicle that has departed can miss one."""
    for timed in schedule.routes:
        lock = model.type_of(timed.route).lock
        if lock and lock.loaded_trips and lock.stranded_at is None:
            for each in _untaken(timed, breaks_of(model.vehicles[timed.route.vehicle])):
                if _is_due(model, timed, each):
                    yield f"break {each.number + 1} of {vehicle_name(model, timed.route.key)}"


def _untaken(timed: TimedRoute, breaks: Sequence[Break]) -> list[Break]:
    taken = {stop.rest for stop in timed.stops}
    return [each for each in breaks if each.number not in taken]


def _is_due(model: Model, timed: TimedRoute, rest: Break) -> bool:
    opens, closes, *_ = hull(rest.windows)
    begins, ends = timed.times[0].departure, timed.times[-1].arrival
    return closes > begins + model.time_tolerance and opens < ends - model.time_tolerance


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
    for each in _untaken(timed, breaks):
        if _is_due(model, timed, each):
            continue
        if hull(each.windows).end <= begins + model.time_tolerance:
            until = min((times.start for times in rests.values()), default=ends)
            yield until - begins, f"leaves once break {each.number + 1} has closed"
        else:
            since = max((times.departure for times in rests.values()), default=begins)
            yield ends - since, f"ends before break {each.number + 1} opens"
