"""Where each site lies, and the parking that it takes to stop there."""

import numpy as np

from routekiln.solver.jit.kernel import kernel
from routekiln.solver.jit.tables import Table
from routekiln.solver.model.problem import Model
from routekiln.solver.network.services import services_between

OPEN_END = -1
# An arc includes the `parking` at its end, and that includes the least `setup`.
PLACE = np.dtype([("location", "i8"), ("parking", "f8"), ("setup", "f8"), ("most_setup", "f8")])


def site_places(model: Model) -> Table:
    """An order without a home keeps a site, which no route uses. Depots take no parking."""
    services = zip(model.orders, services_between(model, model.orders), strict=True)
    stops = [(model.place_of(order), least.setup, most.setup) for order, (least, most) in services]
    stops += ((locker.location, 0.0, 0.0) for locker in model.lockers)
    rows = [(at, model.parking.get(at, 0.0) + setup, setup, most) for at, setup, most in stops]
    depots = [(OPEN_END if at is None else at, 0.0, 0.0, 0.0) for at in model.depots]
    return np.array(rows + depots, PLACE)


@kernel
def parking_seconds(places: Table, origin: int, destination: int) -> float:
    there, here = places[origin].location, places[destination]
    return float(0.0 if there == here.location or there == OPEN_END else here.parking)
