"""The rules that a plan can break, and how a breach is told."""

from enum import Enum, auto
from typing import NamedTuple

from routekiln.solver.model.plan import VehicleKey
from routekiln.solver.model.problem import Model


class Rule(Enum):
    LATE = auto()
    CAPACITY = auto()
    MAX_DURATION = auto()
    MAX_TRIP_DURATION = auto()
    MAX_TRIPS = auto()
    MAX_DISTANCE = auto()
    MAX_STOPS = auto()
    SKILL = auto()
    NO_ROAD = auto()
    WRONG_PLACE = auto()
    REPEATED_ORDER = auto()
    LOCKER_FULL = auto()
    FLEET = auto()
    SHIPMENT = auto()
    TIE = auto()
    MAX_DRIVING = auto()
    BREAK_RULE = auto()
    RIDE_TIME = auto()
    RELATION = auto()
    INCOMPATIBLE_GOODS = auto()
    DEPOT = auto()
    BREAK_LOAD = auto()


class Violation(NamedTuple):
    rule: Rule
    text: str
    excess: float = 0.0
    route: int | None = None  # among those that have stops
    stop_index: int | None = None
    order: int | None = None
    locker: int | None = None


def vehicle_name(model: Model, key: VehicleKey) -> str:
    vehicle = model.vehicles[key[0]]
    return f'vehicle "{vehicle.id}"' + f" #{key[1] + 1}" * (vehicle.count > 1)
