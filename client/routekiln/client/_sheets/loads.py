"""Matches what stops are brought with what vehicles hold."""

import math
import re

from routekiln.client._errors import input_error
from routekiln.client._notes import Caution
from routekiln.client._sheets.directions import collected_rows
from routekiln.client._sheets.numbers import read_number
from routekiln.client._sheets.table import Table
from routekiln.client._sheets.units import Unit
from routekiln.client._sheets.vocabulary import GROSS, words_of

_MEASURES = {"weight": ("weight",), "volume": ("volume",)}
_ANY = "weight", "volume"


class Loads:
    """A dimension for each column of demand, weight and volume. A pickup is in one."""

    def __init__(self, stops: Table, notes: list[str]) -> None:
        self._stops, self._notes = stops, notes
        self.roles = [role for role in stops.columns if role in ("demand", *_MEASURES)]
        columns = {role: self._column(role) for role in (*self.roles, "pickup")}
        self._pickups, pickup_unit = columns.pop("pickup")
        if "pickup" in stops and not self.roles:
            self.roles, columns = ["pickup"], {"pickup": ([0.0] * len(stops.rows), pickup_unit)}
        self._units = [unit for _, unit in columns.values()]
        self._picked = self._dimension_of_pickups(pickup_unit)
        self._pickups = [self._convert(each, pickup_unit, self._picked) for each in self._pickups]
        self._amounts = [[each[0][at] for each in columns.values()] for at in self._rows]
        self._is_collected = collected_rows(stops, notes)

    @property
    def _rows(self) -> range:
        return range(len(self._stops.rows))

    def delivery_at(self, row: int) -> list[float] | None:
        return None if self._is_collected[row] else self._amounts[row]

    def pickup_at(self, row: int) -> list[float] | None:
        amounts = [each * self._is_collected[row] for each in self._amounts[row]]
        if self._pickups[row]:
            amounts[self._picked] += self._pickups[row]
        return amounts if any(amounts) else None

    def names(self) -> list[str]:
        """Of the dimensions: each one's unit, or else its header."""
        return [
            unit.name if unit else self._stops.heading(role) if role in self._stops else role
            for role, unit in zip(self.roles, self._units, strict=True)
        ]

    def units(self) -> list[str]:
        """Empty if no dimension names one."""
        return [unit.name if unit else "" for unit in self._units] * any(self._units)

    def from_flag(self, text: str) -> list[float]:
        """One figure for each dimension."""
        try:
            given = [read_number(part.strip(), ".") for part in re.split("[,;]", text)]
        except ValueError:
            raise input_error("--capacity", f'"{text}" is no number. Write it as 130.') from None
        self._count_stops("--capacity", next((unit.name for _, unit in given if unit), ""))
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
        if "weight" in roles and GROSS.intersection(words_of(vehicles.heading("weight"))):
            roles = self._without_gross_weight(vehicles, roles)
        columns = {role: vehicles.amounts(role, *_MEASURES.get(role, _ANY)) for role in roles}
        for role, (_, unit) in columns.items():
            place = f'{vehicles.place}, column "{vehicles.heading(role)}"'
            self._count_stops(place, unit.name if unit else role * (role in _MEASURES))
        capacities = [[math.inf] * len(self.roles) for _ in vehicles.rows]
        free = list(range(len(self.roles)))
        for role, (amounts, unit) in columns.items():
            measure = unit.measures if unit else role
            alike = [at for at in free if self._measure(at) == measure]
            vague = measure == "capacity" or len(roles) == 1
            fits = alike or [at for at in free if vague and {measure, self._measure(at)} - {*_ANY}]
            if len(fits) > 1:
                names = " or ".join(self.roles[at] for at in fits)
                cure = f"Say which, as in --column vehicles.weight={vehicles.heading(role)}"
                raise vehicles.error(role, f"could limit {names}. {cure}")
            vehicles.remark(role, f"limits {self.roles[fits[0]]}" if fits else "no stop has any")
            if not fits:
                self._notes.append(
                    Caution(
                        f'{vehicles.place}, column "{vehicles.heading(role)}": limits nothing, as '
                        f"no column of the stops matches it. If one does, add --column "
                        f"{measure if measure in _ANY else 'demand'}=NAME."
                    )
                )
            for dimension in fits:
                free.remove(dimension)
                for capacity, amount in zip(capacities, amounts, strict=True):
                    if amount is not None:
                        capacity[dimension] = self._convert(amount, unit, dimension)
        self._notes += [
            Caution(
                f"{vehicles.place}: no vehicle limits {role}. If a column does, add "
                f"--column vehicles.{role if role in _ANY else 'capacity'}=NAME."
            )
            for role in (self.roles[at] for at in free if roles)
        ]
        return capacities

    def _without_gross_weight(self, vehicles: Table, roles: list[str]) -> list[str]:
        """That includes the vehicle itself, so a payload goes before it."""
        unit = vehicles.unit("capacity", *_ANY)
        by_weight = unit.measures == "weight" if unit else self.roles == ["weight"]
        if "capacity" in roles and by_weight:
            vehicles.remark("weight", "not used: it includes the vehicle")
            return roles[1:]
        self._notes.append(
            Caution(
                f'{vehicles.place}, column "{vehicles.heading("weight")}": is taken as what a '
                "vehicle may carry. If it includes the vehicle, add a column for the payload."
            )
        )
        return roles

    def _dimension_of_pickups(self, unit: Unit | None) -> int:
        stops = self._stops
        if "pickup" not in stops or len(self.roles) < 2:
            return 0
        measure = unit.measures if unit else "demand"
        alike = [at for at in range(len(self.roles)) if self._measure(at) == measure]
        if unit and not alike:
            cure = f"Add a column of {measure}, or leave it out with --column pickup="
            raise stops.error("pickup", f"is in {unit.name}, and no load is. {cure}")
        stops.remark("pickup", f"counts as {self.roles[min(alike, default=0)]}")
        return min(alike, default=0)

    def _column(self, role: str) -> tuple[list[float], Unit | None]:
        amounts, unit = self._stops.amounts(role, *_MEASURES.get(role, _ANY))
        if unit:
            self._stops.remark(role, unit.name)
        if empty := amounts.count(None):
            self._stops.remark(role, f"{empty:,} empty, read as 0")
        return [amount or 0.0 for amount in amounts], unit

    def _count_stops(self, place: str, measure: str) -> None:
        """A limit without a `measure` may be one on the number of stops."""
        if self.roles:
            return
        if measure:
            raise input_error(
                place,
                f"limits {measure}, and no column of {self._stops.place} has that. Name it with "
                "--column weight=NAME or --column volume=NAME. To limit the number of stops "
                "instead, give --capacity a plain number.",
            )
        self.roles, self._units = ["stops"], [None]
        self._amounts = [[1.0] for _ in self._rows]
        self._notes.append(
            Caution(
                "No column has the demand, so each stop counts as 1 against the capacity. "
                "To name one, say --column demand=NAME."
            )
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
