"""Checks the shape of a VROOM request, and restates it in plain dictionaries."""

import difflib
import functools
import re
from collections import Counter
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from routekiln.client._errors import MOST_FAULTS, Fault, InputError
from routekiln.client._files.json_reader import JsonObject, described, place_in, plain_key

_OWN_KEYS = {"jobs", "matrix", "matrices"}
_OWN_VEHICLE_KEYS = {"start", "end", "startindex", "endindex"}


class Value(NamedTuple):
    expected: str
    fits: Callable[[Any], bool]


def _is_number(value: Any) -> bool:
    return type(value) in (int, float) and abs(value) < 2**64


def _is_pair(value: Any) -> bool:
    return type(value) is list and len(value) == 2 and all(map(_is_number, value))


_WHOLE = Value("a whole number, 0 or more", lambda at: type(at) is int and 0 <= at < 2**64)
_COUNT = Value("a whole number, 0 or more", lambda at: type(at) is int and 0 <= at < 2**31)
_AMOUNT = Value("a number, 0 or more", lambda value: _is_number(value) and value >= 0)
_TEXT = Value("text in quotes", lambda value: type(value) is str)
_WINDOW = Value("[start, end], in that order", lambda at: _is_pair(at) and 0 <= at[0] <= at[1])
_POSITION = Value(
    "[lon, lat], in that order", lambda at: _is_pair(at) and abs(at[0]) <= 180 and abs(at[1]) <= 90
)
_MATRIX = Value("a square list of lists of numbers, 0 or more", lambda value: False)
_FLAG = Value("true or false", lambda value: not isinstance(value, list))
_ID_IF_ANY = Value(*_WHOLE)
_STEP_TYPES = "start", "job", "pickup", "delivery", "break", "end"
_BY_TYPE = {None: _AMOUNT}
_STEP = {
    "id": _WHOLE,
    "description": _TEXT,
    "location": _POSITION,
    "location_index": _COUNT,
    "setup": _AMOUNT,
    "service": _AMOUNT,
    "time_windows": [_WINDOW],
    "setup_per_type": _BY_TYPE,
    "service_per_type": _BY_TYPE,
}
_WORK = {
    "amount": [_AMOUNT],
    "skills": [_WHOLE],
    "priority": Value(
        "a whole number from 0 to 100", lambda at: type(at) is int and 0 <= at <= 100
    ),
}
_VEHICLE = {
    "id": _WHOLE,
    "description": _TEXT,
    "type": _TEXT,
    "profile": _TEXT,
    "start": _POSITION,
    "start_index": _COUNT,
    "end": _POSITION,
    "end_index": _COUNT,
    "capacity": [_AMOUNT],
    "costs": {
        "fixed": _AMOUNT,
        "per_hour": _AMOUNT,
        "per_km": _AMOUNT,
        "per_task_hour": _AMOUNT,
    },
    "skills": [_WHOLE],
    "time_window": _WINDOW,
    "breaks": [
        {
            "id": _WHOLE,
            "description": _TEXT,
            "time_windows": [_WINDOW],
            "service": _AMOUNT,
            "max_load": [_AMOUNT],
        }
    ],
    "speed_factor": Value("a number above 0, up to 5", lambda at: _is_number(at) and 0 < at <= 5),
    "max_tasks": _COUNT,
    "max_distance": _AMOUNT,
    "max_travel_time": _AMOUNT,
    "steps": [
        {
            "type": Value(f"one of {', '.join(_STEP_TYPES)}", lambda at: at in _STEP_TYPES),
            "id": _ID_IF_ANY,
            "service_at": _AMOUNT,
            "service_after": _AMOUNT,
            "service_before": _AMOUNT,
        }
    ],
}
_TABLES = {
    "durations": _MATRIX,
    "distances": _MATRIX,
    "costs": _MATRIX,
}
_REQUEST = {
    "jobs": [_STEP | _WORK | {"delivery": [_AMOUNT], "pickup": [_AMOUNT]}],
    "shipments": [_WORK | {"pickup": _STEP, "delivery": _STEP}],
    "vehicles": [_VEHICLE],
    "matrix": _MATRIX,
    "matrices": {None: _TABLES},
    "options": {
        "c": _FLAG,
        "g": _FLAG,
        "x": _COUNT,
        "l": Value("seconds, above 0", lambda at: _is_number(at) and at > 0),
        "t": Value("a whole number, 1 or more", lambda at: type(at) is int and 0 < at < 2**31),
    },
}
_REQUIRED = "id", "pickup", "delivery"


