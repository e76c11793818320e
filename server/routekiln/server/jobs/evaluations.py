"""Answers `Evaluate`."""

from routekiln import v1
from routekiln.server.admission.limits import check_memory
from routekiln.server.convert.days import check_plan, read_day
from routekiln.server.convert.faults import Faults, quoted
from routekiln.server.convert.plan_warnings import plan_warnings
from routekiln.server.convert.plans import write_schedule
from routekiln.server.convert.problems import read_request_problem
from routekiln.server.jobs.job import Host
from routekiln.server.roads.orders import RoadOrder
from routekiln.solver.evaluator.schedule import schedule
from routekiln.solver.live.whole import whole_day
from routekiln.solver.search.budget import Budget

_NOT_IN_PLAN = v1.Reason(
    code=v1.ReasonCode.REASON_CODE_NOT_IN_PLAN, message="The given plan does not serve it."
)


def evaluate(host: Host, request: v1.EvaluateRequest, budget: Budget) -> v1.EvaluateResponse:
    faults = Faults()
    model = read_request_problem(faults, request)
    check_plan(faults, request.problem, request.plan, "plan")
    roads = RoadOrder(faults, request.problem, host.roads)
    faults.raise_any()
    check_memory(host.capacity, roads.memory)
    model = roads.deliver(model, budget)
    if not request.HasField("plan"):
        return v1.EvaluateResponse(warnings=faults.warnings)
    given, day, unknown = read_day(
        faults, request.problem, model, request.plan, "plan", promises=False
    )
    rest = schedule(day.model, day.routes)
    model, judged = whole_day(day, day.model, rest)
    response = v1.EvaluateResponse(warnings=faults.warnings + plan_warnings(model, judged, rest))
    write_schedule(request.problem, model, judged, response.plan)
    add = response.violations.add
    for order in judged.unassigned:
        response.plan.unassigned.add(order=model.orders[order].id, reasons=[_NOT_IN_PLAN])
    for noun, name in unknown:
        add(
            code=v1.ViolationCode.VIOLATION_CODE_UNKNOWN_ID,
            message=f"{noun} {quoted(name)} is not in the problem",
            order=name if noun == "order" else None,
            locker=name if noun == "locker" else None,
        )
    for missing in map(day.given.orders.__getitem__, given.unmentioned):
        message = f"{missing.name} is neither served nor listed as unassigned"
        add(code=v1.ViolationCode.VIOLATION_CODE_MISSING_ORDER, message=message, order=missing.id)
    for done in map(day.given.orders.__getitem__, day.repeats):
        message = f"{done.name} has been served, and is planned once more"
        add(code=v1.ViolationCode.VIOLATION_CODE_REPEATED_ORDER, message=message, order=done.id)
    for each in judged.violations:
        add(
            code=v1.ViolationCode.Value(f"VIOLATION_CODE_{each.rule.name}"),
            message=each.text,
            excess=each.excess,
            route=each.route,
            stop=each.stop_index,
            order=None if each.order is None else model.orders[each.order].id,
            locker=None if each.locker is None else model.lockers[each.locker].id,
        )
    return response
