"""Asks an OSRM server for a table, or for the course of a route."""

import contextlib
import json
import logging
import re
import time
from http import HTTPStatus
from importlib.metadata import version
from typing import Any, NamedTuple

import numpy as np
import polyline
import urllib3

from routekiln.server.convert.faults import quoted
from routekiln.server.refusals import Grounds, Refusal
from routekiln.solver.model.travel import Floats
from routekiln.solver.search.budget import Budget

# OSRM's default for a table's side. With this many, a URL also stays short enough for proxies.
MOST_POINTS = 100
CALLS_AT_ONCE = 4
_PAUSES = (0.1, 0.3)
_LONGEST_WAIT_SECONDS = 120
_LARGEST_ANSWER = 16 * 2**20

_log = logging.getLogger(__name__)
# Its warnings quote URLs, which hold customers' homes.
logging.getLogger("urllib3").setLevel(logging.ERROR)


class OsrmError(Exception):
    """Its text is the cause in our own words, without a URL or a position."""

    def __init__(self, cause: str, passing: bool = True) -> None:
        super().__init__(cause)
        self.passing = passing


class TooBig(Exception):
    """This OSRM only takes smaller tables."""


class OffRoad(Exception):
    """This OSRM looks no further for a road than some radius, and one point has none within it."""

    def __init__(self, index: int) -> None:
        self.index = index  # among the origins and then the destinations


class Tile(NamedTuple):
    meters: Floats
    seconds: Floats
    off_road: Floats  # from each origin to the road that stands for it


class Course(NamedTuple):
    points: list[tuple[float, float]]  # latitude and longitude
    meters: list[float]  # of each leg
    seconds: list[float]


