"""About how much memory a solve takes, known before any of it is taken."""

from routekiln.solver.evaluator.clock.tables import clock_bytes
from routekiln.solver.model.problem import Model
from routekiln.solver.model.travel import StraightLineTravel
from routekiln.solver.network.matrices import needs_seconds
from routekiln.solver.ruin_recreate.search import ruin_recreate_sa
from routekiln.solver.search.method import Method

_BYTES_PER_STOP, _BYTES_PER_STOP_AND_THREAD = 6000, 1500
_BYTES_PER_POINT, _BYTES_PER_WINDOW, _BYTES_PER_MEMBER = 32, 56, 500
_BYTES_PER_BOOK, _BYTES_PER_LOCATION = 100_000, 200
# Labels only take memory as far as a route goes.
_LONGEST_ROUTE = 1000
# Tables make a step quicker, but their memory grows with the square of the sites.
_MOST_TABLED_SITES = 2500


def computes_arcs(model: Model, method: Method) -> bool:
    """Whether the solve does without tables between all sites."""
    return method is ruin_recreate_sa and _site_count(model) > _MOST_TABLED_SITES and model.on_lines


def estimated_bytes(model: Model, method: Method, threads: int, kept_routes: int = 0) -> int:
    """`kept_routes` are those of an initial plan whose vehicles may become types of their own."""
    if not (model.orders and model.fleet):
        return 0
    sites, profiles = _site_count(model), len(model.used_profiles)
    if computes_arcs(model, method):
        travel = _BYTES_PER_POINT * sites
    else:
        symmetric = model.on_lines and not model.has_parking
        travel = table_bytes(sites, needs_seconds(model), model.measured, symmetric)
    options = sum(1 + len(order.lockers) for order in model.orders)
    has_fees = any(each.preferred for each in model.orders) or any(
        at.territory for at in model.fleet
    )
    per_type = (12 if has_fees or kept_routes else 4) * (len(model.fleet) + kept_routes)
    per_option = per_type + _BYTES_PER_WINDOW * max(map(len, model.stop_windows))
    per_stop = _BYTES_PER_STOP + threads * _BYTES_PER_STOP_AND_THREAD
    return (
        profiles * travel
        + per_stop * sites
        + per_option * options
        + _clock_bytes(model, threads)
        + _rule_bytes(model)
    )


def book_bytes(model: Model, routes: int) -> int:
    """Of a plan that is kept for quotes, with the problem's own matrices."""
    sites, profiles = _site_count(model) + routes, len(model.used_profiles)
    tables = 0 if model.on_lines else table_bytes(sites, True, model.measured, symmetric=False)
    matrices = sum(not isinstance(each, StraightLineTravel) for each in model.profiles)
    per_site = _BYTES_PER_STOP + _BYTES_PER_STOP_AND_THREAD + 9 * (len(model.vehicles) + routes)
    own = (16 * matrices * len(model.location_ids) + _BYTES_PER_LOCATION) * len(model.location_ids)
    own += _clock_bytes(model, 1) + _rule_bytes(model)
    return _BYTES_PER_BOOK + profiles * tables + per_site * sites + own


def schedule_bytes(model: Model, stops: int) -> int:
    """Of evaluating a given plan, and of writing it out."""
    return _BYTES_PER_STOP * max(stops, len(model.orders))


def table_bytes(sites: int, timed: bool, measured: bool = False, symmetric: bool = True) -> int:
    """For one profile."""
    # Costs and seconds have a transposed twin, and finding that out takes a byte.
    return ((4 + 8 * timed) * (1 if symmetric else 2) + 8 * measured + 1) * sites**2


def _clock_bytes(model: Model, threads: int) -> int:
    """The problem's traffic, the search's copy if there are several, and the clock's labels."""
    if not (model.has_rides or any(map(model.goes_by_clock, model.fleet))):
        return 0
    tables = sum(each.nbytes for each in model.traffic.values())
    breaks = max((len(kind.breaks) for kind in model.fleet), default=0)
    rules = max((len(kind.break_rules) for kind in model.fleet), default=0)
    longest = max((kind.max_stops for kind in model.fleet), default=0)
    labels = clock_bytes(int(min(len(model.orders), longest, _LONGEST_ROUTE)), breaks, rules)
    return tables * min(len(model.traffic), 2) + (threads + 1) * labels


def _rule_bytes(model: Model) -> int:
    """Of the tables of relations, goods, stocks and services."""
    members = sum(len(order.memberships) for order in model.orders)
    stocks = len({order.depots for order in model.orders}) * len(model.depots)
    services = 24 * len(model.service_factors) * _site_count(model) * model.varies_service
    return _BYTES_PER_MEMBER * members + 64 * len(model.clashes) ** 2 + 9 * stocks + services


def _site_count(model: Model) -> int:
    return len(model.orders) + len(model.lockers) + len(model.depots)
