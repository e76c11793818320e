"""A roster as a table: a line for each courier on each day."""

from collections.abc import Iterator

from routekiln import v1
from routekiln.client._reports.spreadsheets import Value


def roster_rows(roster: v1.Roster) -> Iterator[list[Value]]:
    yield ["day", "courier", "duty", "vehicle", "vehicle_index", "hours"]
    for day in roster.days:
        for number, duty in enumerate(day.duties, start=1):
            hours = f"{duty.duration_seconds / 3600:.2f}"
            yield [day.day, duty.courier, number, duty.vehicle, duty.vehicle_index, hours]
        for name in day.off:
            yield [day.day, name, "off", "", "", "0.00"]