class Osrm:
    """Any thread may use it. Points are rows of longitude and latitude."""

    def __init__(self, name: str, url: str, timeout: float) -> None:
        self._name, self._url, self._timeout = name, url, timeout
        # It goes through no proxy and follows no redirect, since positions are customers' homes.
        self._pool = urllib3.PoolManager(
            maxsize=CALLS_AT_ONCE,
            retries=False,
            headers={"User-Agent": f"routekiln/{version('routekiln')}", "Accept-Encoding": "gzip"},
        )
        self._not_before = 0.0  # by its last Retry-After, for all calls

    def refusal(self, error: OsrmError) -> Refusal:
        message = f"The OSRM for {quoted(self._name)} is not available: {error}."
        _log.warning(message)
        return Refusal(Grounds.ROADS_DOWN, f"{message} Check it, and --osrm.")

    def tile(self, origins: Floats, destinations: Floats, budget: Budget) -> Tile:
        points, rows = np.vstack([origins, destinations]), len(origins)
        numbers = [*map(str, range(len(points)))]
        ends = f"sources={';'.join(numbers[:rows])}&destinations={';'.join(numbers[rows:])}"
        answer = self._ask("table", points, f"annotations=distance,duration&{ends}", budget)
        with contextlib.suppress(KeyError, TypeError, ValueError):
            tables = np.array([answer["distances"], answer["durations"]], np.float64)
            off_road = np.array([each["distance"] for each in answer["sources"]], np.float64)
            if (tables.shape, off_road.shape) == ((2, rows, len(destinations)), (rows,)):
                # Null is no road. Rounding can leave a way just below zero.
                meters, seconds = np.where(np.isnan(tables), np.inf, np.maximum(tables, 0))
                return Tile(meters, seconds, off_road)
        raise OsrmError("its answer is no table of distances and durations", passing=False)

    def course(self, points: Floats, budget: Budget) -> Course:
        """Through two points or more. It may turn round at each, as it does in a table."""
        if len(points) <= MOST_POINTS:
            try:
                return self._short_course(points, budget)
            except OffRoad:
                raise OsrmError("it finds no road near a stop", passing=False) from None
            except TooBig:
                if len(points) == 2:
                    raise OsrmError("it takes no route of any length", passing=False) from None
        half = len(points) // 2
        one, other = self.course(points[: half + 1], budget), self.course(points[half:], budget)
        return Course(
            one.points + other.points[1:], one.meters + other.meters, one.seconds + other.seconds
        )

    def _short_course(self, points: Floats, budget: Budget) -> Course:
        answer = self._ask("route", points, "overview=full&continue_straight=false", budget)
        with contextlib.suppress(LookupError, TypeError, ValueError):
            route = answer["routes"][0]
            meters, seconds = (
                [float(leg[key]) for leg in route["legs"]] for key in ("distance", "duration")
            )
            if len(meters) == len(points) - 1:
                return Course(polyline.decode(route["geometry"]), meters, seconds)
        raise OsrmError("its answer is no route", passing=False)

    def _ask(self, service: str, points: Floats, query: str, budget: Budget) -> dict[str, Any]:
        """A failure that may pass is tried again."""
        places = ";".join(f"{east:.6f},{north:.6f}" for east, north in points)
        # OSRM takes no notice of the profile in the path: each server has one.
        url = f"{self._url}/{service}/v1/driving/{places}?{query}&generate_hints=false"
        pauses, gives_up = iter(_PAUSES), time.monotonic() + _LONGEST_WAIT_SECONDS
        while True:
            self._wait(budget, gives_up)
            try:
                return _understood(*self._get(url, budget), len(points))
            except OsrmError as error:
                if self._not_before > time.monotonic():
                    continue
                pause = next(pauses, None)
                if not (error.passing and pause and budget.seconds_left() >= 2 * pause):
                    raise
            time.sleep(pause)

    def _wait(self, budget: Budget, gives_up: float) -> None:
        budget.checkpoint()
        while (left := self._not_before - time.monotonic()) > 0:
            if left > budget.seconds_left() or self._not_before > gives_up:
                raise OsrmError(f"it asks to be left alone for {left:.1f} s", passing=False)
            time.sleep(min(left, 0.05))
            budget.checkpoint()

    def _get(self, url: str, budget: Budget) -> tuple[int, dict[str, Any]]:
        seconds = max(min(budget.seconds_left(), self._timeout), 0.001)
        ends, body = time.monotonic() + seconds, bytearray()
        try:
            with self._pool.request(
                "GET", url, timeout=urllib3.Timeout(total=seconds), preload_content=False
            ) as response:
                while len(body) < _LARGEST_ANSWER and (part := response.read1(2**16)):
                    # The library's limit is on each read, and an answer may trickle.
                    if time.monotonic() > ends:
                        raise urllib3.exceptions.TimeoutError
                    body += part
        except urllib3.exceptions.HTTPError as error:
            raise OsrmError(_cause(error, seconds)) from None
        if response.status in urllib3.Retry.RETRY_AFTER_STATUS_CODES:
            with contextlib.suppress(urllib3.exceptions.InvalidHeader, OverflowError):
                if (pause := urllib3.Retry().get_retry_after(response)) is not None:
                    self._not_before = time.monotonic() + min(max(pause, _PAUSES[0]), 3600)
        with contextlib.suppress(ValueError, RecursionError):
            if isinstance(answer := json.loads(body), dict):
                return response.status, answer
        return response.status, {}


def _cause(error: urllib3.exceptions.HTTPError, seconds: float) -> str:
    """The error's own text has the address."""
    inner = (error.__cause__, error.__context__, *error.args)
    if told := next(filter(None, (getattr(each, "strerror", None) for each in inner)), None):
        return str(told).partition(":")[0].lower()
    if isinstance(error, urllib3.exceptions.TimeoutError):
        return f"it gave no answer in {seconds:.2g} s"
    return "the connection broke"


def _understood(status: int, answer: dict[str, Any], points: int) -> dict[str, Any]:
    code = answer.get("code")
    if status == HTTPStatus.REQUEST_URI_TOO_LONG or code == "TooBig":
        raise TooBig
    if code == "NoSegment":
        named = re.search(r"coordinate (\d{1,6})$", str(answer.get("message")))
        if named and int(named[1]) < points:
            raise OffRoad(int(named[1]))
    if status != HTTPStatus.OK:
        why = f" ({code})" if isinstance(code, str) and code[:30].isalpha() else ""
        raise OsrmError(f"it answers HTTP {status}{why[:33]}", status >= 500 or status == 429)
    return answer
