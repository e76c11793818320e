"""How a plan differs from the initial one. A client whose solve breaks off needs this too."""

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from routekiln import v1

_KINDS = v1.ChangeKind
_PICKUP = v1.StopKind.STOP_KIND_PICKUP
_LEAST_SHIFT, _FREE_SHIFT_SECONDS = 1e-3, 900.0


class _Placement(NamedTuple):
    driver: tuple[str, int]
    starts: list[float]


def drivers_of(plan: v1.Plan, vehicles: Sequence[str]) -> Iterator[tuple[str, int]]:
    """The vehicle and its index for each route, which a plan made by hand may leave out."""
    numbered = {route.vehicle for route in plan.routes if route.vehicle_index}
    turns: Counter[str] = Counter()
    for route in plan.routes:
        name = route.vehicle or (vehicles[0] if len(vehicles) == 1 else "")
        yield name, route.vehicle_index if route.vehicle in numbered else turns[name]
        turns[name] += is_used(route)


def is_used(route: v1.Route) -> bool:
    return bool(route.departed or route.stranded_at or any(stop.orders for stop in route.stops))


def free_shift_seconds(stability: v1.Stability) -> float:
    is_said = stability.HasField("free_shift_seconds")
    if is_said or stability.HasField("cost_per_shifted_second"):
        return stability.free_shift_seconds
    return _FREE_SHIFT_SECONDS


def changes(problem: v1.Problem, before: v1.Plan, after: v1.Plan) -> Iterator[v1.Change]:
    objective, vehicles = problem.objective, [each.id for each in problem.vehicles]
    free_seconds = objective.HasField("stability") and free_shift_seconds(objective.stability)
    old, new = _placements(before, vehicles), _placements(after, vehicles)
    for name, now in new.items():
        if (was := old.get(name)) is None:
            yield _change(name, _KINDS.CHANGE_KIND_ADDED, None, now)
        elif was.driver != now.driver:
            yield _change(name, _KINDS.CHANGE_KIND_MOVED, was, now)
        elif abs(_shift(was, now)) > free_seconds + _LEAST_SHIFT:
            yield _change(name, _KINDS.CHANGE_KIND_SHIFTED, was, now)
    for name, was in old.items():
        if name not in new:
            yield _change(name, _KINDS.CHANGE_KIND_REMOVED, was, None)


def _placements(plan: v1.Plan, vehicles: Sequence[str]) -> dict[str, _Placement]:
    """Goods that are only picked up, or collected, are not served by that vehicle."""
    placements: dict[str, _Placement] = {}
    for route, driver in zip(plan.routes, drivers_of(plan, vehicles), strict=True):
        starts: dict[str, list[float]] = {}
        for stop in route.stops:
            for name in stop.orders:
                starts.setdefault(name, []).append(stop.start_seconds)
                if stop.kind != _PICKUP:
                    placements.setdefault(name, _Placement(driver, starts[name]))
    return placements


def _shift(was: _Placement, now: _Placement) -> float:
    pairs = zip(reversed(was.starts), reversed(now.starts), strict=False)
    return round(max((new - old for old, new in pairs if old > 0), key=abs, default=0.0), 9)


def _change(
    name: str, kind: v1.ChangeKind.ValueType, was: _Placement | None, now: _Placement | None
) -> v1.Change:
    change = v1.Change(order=name, kind=kind, shift_seconds=_shift(was, now) if was and now else 0)
    if was:
        change.from_vehicle, change.from_vehicle_index = was.driver
    if now:
        change.to_vehicle, change.to_vehicle_index = now.driver
    return change
