"""About how much memory a solve takes, known before any of it is taken."""

from routekiln.solver.method import Method
from routekiln.solver.model import Model
from routekiln.solver.ruin_recreate.search import ruin_recreate_sa
from routekiln.solver.travel import StraightLineTravel

_BYTES_PER_STOP, _BYTES_PER_STOP_AND_THREAD, _BYTES_PER_POINT = 6000, 1500, 32
# Beyond this, working out a straight line is about as quick as fetching it from memory.
_MOST_TABLED_SITES = 2500


def computes_arcs(model: Model, method: Method) -> bool:
    """Whether the solve does without tables between all sites."""
    lines = (isinstance(model.profiles[kind.profile], StraightLineTravel) for kind in model.fleet)
    return method is ruin_recreate_sa and _site_count(model) > _MOST_TABLED_SITES and all(lines)


def estimated_bytes(model: Model, method: Method, threads: int) -> int:
    if not (model.orders and model.fleet):
        return 0
    sites, layers = _site_count(model), {(kind.profile, kind.rates) for kind in model.fleet}
    per_stop = _BYTES_PER_STOP + threads * _BYTES_PER_STOP_AND_THREAD + 2 * len(model.fleet)
    if computes_arcs(model, method):
        return (per_stop + _BYTES_PER_POINT * len(layers)) * sites
    tables = 0
    for profile, _ in layers:
        symmetric = isinstance(model.profiles[profile], StraightLineTravel) and not model.parking
        tables += table_bytes(sites, model.timed, model.measured, symmetric)
    return tables + per_stop * sites


def table_bytes(sites: int, timed: bool, measured: bool = False, symmetric: bool = True) -> int:
    """For one pair of profile and rates."""
    # Costs and seconds have a transposed twin, and finding that out takes a byte.
    return ((4 + 8 * timed) * (1 if symmetric else 2) + 8 * measured + 1) * sites**2


def _site_count(model: Model) -> int:
    depots = {place for kind in model.fleet for place in (kind.start, kind.end)}
    return len(model.orders) + len(model.lockers) + len(depots)
