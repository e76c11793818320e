"""Where each site lies, and the parking that it takes to stop there."""

import numpy as np

from routekiln.solver.jit.kernel import kernel
from routekiln.solver.jit.tables import Table
from routekiln.solver.model.problem import Model

OPEN_END = -1
PLACE = np.dtype([("location", "i8"), ("parking", "f8")])


def site_places(model: Model) -> Table:
    """An order without a home keeps a site, which no route uses. Depots take no parking."""
    stops = [*map(model.place_of, model.orders), *(locker.location for locker in model.lockers)]
    rows = [(stop, model.parking.get(stop, 0.0)) for stop in stops]
    return np.array(rows + [(OPEN_END if at is None else at, 0.0) for at in model.depots], PLACE)


@kernel
def parking_seconds(places: Table, origin: int, destination: int) -> float:
    there, here = places[origin].location, places[destination]
    return float(0.0 if there == here.location or there == OPEN_END else here.parking)
