"""Makes a caller's plan fit to start from: warns of what is repaired, and refuses broken locks."""

from routekiln import v1
from routekiln.server.convert.faults import Faults, Subject, quoted
from routekiln.server.convert.fields import read_moment
from routekiln.server.convert.given_plans import read_given_plan
from routekiln.solver.evaluator.replanning import keep_locks
from routekiln.solver.evaluator.schedule import schedule
from routekiln.solver.model.plan import Routes
from routekiln.solver.model.problem import Model

_EXAMPLES = 3
_LONGEST_EXAMPLE = 200


def check_locks(faults: Faults, plan: v1.Plan, name: str) -> None:
    """The numbers of a plan that are read."""
    for index, route in enumerate(plan.routes):
        subject = Subject(faults, f"{name}.routes[{index}]", "route of vehicle", route.vehicle)
        subject.number("locked_stops", route.locked_stops, 0, float("inf"))
        for number, stop in enumerate(route.stops if route.departed else ()):
            read_moment(subject, f"stops[{number}].departure_seconds", stop.departure_seconds)


def read_initial_plan(faults: Faults, model: Model, plan: v1.Plan) -> tuple[Model, Routes]:
    """The model gains the plan's locks. Locked routes break no rule, unless a fault is added."""
    model, routes, unknown, unmentioned, places = read_given_plan(model, plan)
    stale = [f"{noun} {quoted(name)}" for noun, name in unknown]
    missing = [quoted(model.orders[index].id) for index in unmentioned]
    broken = [violation.text for violation in schedule(model, routes).violations]
    for findings, complaint in (
        (stale, "names what is not in the problem, which is dropped"),
        (missing, "lacks orders, which are added where they fit"),
        (broken, "is infeasible, and is repaired"),
    ):
        if findings:
            examples = "; ".join(finding[:_LONGEST_EXAMPLE] for finding in findings[:_EXAMPLES])
            more = f"; and {len(findings) - _EXAMPLES} more" * (len(findings) > _EXAMPLES)
            faults.warnings.append(f"initial_plan: {complaint}: {examples}{more}.")
    routes, beyond_repair = keep_locks(model, routes)
    for violation in beyond_repair:
        path = "initial_plan.routes"
        if violation.route is not None:
            path += f"[{places[routes[violation.route].key]}].locked_stops"
        faults.add(
            path,
            f"with only its locked stops, {violation.text[:_LONGEST_EXAMPLE]}. Lock fewer stops, "
            "or ease that rule: a window with a soft end can be missed.",
        )
    return model, routes
