"""CVRPLIB's solution format, with further lines for what it cannot say."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable
from typing import TypeAlias, TypeVar

from routekiln import v1
from routekiln.client._files.lines import Line
from routekiln.client._vehicles import count_of

_LINE = re.compile(
    r"(route|locker) ?#? ?(\d{1,9}) ?:(.*)|(vehicles|unassigned) ?:(.*)", re.IGNORECASE
)
_REMARK = re.compile(r"(?!route|locker)[a-z].*", re.IGNORECASE)
# What a number in a route stands for: an id, and the kind of its stop where that matters.
_Name: TypeAlias = tuple[str, v1.StopKind.ValueType]
_Thing = TypeVar("_Thing")
_ANY = v1.StopKind.STOP_KIND_UNSPECIFIED
_PICKUP, _DELIVERY = v1.StopKind.STOP_KIND_PICKUP, v1.StopKind.STOP_KIND_DELIVERY
_RELOAD: _Name = "", v1.StopKind.STOP_KIND_RELOAD


def fits_sol(plan: v1.Plan, problem: v1.Problem) -> bool:
    """Whether all that the plan names has a number."""
    stops = [stop for route in plan.routes for stop in route.stops]
    names = {name for stop in stops for name, _ in _names_at(stop)}
    names |= {each.order for each in plan.unassigned}
    return (
        names <= {name for name, _ in _order_numbers(problem)}
        and {stop.locker for stop in stops} <= {"", *_numbers(problem.lockers)}
        and {route.vehicle for route in plan.routes} <= _numbers(problem.vehicles).keys()
    )


def sol_text(plan: v1.Plan, problem: v1.Problem) -> str:
    orders, lockers = _order_numbers(problem), _numbers(problem.lockers)

    def listed(names: Iterable[_Name]) -> str:
        # A shipment that is not served is known by its pickup.
        keys = (name if name in orders else (name[0], _PICKUP) for name in names)
        return " ".join(str(orders[key]) for key in keys)

    lines = []
    parcels: dict[int, list[_Name]] = defaultdict(list)
    for number, route in enumerate(plan.routes, start=1):
        stops = map(_names_at, route.stops)
        lines.append(f"Route #{number}: {listed(name for names in stops for name in names)}")
        for stop in route.stops:
            if stop.locker:
                parcels[lockers[stop.locker]] += _names_at(stop)
    lines += [f"Locker #{number}: {listed(parcels[number])}" for number in sorted(parcels)]
    if len(problem.vehicles) > 1 and plan.routes:
        vehicles = _numbers(problem.vehicles)
        lines.append("Vehicles: " + " ".join(str(vehicles[route.vehicle]) for route in plan.routes))
    if plan.unassigned:
        lines.append(f"Unassigned: {listed((each.order, _ANY) for each in plan.unassigned)}")
    return "\n".join([*lines, f"Cost {plan.summary.cost:.12g}\n"])


def read_sol(lines: list[Line], problem: v1.Problem) -> v1.Plan:
    """Enough of a plan to start from: vehicles, reloads, and each stop's order and locker."""
    orders = {number: name for name, number in _order_numbers(problem).items()}
    lockers, vehicles = (
        {number: name for name, number in numbers.items()}
        for numbers in (_numbers(problem.lockers), _numbers(problem.vehicles))
    )
    plan = v1.Plan()
    routes: list[list[_Name]] = []
    drivers: list[str] = []
    locker_of: dict[_Name, str] = {}
    for line in lines:
        if not (match := _LINE.fullmatch(line.text)):
            if _REMARK.fullmatch(line.text):
                continue
            raise line.error('is no line of a solution. Expected "Route #1: 5 3 8", or "Cost 42".')
        label, words = (match[1] or match[4]).lower(), (match[3] or match[5] or "").split()
        if label == "vehicles":
            # Other programs write the size of the fleet under this name.
            drivers = _named(line, words, vehicles, "vehicle") if len(words) == len(routes) else []
            continue
        names = _named(line, words, orders, "order")
        if label == "route":
            routes.append(names)
        elif label == "locker":
            locker_of |= dict.fromkeys(names, _named(line, [match[2]], lockers, "locker")[0])
        else:
            plan.unassigned.extend(v1.UnassignedOrder(order=name) for name, _ in names)
    if not any(re.match("route|unassigned|cost", line.text, re.IGNORECASE) for line in lines):
        raise lines[0].error('the file has no routes. Expected lines like "Route #1: 5 3 8".')
    used: Counter[str] = Counter()
    for names, driver in zip(routes, drivers or _in_turn(problem, len(routes)), strict=True):
        stops = [
            v1.Stop(kind=kind, orders=[name] * bool(name), locker=locker_of.get((name, kind), ""))
            for name, kind in names
        ]
        plan.routes.add(vehicle=driver, vehicle_index=used[driver], stops=stops)
        used[driver] += 1
    return plan


def _names_at(stop: v1.Stop) -> list[_Name]:
    if stop.kind == _RELOAD[1]:
        return [_RELOAD]
    kind = stop.kind if stop.kind in (_PICKUP, _DELIVERY) else _ANY
    return [(name, kind) for name in stop.orders]


def _order_numbers(problem: v1.Problem) -> dict[_Name, int]:
    """A shipment has two: those of its locations if they can serve, else two places in the list."""
    names: list[_Name] = [(order.id, _ANY) for order in problem.orders]
    labels = [order.id for order in problem.orders]
    for shipment in problem.shipments:
        names += (shipment.id, _PICKUP), (shipment.id, _DELIVERY)
        labels += shipment.pickup.location, shipment.delivery.location
    reloads = any(vehicle.max_trips > 1 for vehicle in problem.vehicles)
    numbers = dict(zip(names, _plain_or_places(labels, least=reloads), strict=True))
    return numbers | ({_RELOAD: 0} if reloads else {})


def _numbers(things: Iterable[v1.Locker | v1.Vehicle]) -> dict[str, int]:
    names = [thing.id for thing in things]
    return dict(zip(names, _plain_or_places(names), strict=True))


def _plain_or_places(labels: list[str], least: int = 0) -> Iterable[int]:
    """The labels themselves if all are distinct plain numbers, else their places, from 1."""
    plain = (re.fullmatch("0|[1-9][0-9]{0,8}", each) and int(each) >= least for each in labels)
    return (
        map(int, labels)
        if all(plain) and len(set(labels)) == len(labels)
        else range(1, len(labels) + 1)
    )


def _named(line: Line, words: list[str], names: dict[int, _Thing], noun: str) -> list[_Thing]:
    numbers = [
        line.whole(line.parse(word, f"{noun} numbers"), f"the {noun}'s number") for word in words
    ]
    for number in numbers:
        if number not in names:
            raise line.error(
                f"the problem has no {noun} {number}. Is this another problem's solution?"
            )
    return [names[number] for number in numbers]


def _in_turn(problem: v1.Problem, routes: int) -> list[str]:
    """Vehicles for so many routes. Any surplus goes to the last, for the server to repair."""
    names: list[str] = []
    for vehicle in problem.vehicles:
        names += [vehicle.id] * min(count_of(vehicle), routes)
    return (names + (names[-1:] or [""]) * routes)[:routes]
