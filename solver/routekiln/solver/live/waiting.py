"""Vehicles that have not left cannot have left."""

import dataclasses

from routekiln.solver.model.problem import Model
from routekiln.solver.model.vehicles import VehicleType
from routekiln.solver.model.windows import hull


def from_now(model: Model, now: float | None) -> Model:
    """No shift starts earlier, and vehicles whose shift is over are gone."""
    if now is None:
        return model
    vehicles = tuple(
        dataclasses.replace(each, type=_from(each.type, now))
        if now <= each.type.shift.end
        else dataclasses.replace(each, count=0)
        for each in model.vehicles
    )
    own = {key: _from(kind, now) for key, kind in model.own_types.items() if now <= kind.shift.end}
    return dataclasses.replace(model, vehicles=vehicles, own_types=own)


def _from(kind: VehicleType, now: float) -> VehicleType:
    if now <= kind.shift.start:
        return kind
    breaks = tuple(each for each in kind.breaks if hull(each.windows).end > now)
    return kind._replace(shift=kind.shift._replace(start=now), breaks=breaks)
