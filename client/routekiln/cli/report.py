"""Prints a plan for people: a table of routes, the totals, and what was left out."""

import io
import sys
from collections import Counter, defaultdict
from collections.abc import Sequence

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from routekiln import v1
from routekiln.cli.text import amount, counted, printable
from routekiln.client._reports.clock import Clock
from routekiln.client._reports.view import PlanView, reasons_for, served, vehicle_name

_RELOAD = v1.StopKind.STOP_KIND_RELOAD
_BREAK = v1.StopKind.STOP_KIND_BREAK
_DELIVERY = v1.StopKind.STOP_KIND_DELIVERY
_SIGNS = {v1.StopKind.STOP_KIND_PICKUP: "+", _DELIVERY: "-"}


def print_plan(plan: v1.Plan, problem: v1.Problem) -> None:
    console, clock = _console(), TerminalClock(plan)
    if plan.routes:
        print_table(_routes(plan, problem, clock))
    by_reason = defaultdict(list)
    for each in plan.unassigned:
        by_reason[reasons_for(each)].append(printable(each.order))
    for reason, orders in by_reason.items():
        console.print(
            Text.assemble(("Unassigned: ", "bold"), ", ".join(orders), f"\n  {printable(reason)}")
        )
    if plan.routes:
        console.print(Text(_days(plan.summary.workload, clock)), soft_wrap=True)
    console.print(Text(totals(plan), "bold"), soft_wrap=True)


def print_changes(view: PlanView) -> None:
    """Those of vehicles in full. A delay may shift every stop, so shifts are only counted."""
    console, kinds = _console(), Counter(each.kind for each in view.changes)
    names = (
        (v1.ChangeKind.Name(kind).removeprefix("CHANGE_KIND_"), kind) for kind in sorted(kinds)
    )
    counts = ", ".join(f"{kinds[kind]:,} {name.lower()}" for name, kind in names)
    console.print(Text(f"Since the initial plan: {counts or 'no change'}.", "bold"))
    for each in view.changes:
        if each.kind != v1.ChangeKind.CHANGE_KIND_SHIFTED:
            driver = view.driver_of(each.to_vehicle, each.to_vehicle_index)
            line = f"  {each.order}: {view.told_changes[each.order]}"
            console.print(
                Text(printable(line + f"; now with {driver}" * bool(driver))), soft_wrap=True
            )


def print_violations(violations: Sequence[v1.Violation]) -> None:
    console = _console()
    heading = f"{counted(len(violations), 'violation')}:" if violations else "No rule is broken."
    console.print(Text(heading, "bold"))
    for violation in violations:
        console.print(Text(f"  {printable(violation.message)}"), soft_wrap=True)


def print_table(table: Table) -> None:
    """Without spaces at the ends of its lines, and with a blank line after it."""
    console = _console()
    with console.capture() as printed:
        console.print(table)
    print(*(line.rstrip() for line in printed.get().split("\n")), sep="\n")


class _Console(Console):
    def on_broken_pipe(self) -> None:
        """Rich would exit with 1, which here means that a plan breaks rules."""
        raise BrokenPipeError


def _console() -> Console:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    return _Console(width=None if sys.stdout.isatty() else 120, highlight=False)


def totals(plan: v1.Plan) -> str:
    stops = [stop for route in plan.routes for stop in route.stops]
    in_lockers = sum(len(stop.orders) for stop in stops if stop.locker)
    lockers = f" ({in_lockers:,} in lockers)" if in_lockers else ""
    return (
        f"Cost {amount(plan.summary.cost)} with {counted(plan.summary.vehicles_used, 'vehicle')}: "
        f"{counted(served(stops), 'order')} served{lockers}, {len(plan.unassigned):,} unassigned."
    )


class TerminalClock(Clock):
    def span(self, seconds: float) -> str:
        if not self.is_set:
            return f"{amount(seconds)} s"
        hours, minutes = divmod(round(seconds / 60), 60)
        return f"{hours} h {minutes:02} min"

    def moment(self, seconds: float) -> str:
        return self.time_of_day(seconds) if self.is_set else amount(seconds)


def _days(workload: v1.Workload, clock: TerminalClock) -> str:
    text = (
        f"Working days: shortest {clock.span(workload.shortest_day_seconds)}, "
        f"mean {clock.span(workload.mean_day_seconds)}, "
        f"longest {clock.span(workload.longest_day_seconds)}"
    )
    if workload.HasField("gap_to_allowed_day_percent"):
        text += f"; {workload.gap_to_allowed_day_percent:.1f}% below the allowed day"
    return f"{text}."


def _routes(plan: v1.Plan, problem: v1.Problem, clock: TerminalClock) -> Table:
    vehicles = {vehicle.id: vehicle for vehicle in problem.vehicles}
    has_lockers = any(stop.locker for route in plan.routes for stop in route.stops)
    kinds = {stop.kind for route in plan.routes for stop in route.stops}
    note = clock.note() + " [Locker: orders] is one stop." * has_lockers
    note += " | is a reload, and each trip has a line of load." * (_RELOAD in kinds)
    note += " A shipment is picked up at + and delivered at -." * (_DELIVERY in kinds)
    stranded = [printable(each.stranded_at) for each in plan.routes if each.stranded_at]
    note += f" + also collects from a breakdown, at {', '.join(stranded)}." * bool(stranded)
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False, collapse_padding=True)
    table.caption, table.caption_justify = Text(note.strip(), "dim"), "left"
    table.add_column("Vehicle", overflow="fold")
    for heading in ("Leaves", "Back", "Orders", "Load", "Cost"):
        table.add_column(heading, justify="right", overflow="fold")
    table.add_column("Stops", overflow="fold")
    for route in plan.routes:
        vehicle, start = vehicles[route.vehicle], route.stops[0]
        loadings = [start, *(stop for stop in route.stops if stop.kind == _RELOAD)]
        table.add_row(
            Text(printable(f"{vehicle_name(vehicle, route)} {vehicle.label}".rstrip())),
            clock.moment(start.departure_seconds),
            "broke down" if route.stranded_at else clock.moment(route.stops[-1].arrival_seconds),
            str(served(route.stops)),
            "\n".join(_load(stop, vehicle) for stop in loadings),
            amount(route.cost),
            Text(" ").join(_stop(stop, clock) for stop in route.stops[1:-1]),
        )
    return table


def _load(stop: v1.Stop, vehicle: v1.Vehicle) -> str:
    limits = [f"/{amount(most)}" for most in vehicle.capacity] or [""] * len(stop.load)
    return " ".join(amount(load) + limit for load, limit in zip(stop.load, limits, strict=True))


def _stop(stop: v1.Stop, clock: TerminalClock) -> Text:
    if stop.kind == _RELOAD:
        return Text("|", "bold")
    orders = _SIGNS.get(stop.kind, "") + printable(" ".join(stop.orders))
    text = Text(f"[{printable(stop.locker)}: {orders}]", "cyan") if stop.locker else Text(orders)
    if stop.kind == _BREAK:
        where = " on the road" * (not stop.location)
        text = Text(f"(break{where} at {clock.moment(stop.start_seconds)})", "dim")
    if stop.late_seconds:
        text.append(f" ({clock.span(stop.late_seconds)} late)", "yellow")
    return text
