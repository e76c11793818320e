"""About how much memory a solve takes, known before any of it is taken."""

from routekiln.solver.model import Model
from routekiln.solver.travel import StraightLineTravel

_BYTES_PER_STOP, _BYTES_PER_STOP_AND_THREAD = 6000, 1500


def estimated_bytes(model: Model, threads: int) -> int:
    if not (model.orders and model.fleet):
        return 0
    depots = {place for kind in model.fleet for place in (kind.start, kind.end)}
    sites = len(model.orders) + len(model.lockers) + len(depots)
    per_pair = 0
    for profile, _ in {(kind.profile, kind.rates) for kind in model.fleet}:
        symmetric = isinstance(model.profiles[profile], StraightLineTravel) and not model.parking
        # Costs and seconds have a transposed twin, and finding that out takes a byte.
        per_pair += (4 + 8 * model.timed) * (1 if symmetric else 2) + 8 * model.measured + 1
    per_stop = _BYTES_PER_STOP + threads * _BYTES_PER_STOP_AND_THREAD + 2 * len(model.fleet)
    return per_pair * sites**2 + per_stop * sites
