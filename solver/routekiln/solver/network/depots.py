"""Where vehicles may reload, and where each order's goods lie, as tables."""

from typing import NamedTuple

import numpy as np

from routekiln.solver.jit.by_reference import by_reference
from routekiln.solver.jit.tables import Flags, Ids
from routekiln.solver.model.problem import Model


@by_reference
class Depots(NamedTuple):
    sites: Ids  # at which each type may reload, one type after the other
    first_site: Ids  # [type], and one more
    # Both are empty unless some vehicle chooses its depots. Else `skilled` says it all.
    stocks: Flags  # [row, depot]; the first row is for goods that lie anywhere
    stock_of: Ids  # [order]: its row


def depot_sites(model: Model) -> dict[int | None, int]:
    """By location."""
    first = len(model.orders) + len(model.lockers)
    return {location: site for site, location in enumerate(model.depots, first)}


def depot_tables(model: Model) -> Depots:
    site_of = depot_sites(model)
    sites = [[site_of[at] for at in kind.reloads_at] for kind in model.fleet]
    orders = model.orders if any(kind.chooses_depots for kind in model.fleet) else ()
    rows = dict.fromkeys([None, *(order.depots for order in orders)])
    numbers = {depots: row for row, depots in enumerate(rows)}
    return Depots(
        np.array([site for each in sites for site in each], np.uint32),
        np.cumsum([0, *map(len, sites)]).astype(np.uint32),
        np.array([stock_row(model, each) for each in rows], np.bool_),
        np.array([numbers[order.depots] for order in orders], np.uint32),
    )


def stock_row(model: Model, depots: frozenset[int] | None) -> list[bool]:
    return [depots is None or at in depots for at in model.depots]
