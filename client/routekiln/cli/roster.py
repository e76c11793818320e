"""`routekiln roster`."""

import difflib
from argparse import Namespace
from collections.abc import Iterator

from rich import box
from rich.table import Table
from rich.text import Text

from routekiln import v1
from routekiln.cli.connect import connect
from routekiln.cli.report import print_table
from routekiln.cli.text import counted, printable, say
from routekiln.client import read_plan, write_roster
from routekiln.client._errors import input_error
from routekiln.client._files.writing import check_roster_path

_DAYS_PER_TABLE = 14


def roster(arguments: Namespace) -> int:
    if arguments.output:
        check_roster_path(arguments.output)
    plan, couriers = read_plan(arguments.plan), _couriers(arguments)
    with connect(arguments) as client:
        planned = client.plan_roster(
            plan, couriers, days=arguments.days, max_consecutive_days=arguments.max_consecutive_days
        )
    if arguments.output:
        write_roster(arguments.output, planned)
    for table in (_duties(planned), *_calendars(planned), _totals(planned)):
        print_table(table)
    print(_summary(planned))
    if arguments.output:
        say(f"Wrote {arguments.output}.")
    return 0


def _couriers(arguments: Namespace) -> list[v1.Courier]:
    couriers = [v1.Courier(id=name) for name in arguments.couriers]
    by_name = {courier.id: courier for courier in couriers}
    for name, days in arguments.unavailable:
        if name not in by_name:
            near = difflib.get_close_matches(name, by_name, n=1)
            cure = f'Did you mean "{near[0]}"?' if near else "Add it there."
            raise input_error("--unavailable", f'"{name}" is not in --couriers. {cure}')
        by_name[name].unavailable_days.extend(days)
    return couriers


def _table(left: str, *right: str) -> Table:
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False)
    table.add_column(left, overflow="fold")
    for heading in right:
        table.add_column(heading, justify="right", no_wrap=True)
    return table


def _duties(planned: v1.Roster) -> Table:
    table = _table("Vehicle", "Duty", "Hours")
    for number, duty in enumerate(planned.days[0].duties, start=1):
        vehicle = Text(f"{printable(duty.vehicle)} #{duty.vehicle_index + 1}")
        table.add_row(vehicle, str(number), _hours(duty.duration_seconds))
    return table


def _calendars(planned: v1.Roster) -> Iterator[Table]:
    for first in range(0, len(planned.days), _DAYS_PER_TABLE):
        days = planned.days[first : first + _DAYS_PER_TABLE]
        table = _table("Duty on day", *(str(day.day) for day in days))
        table.collapse_padding = True
        numbers = [
            {duty.courier: str(number) for number, duty in enumerate(day.duties, start=1)}
            for day in days
        ]
        for each in planned.couriers:
            cells = (day.get(each.courier, Text("off", "cyan")) for day in numbers)
            table.add_row(Text(printable(each.courier)), *cells)
        yield table


def _totals(planned: v1.Roster) -> Table:
    table = _table("Courier", "Days worked", "Days off", "Hours")
    for each in planned.couriers:
        figures = str(each.days_worked), str(each.days_off), _hours(each.duration_seconds)
        table.add_row(Text(printable(each.courier)), *figures)
    return table


def _summary(planned: v1.Roster) -> str:
    def span(values: list[str]) -> str:
        return " to ".join(dict.fromkeys([values[0], values[-1]]))

    days_off = sorted(each.days_off for each in planned.couriers)
    seconds = sorted(each.duration_seconds for each in planned.couriers)
    return (
        f"{counted(len(days_off), 'courier')} over {counted(len(planned.days), 'day')}. "
        f"Days off: {span([*map(str, days_off)])}. Hours: {span([*map(_hours, seconds)])}."
    )


def _hours(seconds: float) -> str:
    return "{}:{:02}".format(*divmod(round(seconds / 60), 60))
