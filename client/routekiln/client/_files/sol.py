"""CVRPLIB's solution format, with further lines for what it cannot say."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable

from routekiln import v1
from routekiln.client._files.lines import Line

_LINE = re.compile(
    r"(route|locker) ?#? ?(\d{1,9}) ?:(.*)|(vehicles|unassigned) ?:(.*)", re.IGNORECASE
)
_REMARK = re.compile(r"(?!route|locker)[a-z].*", re.IGNORECASE)
# It is numbered 0, and no order has this id.
_RELOAD = ""
_RELOADS = v1.StopKind.STOP_KIND_RELOAD


def sol_text(plan: v1.Plan, problem: v1.Problem) -> str:
    orders, lockers = _order_numbers(problem), _numbers(problem.lockers)

    def listed(names: Iterable[str]) -> str:
        return " ".join(str(orders[name]) for name in names)

    lines = []
    parcels: dict[int, list[str]] = defaultdict(list)
    for number, route in enumerate(plan.routes, start=1):
        stops = ([_RELOAD] if stop.kind == _RELOADS else stop.orders for stop in route.stops)
        lines.append(f"Route #{number}: {listed(name for names in stops for name in names)}")
        for stop in route.stops:
            if stop.locker:
                parcels[lockers[stop.locker]] += stop.orders
    lines += [f"Locker #{number}: {listed(parcels[number])}" for number in sorted(parcels)]
    if len(problem.vehicles) > 1 and plan.routes:
        vehicles = _numbers(problem.vehicles)
        lines.append("Vehicles: " + " ".join(str(vehicles[route.vehicle]) for route in plan.routes))
    if plan.unassigned:
        lines.append(f"Unassigned: {listed(each.order for each in plan.unassigned)}")
    return "\n".join([*lines, f"Cost {plan.summary.cost:.12g}\n"])


def read_sol(lines: list[Line], problem: v1.Problem) -> v1.Plan:
    """Enough of a plan to start from: vehicles, reloads, and each stop's order and locker."""
    orders, lockers, vehicles = (
        {number: name for name, number in numbers.items()}
        for numbers in (
            _order_numbers(problem),
            _numbers(problem.lockers),
            _numbers(problem.vehicles),
        )
    )
    plan = v1.Plan()
    routes: list[list[str]] = []
    drivers: list[str] = []
    locker_of: dict[str, str] = {}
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
            plan.unassigned.extend(v1.UnassignedOrder(order=name) for name in names)
    if not any(re.match("route|unassigned|cost", line.text, re.IGNORECASE) for line in lines):
        raise lines[0].error('the file has no routes. Expected lines like "Route #1: 5 3 8".')
    used: Counter[str] = Counter()
    for names, driver in zip(routes, drivers or _in_turn(problem, len(routes)), strict=True):
        stops = [
            v1.Stop(kind=_RELOADS)
            if name == _RELOAD
            else v1.Stop(orders=[name], locker=locker_of.get(name, ""))
            for name in names
        ]
        plan.routes.add(vehicle=driver, vehicle_index=used[driver], stops=stops)
        used[driver] += 1
    return plan


def _order_numbers(problem: v1.Problem) -> dict[str, int]:
    if all(vehicle.max_trips <= 1 for vehicle in problem.vehicles):
        return _numbers(problem.orders)
    return _numbers(problem.orders, least=1) | {_RELOAD: 0}


def _numbers(things: Iterable[v1.Order | v1.Locker | v1.Vehicle], least: int = 0) -> dict[str, int]:
    """The ids themselves if all are plain numbers, else their places in the list, from 1."""
    names = [thing.id for thing in things]
    if all(re.fullmatch("0|[1-9][0-9]{0,8}", name) and int(name) >= least for name in names):
        return {name: int(name) for name in names}
    return {name: place for place, name in enumerate(names, start=1)}


def _named(line: Line, words: list[str], names: dict[int, str], noun: str) -> list[str]:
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
        names += [vehicle.id] * min(vehicle.count if vehicle.HasField("count") else 1, routes)
    return (names + (names[-1:] or [""]) * routes)[:routes]
