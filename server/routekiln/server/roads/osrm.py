"""Asks an OSRM server for one table."""

import contextlib
import http.client
import json
import re
import time
import urllib.parse
from typing import Any, NamedTuple

import numpy as np

from routekiln.solver.model.travel import Floats
from routekiln.solver.search.budget import Budget

_PAUSES = (0.1, 0.3)
_LARGEST_ANSWER = 16 * 2**20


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


class Osrm(NamedTuple):
    url: str
    timeout: float
    budget: Budget

    def tile(self, origins: Floats, destinations: Floats) -> Tile:
        """Points are rows of longitude and latitude. A failure that may pass is tried again."""
        for pause in _PAUSES:
            try:
                return self._attempt(origins, destinations)
            except OsrmError as error:
                if not error.passing or self.budget.seconds_left() < 2 * pause:
                    raise
            time.sleep(pause)
        return self._attempt(origins, destinations)

    def _attempt(self, origins: Floats, destinations: Floats) -> Tile:
        points = [f"{east:.6f},{north:.6f}" for east, north in (*origins, *destinations)]
        numbers, rows = [*map(str, range(len(points)))], len(origins)
        # OSRM takes no notice of the profile in the path: each server has one.
        status, answer = self._get(
            f"/table/v1/driving/{';'.join(points)}?annotations=distance,duration"
            f"&sources={';'.join(numbers[:rows])}&destinations={';'.join(numbers[rows:])}"
            "&generate_hints=false"
        )
        if status == http.client.REQUEST_URI_TOO_LONG or answer.get("code") == "TooBig":
            raise TooBig
        if answer.get("code") == "NoSegment":
            named = re.search(r"coordinate (\d{1,6})$", str(answer.get("message")))
            if named and int(named[1]) < len(points):
                raise OffRoad(int(named[1]))
        if status != http.client.OK:
            code = answer.get("code")
            why = f" ({code})" if isinstance(code, str) and code[:30].isalpha() else ""
            raise OsrmError(f"it answers HTTP {status}{why[:33]}", status >= 500 or status == 429)
        with contextlib.suppress(KeyError, TypeError, ValueError):
            tables = np.array([answer["distances"], answer["durations"]], np.float64)
            off_road = np.array([each["distance"] for each in answer["sources"]], np.float64)
            if (tables.shape, off_road.shape) == ((2, rows, len(destinations)), (rows,)):
                # Null is no road. Rounding can leave a way just below zero.
                meters, seconds = np.where(np.isnan(tables), np.inf, np.maximum(tables, 0))
                return Tile(meters, seconds, off_road)
        raise OsrmError("its answer is no table of distances and durations", passing=False)

    def _get(self, path: str) -> tuple[int, dict[str, Any]]:
        """Goes through no proxy and follows no redirect, since positions are customers' homes."""
        self.budget.checkpoint()
        url, seconds = urllib.parse.urlsplit(self.url), self.budget.seconds_left()
        seconds = max(min(seconds, self.timeout), 0.001)
        kind = http.client.HTTPSConnection if url.scheme == "https" else http.client.HTTPConnection
        ends, body = time.monotonic() + seconds, bytearray()
        try:
            with contextlib.closing(kind(url.netloc, timeout=seconds)) as connection:
                connection.request("GET", url.path + path)
                line, response = connection.sock, connection.getresponse()
                while len(body) < _LARGEST_ANSWER and not response.isclosed():
                    if (left := ends - time.monotonic()) <= 0:
                        raise TimeoutError
                    line.settimeout(left)
                    if not (part := response.read1(2**16)):
                        break
                    body += part
        except TimeoutError:
            raise OsrmError(f"it gave no answer in {seconds:.2g} s") from None
        except (OSError, http.client.HTTPException) as error:
            cause = getattr(error, "strerror", None) or "the connection broke"
            raise OsrmError(cause.partition(":")[0].lower()) from None
        with contextlib.suppress(ValueError, RecursionError):
            if isinstance(answer := json.loads(body), dict):
                return response.status, answer
        return response.status, {}
