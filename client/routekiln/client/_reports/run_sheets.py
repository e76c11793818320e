"""A plan as tables: a line for each order, and a line for each route."""

from collections.abc import Iterator, Sequence

from routekiln import v1
from routekiln.client._reports.slow_hours import SlowHours
from routekiln.client._reports.spreadsheets import Time, Value, sheet_titles
from routekiln.client._reports.view import KINDS, PlanView, kind_of, reasons_for, served

_COLUMNS = (
    *("vehicle", "trip", "stop", "order", "kind", "locker", "location", "label"),
    *("latitude", "longitude", "arrival", "start", "departure", "window", "delivery", "pickup"),
    *("note", "driver", "time_zone"),
)
_DRIVERS_COLUMNS = (
    *("trip", "stop", "arrival", "start", "window", "order", "kind", "label", "location"),
    *("delivery", "pickup", "note", "time_zone"),
)
RUN_SHEET, _ROUTES = "Run sheet", "Routes"


def workbook_sheets(view: PlanView) -> dict[str, list[list[Value]]]:
    routes = view.plan.routes
    titles = sheet_titles(map(view.title_of, routes), (RUN_SHEET, _ROUTES))
    return {RUN_SHEET: order_rows(view), _ROUTES: _route_rows(view)} | {
        title: _table(_DRIVERS_COLUMNS, _lines(view, route))
        for title, route in zip(titles, routes, strict=True)
    }


def order_rows(view: PlanView) -> list[list[Value]]:
    lines = [line for route in view.plan.routes for line in _lines(view, route)]
    lines += [
        {"order": each.order, "kind": "unassigned", "note": reasons_for(each)}
        | _place(view.place_of(each.order))
        for each in view.plan.unassigned
    ]
    return _table(_COLUMNS, lines)


def _table(columns: Sequence[str], lines: list[dict[str, Value]]) -> list[list[Value]]:
    return [[*columns], *([line.get(column) for column in columns] for line in lines)]


def _route_rows(view: PlanView) -> list[list[Value]]:
    rows: list[list[Value]] = [["vehicle", "leaves", "back", "hours", "km", "orders", "cost"]]
    rows[0] += ["driver", "time_zone"]
    for route in view.plan.routes:
        ends = (_time(view, stop.arrival_seconds) for stop in (route.stops[0], route.stops[-1]))
        sizes = round(route.duration_seconds / 3600, 2), round(route.distance_meters / 1000, 2)
        rows.append([view.name_of(route), *ends, *sizes, served(route.stops), round(route.cost, 2)])
        rows[-1] += [view.vehicles[route.vehicle].label, view.clock.zone]
    return rows


def _lines(view: PlanView, route: v1.Route) -> list[dict[str, Value]]:
    """What is no order, such as leaving or a break, is noted on the next line or else the last."""
    lines: list[dict[str, Value]] = []
    trip, number, clock = 1, 0, view.clock.time_of_day
    notes: list[str] = []
    changes, slow = view.told_changes, view.slow_hours_of(route)
    for stop in route.stops[:-1]:
        if not stop.orders:
            trip += stop.kind == KINDS.STOP_KIND_RELOAD
            begins, ends = clock(stop.start_seconds), clock(stop.departure_seconds)
            is_start = stop.kind == KINDS.STOP_KIND_START
            is_break = stop.kind == KINDS.STOP_KIND_BREAK
            what = view.name_of_break(route, stop) if is_break else kind_of(stop)
            is_elsewhere = stop.location != route.stops[0].location and not is_break
            what += f" at {stop.location}" * is_elsewhere + f" from {begins} to {ends}"
            notes.append(f"leave {stop.location} at {ends}" if is_start else what)
            continue
        number += 1
        notes += _slow_hours(view, slow, stop)
        for order in stop.orders:
            line: dict[str, Value] = {"vehicle": view.name_of(route), "trip": trip, "stop": number}
            line |= {"driver": view.vehicles[route.vehicle].label, "time_zone": view.clock.zone}
            late = [f"{stop.late_seconds / 60:.1f} min late."] * bool(stop.late_seconds)
            late += ["From a vehicle that has broken down."] * view.is_collection(stop)
            late += [f"Changed: {changes[order]}."] if order in changes else []
            note = " ".join([f"Before this: {', '.join(notes)}."] * bool(notes) + late)
            lines.append(line | dict(_visit(view, route, stop, order)) | {"note": note})
            notes = []
    if lines:
        notes += _slow_hours(view, slow, route.stops[-1])
        ending = f"broke down at {route.stranded_at}," if route.stranded_at else "end at"
        notes.append(f"{ending} {clock(route.stops[-1].arrival_seconds)}")
        lines[-1]["note"] = f"{lines[-1]['note']} After this: {', '.join(notes)}.".strip()
    return lines


def _slow_hours(view: PlanView, ahead: list[SlowHours], stop: v1.Stop) -> list[str]:
    """Those that have begun by a stop. They are told once, and so leave the list."""
    begun, clock = [at for at in ahead if at.start < stop.arrival_seconds], view.clock.time_of_day
    del ahead[: len(begun)]
    return [
        f"slow traffic from {clock(start)} to {clock(end)} ({share:.0%} of the speed)"
        for start, end, share in begun
    ]


def _visit(
    view: PlanView, route: v1.Route, stop: v1.Stop, name: str
) -> Iterator[tuple[str, Value]]:
    yield from (("order", name), ("kind", kind_of(stop)), ("locker", stop.locker))
    yield from _place(view.locations[stop.location]).items()
    for column in ("arrival", "start", "departure"):
        yield column, _time(view, getattr(stop, f"{column}_seconds"))
    yield "window", ", ".join(_window(view, each) for each in view.windows_at(route, stop))
    if (order := view.orders.get(name)) and view.is_collection(stop):
        yield "pickup", _load(order.delivery or order.pickup)
    elif order:
        yield from (("delivery", _load(order.delivery)), ("pickup", _load(order.pickup)))
    else:
        yield kind_of(stop), _load(view.shipments[name].amount)


def _place(location: v1.Location) -> dict[str, Value]:
    place: dict[str, Value] = {"location": location.id, "label": location.label}
    if location.HasField("lat_lng"):
        place |= {"latitude": location.lat_lng.latitude, "longitude": location.lat_lng.longitude}
    return place


def _time(view: PlanView, moment: float) -> Time:
    return Time(view.clock.time_of_day(moment, seconds=True), view.clock.on_clock(moment))


def _window(view: PlanView, window: v1.TimeWindow) -> str:
    start = view.clock.time_of_day(window.start_seconds) if window.start_seconds else "00:00"
    if window.HasField("end_seconds") and window.end_seconds < 1e11:
        return f"{start}-{view.clock.time_of_day(window.end_seconds)}"
    return f"from {start}"


def _load(amounts: Sequence[float]) -> Value:
    return amounts[0] if len(amounts) == 1 else " / ".join(f"{each:.12g}" for each in amounts)
