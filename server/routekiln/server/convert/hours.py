"""Reads the rules on a driver's hours and pay."""

import math
from collections.abc import Iterator

import numpy as np

from routekiln import v1
from routekiln.server.convert.faults import Faults, Subject
from routekiln.server.convert.fields import DEAREST_RATE, MOST_SECONDS
from routekiln.solver.evaluator.clock.tables import MOST_RESTS
from routekiln.solver.model.problem import Model
from routekiln.solver.model.vehicles import Pay
from routekiln.solver.model.windows import BreakRule

_SAMPLE = 200


def read_break_rules(subject: Subject, vehicle: v1.Vehicle) -> Iterator[BreakRule]:
    for index, given in enumerate(vehicle.break_rules):
        field, limit, after = f"break_rules[{index}]", given.WhichOneof("limit"), math.inf
        subject.refuse_unknown_fields(given, field)
        if limit is None:
            cure = "Give after_driving_seconds or after_working_seconds."
            subject.fault(field, f"has a break rule that never falls due. {cure}")
        else:
            hint = " Less could need endless breaks." * (getattr(given, limit) < 1)
            after = subject.number(f"{field}.{limit}", getattr(given, limit), 1, MOST_SECONDS, hint)
        seconds = read_length(subject, field, given.duration_seconds)
        yield BreakRule(after, limit == "after_driving_seconds", seconds, given.unpaid, after)


def read_length(subject: Subject, field: str, seconds: float) -> float:
    """Of a break."""
    if not subject.number(f"{field}.duration_seconds", seconds, 0, MOST_SECONDS):
        subject.fault(f"{field}.duration_seconds", "has a break of no length. Give it one.")
    return seconds


def read_pay(subject: Subject, vehicle: v1.Vehicle) -> Pay:
    overtime, rate = vehicle.overtime, "overtime.cost_per_second"
    subject.refuse_unknown_fields(overtime, "overtime")
    if vehicle.HasField("overtime") and not overtime.cost_per_second:
        subject.fault(rate, "has overtime with no surcharge. Give one above 0.")
    idle = {"fixed_start": vehicle.fixed_start, "min_paid_seconds": vehicle.min_paid_seconds}
    if not (vehicle.cost_per_second or overtime.cost_per_second):
        unpaid = [at.unpaid for at in vehicle.breaks] + [at.unpaid for at in vehicle.break_rules]
        idle["an unpaid break"] = any(unpaid)
    elif vehicle.cost_per_second:
        idle.clear()
    else:
        del idle["fixed_start"]
    if names := [name for name, is_set in idle.items() if is_set]:
        subject.warn(f"has {' and '.join(names)}, to no effect. Give it a cost_per_second.")
    return Pay(
        vehicle.shift.start_seconds if vehicle.fixed_start else math.inf,
        subject.number("min_paid_seconds", vehicle.min_paid_seconds, 0, MOST_SECONDS),
        subject.number("overtime.after_seconds", overtime.after_seconds, 0, MOST_SECONDS),
        subject.number(rate, overtime.cost_per_second, 0, DEAREST_RATE),
    )


def refuse_endless_breaks(faults: Faults, problem: v1.Problem, model: Model) -> None:
    """Those of a rule that a usual way alone would need too often: its hours may be no seconds."""
    ruled = [index for index, each in enumerate(model.vehicles) if each.type.break_rules]
    by_road = {index for index, each in enumerate(problem.profiles) if each.HasField("road")}
    sample = model.orders[:: 1 + len(model.orders) // _SAMPLE]
    # After any fault, ids and tables may not fit together.
    for index in ruled if sample and not faults.count else ():
        vehicle, kind = model.vehicles[index], model.vehicles[index].type
        if kind.profile in by_road:
            continue
        places = np.array([*map(model.place_of, sample)])
        legs = model.travel(kind.profile).legs(np.array([kind.start]), places)
        usual = float(np.quantile(legs.seconds, 0.5, method="lower"))
        for number, rule in enumerate(kind.break_rules):
            if usual > MOST_RESTS * rule.after:
                limit = "after_driving_seconds" if rule.by_driving else "after_working_seconds"
                Subject(faults, f"vehicles[{index}]", "vehicle", vehicle.id).fault(
                    f"break_rules[{number}].{limit}",
                    f"has {rule.after:.12g} here, so a usual way of {usual:,.0f} s would need "
                    f"endless breaks: a route may take {MOST_RESTS}. Is it in seconds?",
                )
