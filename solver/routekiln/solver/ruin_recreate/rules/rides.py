"""An order may be on board for a limited time. Summaries only count such orders, for the clock."""

import numpy as np

from routekiln.solver.evaluator.clock.tables import NO_RIDE
from routekiln.solver.jit.kernel import kernel, signed, unsigned
from routekiln.solver.jit.tables import Table
from routekiln.solver.network.network import Network
from routekiln.solver.network.records import NOWHERE
from routekiln.solver.ruin_recreate.solution.legs import ORDER, Leg

FIELDS = [("rides", "i4"), ("rides_from_depot", "i4")]


@kernel
def begin(head: Table) -> None:
    head.rides = head.rides_from_depot = 0


@kernel
def extend(network: Network, old: Table, new: Table, leg: Leg) -> None:
    stop = leg.destination
    is_limited = stop.kind == ORDER and network.orders[unsigned(stop.order)].max_ride < np.inf
    is_loaded = is_limited and network.orders[unsigned(stop.order)].boards_at == NOWHERE
    new.rides, new.rides_from_depot = old.rides + is_limited, old.rides_from_depot + is_loaded


@kernel
def count(before: Table, after: Table) -> int:
    return signed(before.rides + after.rides)


@kernel
def leave_doubt(network: Network, kind: Table, before: Table, after: Table) -> bool:
    """Whether they may fail though `ride_bounds` has passed them, other than rarely."""
    if not network.has_rides or count(before, after) == 0:
        return False
    has_choices = before.has_choices or after.has_choices or kind.end_break > kind.first_break
    from_depot = before.rides_from_depot + after.rides_from_depot
    return bool(from_depot > 0 or has_choices or network.has_delays)


@kernel
def note(network: Network, sketch: Table, index: int, legs: Table, set_out: int) -> None:
    """Write the ride of a sketch's entry into the clock's legs. Its trip began at `set_out`."""
    order, leg = network.orders[sketch[index].order], legs[sketch[index].step]
    if order.max_ride == np.inf or (leg.ride_from != NO_RIDE and leg.max_ride < order.max_ride):
        return
    first = index
    while order.boards_at != NOWHERE and first >= 0 and sketch[first].order != order.boards_at:
        first -= 1
    if first >= 0:
        leg.ride_from = signed(sketch[first].step) if first < index else set_out
        leg.max_ride = order.max_ride
