"""Why an order may be left out. Those before TRAFFIC hold in any plan."""

from enum import Enum, auto


class Cause(Enum):
    NO_VEHICLES = auto()
    NO_SKILL = auto()
    NO_DEPOT = auto()
    TOO_HEAVY = auto()
    UNREACHABLE = auto()
    TIME_WINDOW = auto()
    LOCKER_FULL = auto()
    TRAFFIC = auto()
    BREAK_RULE = auto()
    RIDE_TIME = auto()
    NOT_WORTH_COST = auto()
    RELATION = auto()
    INCOMPATIBLE_GOODS = auto()
    NO_ROOM = auto()
    PRIORITY = auto()
