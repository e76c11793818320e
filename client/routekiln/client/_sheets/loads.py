"""Matches what stops are brought with what vehicles hold."""

import math
import re

from routekiln.client._errors import input_error
from routekiln.client._sheets.numbers import read_number
from routekiln.client._sheets.table import Table
from routekiln.client._sheets.units import Unit

_MEASURES = {"weight": ("weight",), "volume": ("volume",)}
_ANY = "weight", "volume"


class Loads:
    """A dimension for each column of demand, weight and volume. A pickup is in the first."""

    def __init__(self, stops: Table, notes: list[str]) -> None:
        self._stops, self._notes = stops, notes
        self.roles = [role for role in stops.columns if role in ("demand", *_MEASURES)]
        columns = {role: self._column(role) for role in (*self.roles, "pickup")}
        self.pickups, pickup_unit = columns.pop("pickup")
        if "pickup" in stops and not self.roles:
            self.roles, columns = ["pickup"], {"pickup": ([0.0] * len(stops.rows), pickup_unit)}
        self._units = [unit for _, unit in columns.values()]
        self.pickups = [self._convert(each, pickup_unit, 0) for each in self.pickups]
        self.deliveries = [[each[0][at] for each in columns.values()] for at in self._rows]

    @property
    def _rows(self) -> range:
        return range(len(self._stops.rows))

    def pickup_at(self, row: int) -> list[float] | None:
        return [self.pickups[row], *[0.0] * (len(self.roles) - 1)] if self.pickups[row] else None

    def from_flag(self, text: str) -> list[float]:
        """One figure for each dimension."""
        self._count_stops()
        try:
            given = [read_number(part.strip(), ".") for part in re.split("[,;]", text)]
        except ValueError:
            raise input_error("--capacity", f'"{text}" is no number. Write it as 130.') from None
        if len(given) != len(self.roles):
            raise input_error(
                "--capacity",
                f"needs a figure for each of {', '.join(self.roles)}, with commas between. "
                f"To leave one out, say --column {self.roles[-1]}=",
            )
        return [self._convert(*each, dimension) for dimension, each in enumerate(given)]

    def from_table(self, vehicles: Table) -> list[list[float]]:
        """The capacities of each row. A dimension that it does not limit is infinite."""
        roles = [role for role in (*_MEASURES, "capacity") if role in vehicles]
        if roles:
            self._count_stops()
        capacities = [[math.inf] * len(self.roles) for _ in vehicles.rows]
        free = list(range(len(self.roles)))
        for role in roles:
            amounts, unit = vehicles.amounts(role, *_MEASURES.get(role, _ANY))
            measure = unit.measures if unit else role
            alike = [at for at in free if self._measure(at) == measure]
            vague = measure == "capacity" or len(roles) == 1
            fits = alike or [at for at in free if vague and {measure, self._measure(at)} - {*_ANY}]
            if len(fits) > 1:
                names = " or ".join(self.roles[at] for at in fits)
                cure = f"Say which, as in --column vehicles.weight={vehicles.heading(role)}"
                raise vehicles.error(role, f"could limit {names}. {cure}")
            vehicles.remark(role, f"limits {self.roles[fits[0]]}" if fits else "no stop has any")
            for dimension in fits:
                free.remove(dimension)
                for capacity, amount in zip(capacities, amounts, strict=True):
                    if amount is not None:
                        capacity[dimension] = self._convert(amount, unit, dimension)
        self._notes += [f"No vehicle limits {self.roles[at]}." for at in free]
        return capacities

    def _column(self, role: str) -> tuple[list[float], Unit | None]:
        amounts, unit = self._stops.amounts(role, *_MEASURES.get(role, _ANY))
        if unit:
            self._stops.remark(role, unit.name)
        if empty := amounts.count(None):
            self._stops.remark(role, f"{empty:,} empty, read as 0")
        return [amount or 0.0 for amount in amounts], unit

    def _count_stops(self) -> None:
        if not self.roles:
            self.roles, self._units = ["stops"], [None]
            self.deliveries = [[1.0] for _ in self._rows]
            self._notes.append(
                "No column has the demand, so each stop counts as 1 against the capacity. "
                "To name one, say --column demand=NAME."
            )

    def _measure(self, dimension: int) -> str:
        unit = self._units[dimension]
        return unit.measures if unit else self.roles[dimension]

    def _convert(self, amount: float, unit: Unit | None, dimension: int) -> float:
        own = self._units[dimension] if self._units else None
        if not (unit and own) or unit == own:
            return amount
        if unit.measures != own.measures:
            complaint = f"is in {own.name}, and cannot be set against {unit.name}. Use one kind."
            raise self._stops.error(self.roles[dimension], complaint)
        return amount * unit.size / own.size
