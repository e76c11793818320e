"""The evaluator's own account of driving one way, in traffic or not."""

import math
from bisect import bisect_right
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from routekiln.solver.model.problem import Model

_HALVINGS = 80


class Way(NamedTuple):
    """What is left of it. `moments` and `values` are as in `Traffic`, and empty without that."""

    seconds: float  # at top speed
    moments: Sequence[float] = ()
    values: Sequence[float] = ()
    by_snapshots: bool = False

    def duration(self, departure: float) -> float:
        if not self.moments:
            return self.seconds
        if self.by_snapshots:
            own = float(np.interp(departure, self.moments, self.values))
            later = zip(self.moments, self.values, strict=True)
            waits = (at - departure + lost for at, lost in later if at > departure)
            return self.seconds + min([own, *waits])
        taken, ahead = 0.0, self.seconds
        for period in range(max(bisect_right(self.moments, departure) - 1, 0), len(self.moments)):
            ends = self.moments[period + 1] if period + 1 < len(self.moments) else math.inf
            room, speed = ends - departure - taken, self.values[period]
            if ahead <= room * speed:
                break
            taken, ahead = taken + room, ahead - room * speed
        return taken + ahead / speed

    def after(self, departure: float, seconds: float) -> "Way":
        """Once it has been driven for so long. A break only interrupts a snapshot's duration."""
        if seconds <= 0:
            return self
        if (left := self.duration(departure) - seconds) <= 0 or not self.moments:
            return Way(max(left, 0.0))
        if self.by_snapshots:
            return Way(left)
        edges = np.clip([-math.inf, *self.moments[1:], math.inf], departure, departure + seconds)
        return self._replace(seconds=max(self.seconds - float(np.diff(edges) @ self.values), 0.0))

    def leaving(self, arrival: float) -> float:
        """The last departure that arrives by then."""
        if not self.moments:
            return arrival - self.seconds
        late = arrival - self.seconds
        slowest = max(self.values) if self.by_snapshots else self.seconds / min(self.values)
        early = late - slowest
        for _ in range(_HALVINGS):
            middle = (early + late) / 2
            is_early = self.duration(middle) <= arrival - middle
            early, late = (middle, late) if is_early else (early, middle)
        return early


def ways_along(model: Model, profile: int, places: Sequence[int], zero: float = 0.0) -> list[Way]:
    """From each place to the next, with moments counted from `zero`."""
    origins, destinations = np.array(places[:-1], np.intp), np.array(places[1:], np.intp)
    seconds = model.travel(profile).legs(origins, destinations).seconds.tolist()
    if (traffic := model.traffic.get(profile)) is None:
        return list(map(Way, seconds))
    moments = (traffic.moments - zero).tolist()
    rows = traffic.rows(origins, destinations).tolist()
    values = {row: traffic.values[row].tolist() for row in set(rows)}
    return [
        Way(each, moments, values[row], traffic.by_snapshots)
        for each, row in zip(seconds, rows, strict=True)
    ]
