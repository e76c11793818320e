"""Makes a caller's plan fit to start from: warns of what is repaired, and refuses broken locks."""

from routekiln import v1
from routekiln.server.convert.days import GivenDay, now_of, read_day
from routekiln.server.convert.faults import LONGEST_EXAMPLE, Faults, Subject, quoted
from routekiln.solver.evaluator.replanning import keep_locks
from routekiln.solver.evaluator.schedule import schedule
from routekiln.solver.model.problem import Model

_NAME = "initial_plan"


def read_initial_plan(faults: Faults, problem: v1.Problem, model: Model, plan: v1.Plan) -> GivenDay:
    """Locked routes break no rule, unless a fault is added."""
    given, day, unknown = read_day(faults, problem, model, plan, _NAME, promises=True)
    _refuse_lost_pasts(faults, problem, plan, unknown)
    stale = [f"{noun} {quoted(name)}" for noun, name in unknown]
    missing = [quoted(day.given.orders[index].id) for index in given.unmentioned]
    broken = [f"{day.given.orders[index].name} is served already" for index in day.repeats]
    broken += (violation.text for violation in schedule(day.model, day.routes).violations)
    faults.warn_of(_NAME, stale, "names what is not in the problem, which is dropped")
    faults.warn_of(_NAME, missing, "lacks orders, which are added where they fit")
    faults.warn_of(_NAME, broken, "is infeasible, and is repaired")
    stability = day.given.stability
    is_priced = stability and stability.per_second and not stability.takes_defaults
    if is_priced and given.reports and not day.given.prices_shifts:
        faults.warnings.append(
            f"{_NAME}: has no start_seconds, so no shift is priced. Send it with its times."
        )
    routes, beyond_repair = keep_locks(day.model, day.routes)
    for violation in beyond_repair:
        path = f"{_NAME}.routes"
        if violation.route is not None:
            path += f"[{given.places[routes[violation.route].key]}].locked_stops"
        faults.add(
            path,
            f"with only its locked stops, {violation.text[:LONGEST_EXAMPLE]}. Lock fewer stops, or "
            "ease that rule: a window with a soft end can be missed. If those stops have been "
            "made, set now_seconds, which accepts the past as it is.",
        )
    return GivenDay(given, day._replace(routes=routes), unknown)


def _refuse_lost_pasts(
    faults: Faults, problem: v1.Problem, plan: v1.Plan, unknown: list[tuple[str, str]]
) -> None:
    """Dropping a route that has been driven would serve its orders again."""
    gone, now = {name for noun, name in unknown if noun == "vehicle"}, now_of(problem)
    wanted = {each.id for each in problem.orders} | {each.id for each in problem.shipments}
    for index, route in enumerate(plan.routes):
        calls = [stop for stop in route.stops if stop.orders] if route.vehicle in gone else []
        made = calls[: route.locked_stops] if route.departed or route.stranded_at else []
        if now is not None:
            made += (at for at in calls if 0 < (at.start_seconds or at.departure_seconds) <= now)
        if any(name in wanted for stop in made for name in stop.orders):
            Subject(faults, f"{_NAME}.routes[{index}]", "vehicle", route.vehicle).fault(
                "vehicle",
                "has served orders, and is not in vehicles, so they would be served again. Keep "
                "it there. If it has broken down, set its route's stranded_at.",
            )
