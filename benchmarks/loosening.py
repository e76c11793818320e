"""A day with one restriction taken off. Each plan of the day still fits, and costs no more."""

from collections.abc import Callable

from routekiln import v1

_EXTRA_SHIFT_SECONDS = 2 * 3600


def looser_days(problem: v1.Problem) -> dict[str, v1.Problem]:
    """One for each restriction that the day has."""
    days = {}
    for name, loosen in _LOOSENINGS.items():
        looser = v1.Problem()
        looser.CopyFrom(problem)
        loosen(looser)
        if looser != problem:
            days[name] = looser
    return days


def _without(entries: str, field: str) -> Callable[[v1.Problem], None]:
    def loosen(problem: v1.Problem) -> None:
        for entry in getattr(problem, entries):
            entry.ClearField(field)

    return loosen


def _join_windows(problem: v1.Problem) -> None:
    """Dropping a second window would tighten the day, so the first one grows to cover it."""
    for order in problem.orders:
        if len(order.time_windows) > 1:
            order.time_windows[0].end_seconds = order.time_windows[-1].end_seconds
            del order.time_windows[1:]


def _drop_window_ends(problem: v1.Problem) -> None:
    for order in problem.orders:
        if order.time_windows:
            opens = order.time_windows[0].start_seconds
            del order.time_windows[:]
            order.time_windows.add(start_seconds=opens)


def _double_fleet(problem: v1.Problem) -> None:
    for vehicle in problem.vehicles:
        vehicle.count = 2 * (vehicle.count if vehicle.HasField("count") else 1)


def _lengthen_shifts(problem: v1.Problem) -> None:
    for vehicle in problem.vehicles:
        if vehicle.shift.HasField("end_seconds"):
            vehicle.shift.end_seconds += _EXTRA_SHIFT_SECONDS


_LOOSENINGS = {
    "no breaks": _without("vehicles", "breaks"),
    "no skills": _without("orders", "skills"),
    "two windows joined": _join_windows,
    "windows without ends": _drop_window_ends,
    "any load": _without("vehicles", "capacity"),
    "no longest day": _without("vehicles", "max_duration_seconds"),
    "endless compartments": _without("lockers", "compartments"),
    "twice the vehicles": _double_fleet,
    "longer shifts": _lengthen_shifts,
}
