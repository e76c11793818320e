"""Warns of what a plan that keeps the rules still leaves undone."""

from routekiln.server.convert.break_warnings import break_warnings, missed_breaks
from routekiln.server.convert.faults import examples, quoted
from routekiln.solver.evaluator.schedule import Schedule
from routekiln.solver.live.whole import is_left_behind
from routekiln.solver.model.problem import Model


def plan_warnings(model: Model, whole: Schedule, rest: Schedule) -> list[str]:
    """`model` and `whole` are what `whole_day` makes of `rest`."""
    warnings = break_warnings(model, whole)
    if missed := list(missed_breaks(model, whole)):
        warnings.append(
            f"vehicles: a break that was due is missed, as the plan does not list it as taken and "
            f"it no longer fits: {examples(missed)}. Report it with its times, or widen its window."
        )
    unassigned = map(model.orders.__getitem__, rest.unassigned)
    if left := [quoted(order.id) for order in unassigned if is_left_behind(order)]:
        warnings.append(
            "vehicles: what was collected from customers stays in a vehicle that has broken down, "
            f"as no other fetches it: {examples(left)}."
        )
    return warnings
