"""Prints a plan for people: a table of routes, the totals, and what was left out."""

import io
import sys
from collections import defaultdict
from datetime import UTC, datetime, timedelta

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from routekiln import v1
from routekiln.cli.text import amount, counted, printable

# A moment this late can only be meant as epoch seconds.
_EPOCH_FROM = 1e9
_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)


def print_plan(plan: v1.Plan, problem: v1.Problem) -> None:
    console = _console()
    if plan.routes:
        print_table(_routes(plan, problem, _Clock(plan)))
    by_reason = defaultdict(list)
    for each in plan.unassigned:
        by_reason[" ".join(reason.message for reason in each.reasons)].append(printable(each.order))
    for reason, orders in by_reason.items():
        console.print(
            Text.assemble(("Unassigned: ", "bold"), ", ".join(orders), f"\n  {printable(reason)}")
        )
    console.print(Text(totals(plan), "bold"), soft_wrap=True)


def print_table(table: Table) -> None:
    """Without spaces at the ends of its lines, and with a blank line after it."""
    console = _console()
    with console.capture() as printed:
        console.print(table)
    print(*(line.rstrip() for line in printed.get().split("\n")), sep="\n")


def _console() -> Console:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    return Console(width=None if sys.stdout.isatty() else 120, highlight=False)


def totals(plan: v1.Plan) -> str:
    stops = [stop for route in plan.routes for stop in route.stops]
    served = sum(len(stop.orders) for stop in stops)
    in_lockers = sum(len(stop.orders) for stop in stops if stop.locker)
    lockers = f" ({in_lockers:,} in lockers)" if in_lockers else ""
    return (
        f"Cost {amount(plan.summary.cost)} with {counted(plan.summary.vehicles_used, 'vehicle')}: "
        f"{counted(served, 'order')} served{lockers}, {len(plan.unassigned):,} unassigned."
    )


class _Clock:
    """Shows clock times if the plan is tied to a clock, and else its own seconds."""

    def __init__(self, plan: v1.Plan) -> None:
        self._zero: datetime | None = None
        ends = [route.stops[-1].arrival_seconds for route in plan.routes]
        first = min((route.stops[0].departure_seconds for route in plan.routes), default=0)
        if plan.HasField("start_time"):
            zero = plan.start_time.ToDatetime(UTC)
        elif first >= _EPOCH_FROM:
            zero = _EPOCH
        else:
            return
        if max(ends, default=0) < (datetime.max.replace(tzinfo=UTC) - zero).total_seconds() - 1:
            self._zero, self._day = zero, (zero + timedelta(seconds=first)).date()

    def note(self) -> str:
        return f"Times are UTC on {self._day}." if self._zero else "Times are seconds."

    def moment(self, seconds: float) -> str:
        if self._zero is None:
            return amount(seconds)
        moment = self._zero + timedelta(seconds=seconds)
        days = (moment.date() - self._day).days
        return f"{moment:%H:%M}" + f" +{days}d" * (days > 0)


def _routes(plan: v1.Plan, problem: v1.Problem, clock: _Clock) -> Table:
    vehicles = {vehicle.id: vehicle for vehicle in problem.vehicles}
    has_lockers = any(stop.locker for route in plan.routes for stop in route.stops)
    note = clock.note() + " [Locker: orders] is one stop." * has_lockers
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False, collapse_padding=True)
    table.caption, table.caption_justify = Text(note, "dim"), "left"
    table.add_column("Vehicle", overflow="fold")
    for heading in ("Leaves", "Back", "Orders", "Load", "Cost"):
        table.add_column(heading, justify="right", overflow="fold")
    table.add_column("Stops", overflow="fold")
    for route in plan.routes:
        vehicle, start = vehicles[route.vehicle], route.stops[0]
        loads = [amount(load) for load in start.load]
        if vehicle.capacity:
            loads = [
                f"{load}/{amount(most)}" for load, most in zip(loads, vehicle.capacity, strict=True)
            ]
        table.add_row(
            Text(printable(route.vehicle) + f" #{route.vehicle_index + 1}" * (vehicle.count > 1)),
            clock.moment(start.departure_seconds),
            clock.moment(route.stops[-1].arrival_seconds),
            str(sum(len(stop.orders) for stop in route.stops)),
            "\n".join(loads),
            amount(route.cost),
            Text(" ").join(map(_stop, route.stops[1:-1])),
        )
    return table


def _stop(stop: v1.Stop) -> Text:
    orders = printable(" ".join(stop.orders))
    return Text(f"[{printable(stop.locker)}: {orders}]", "cyan") if stop.locker else Text(orders)