def is_vroom(value: Any) -> bool:
    if not isinstance(value, JsonObject):
        return False
    keys = {plain_key(key): item for key, item in value}
    fleet = keys["vehicles"] if type(keys.get("vehicles")) is list else []
    own = {plain_key(key) for each in fleet if isinstance(each, JsonObject) for key, _ in each}
    return "locations" not in keys and bool(_OWN_KEYS & keys.keys() or _OWN_VEHICLE_KEYS & own)


@functools.lru_cache(1024)
def _near_miss(key: str, known: tuple[str, ...]) -> str:
    return next(iter(difflib.get_close_matches(key, known, n=1, cutoff=0.75)), "")


class Checker:
    def __init__(self, path: Path | None) -> None:
        """Without a path it is a client's request, which may have any keys of its own."""
        self._path = path
        self._faults: list[Fault] = []
        self.ignored = Counter[str]()  # keys that mean nothing here

    def request(self, value: Any) -> dict[str, Any]:
        request: dict[str, Any] = self._checked(value, _REQUEST, "")
        self.raise_any()
        return request

    def fault(self, where: str, message: str) -> None:
        self._faults.append(Fault(place_in(self._path, where), message))
        if len(self._faults) == MOST_FAULTS:
            raise InputError(self._faults, f"Reading stopped after {MOST_FAULTS} faults.")

    def raise_any(self) -> None:
        if self._faults:
            raise InputError(self._faults)

    def _checked(self, value: Any, shape: Any, where: str) -> Any:
        if type(value) is float and value.is_integer():
            value = int(value)
        if isinstance(shape, dict) and isinstance(value, JsonObject):
            return self._object(value, shape, where)
        if isinstance(shape, list) and type(value) is list:
            return [self._checked(at, shape[0], f"{where}[{n}]") for n, at in enumerate(value)]
        if shape is _MATRIX and type(value) in (list, np.ndarray):
            return self._table(value, where)
        if isinstance(shape, Value) and type(value) is not np.ndarray and shape.fits(value):
            return value.encode(errors="replace").decode() if shape is _TEXT else value
        bracketed = "an object" if isinstance(shape, dict) else "a list"
        expected = shape.expected if isinstance(shape, Value) else bracketed
        self.fault(where, f"is {described(value)}. Give {expected}.")
        return None

    def _table(self, rows: Any, where: str) -> Any:
        is_square = type(rows) is np.ndarray and rows.shape == (len(rows),) * 2
        if is_square and 0 <= rows.min() <= rows.max() < 2**64:
            return rows
        for index, row in enumerate(rows):
            row = row.tolist() if type(row) is np.ndarray else row
            if type(row) is not list or len(row) != len(rows):
                self.fault(f"{where}[{index}]", f"is no row of {len(rows)}. Give a square matrix.")
                return None
            if not ({*map(type, row)} <= {int, float} and 0 <= min(row) <= sum(row) < 2**64):
                self._checked(row, [_AMOUNT], f"{where}[{index}]")
                return None
        return np.array(rows, np.float64).reshape(len(rows), len(rows))

    def _object(self, pairs: JsonObject, shape: dict[Any, Any], where: str) -> dict[str, Any]:
        names, fields = {plain_key(name): name for name in shape if name}, {}
        for key, item in pairs:
            name = key if None in shape else names.get(plain_key(key))
            here = f"{where}.{key[:60]}".removeprefix(".")
            if name is None and self._path and (near := _near_miss(key[:60].lower(), tuple(shape))):
                self.fault(here, f'is no key of VROOM\'s. Did you mean "{near}"?')
            elif name is None:
                self.ignored[re.sub(r"\[\d+\]", "[]", here)] += 1
            elif name in fields:
                self.fault(here, "is given twice. Keep one.")
            elif item is not None:
                fields[name] = self._checked(item, shape.get(None) or shape[name], here)
        for name in _REQUIRED:
            wanted = shape.get(name, [])
            if name not in fields and not isinstance(wanted, list) and wanted is not _ID_IF_ANY:
                self.fault(where, f'has no "{name}". Give it one.')
        return {name: item for name, item in fields.items() if item is not None}
