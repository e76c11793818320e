"""What driving costs each vehicle type, in terms of one table for each profile.

A profile's table is at the rates of its vehicles. If those differ, it prices meters alone, and each
type scales that and adds its own price of time. So unlike rates take no further memory.
"""

import numpy as np

from routekiln.solver.jit.tables import Table
from routekiln.solver.model.problem import Model
from routekiln.solver.model.travel import StraightLineTravel
from routekiln.solver.model.vehicles import Rates, VehicleType

# An arc costs `scale` times its cell, `per_second` of its time, and `per_parking_second` more.
TARIFF = np.dtype([("scale", "f8"), ("per_second", "f8"), ("per_parking_second", "f8")])


def table_rates(model: Model) -> dict[int, Rates | None]:
    """For each profile in use, the rates at which its table is filled."""
    kinds: dict[int, list[VehicleType]] = {}
    for kind in model.fleet:
        kinds.setdefault(kind.profile, []).append(kind)
    if not model.mixes_rates:
        return {profile: first.rates for profile, (first, *_) in kinds.items()}
    return {
        profile: Rates(max(_in_parts(model, kind)[0] for kind in each), 0.0)
        for profile, each in kinds.items()
    }


def tariffs(model: Model, tables: dict[int, Rates | None]) -> Table:
    """One for each vehicle type; none unless the model `mixes_rates`."""
    rows = []
    for kind in model.fleet if model.mixes_rates else ():
        per_meter, per_second, per_parking_second = _in_parts(model, kind)
        tabled = tables[kind.profile]
        scale = per_meter / tabled.per_meter if tabled and per_meter else 0.0
        rows.append((scale, per_second, per_parking_second))
    return np.array(rows, TARIFF)


def _in_parts(model: Model, kind: VehicleType) -> tuple[float, float, float]:
    """The prices of a meter, of a second with parking, and of a second of parking on top."""
    travel = model.travel(kind.profile)
    by_time = travel.by_time
    per_meter, paid, driving = kind.rates or (Rates(0.0, 0.0, 1.0) if by_time else Rates(1.0, 0.0))
    if isinstance(travel, StraightLineTravel):
        return per_meter + (paid + driving) / travel.meters_per_second, 0.0, paid
    return per_meter, paid + driving, -driving
