"""Answers `Evaluate`."""

import time

from routekiln import v1
from routekiln.server.admission.lifting import LiftedTables
from routekiln.server.admission.limits import check_memory
from routekiln.server.convert.days import check_plan, read_day
from routekiln.server.convert.faults import Faults, quoted
from routekiln.server.convert.plan_warnings import plan_warnings
from routekiln.server.convert.plans import write_schedule
from routekiln.server.convert.problems import read_request_problem
from routekiln.server.roads.courses import add_courses
from routekiln.server.roads.orders import RoadOrder
from routekiln.server.work.search import Host
from routekiln.solver.evaluator.schedule import schedule
from routekiln.solver.footprint import schedule_bytes
from routekiln.solver.live.whole import whole_day
from routekiln.solver.model.problem import Model
from routekiln.solver.search.budget import Budget

_NOT_IN_PLAN = v1.Reason(
    code=v1.ReasonCode.REASON_CODE_NOT_IN_PLAN, message="The given plan does not serve it."
)


class Evaluation:
    """A valid request. Making one raises `Refusal` for any other."""

    def __init__(self, host: Host, request: v1.EvaluateRequest, lifted: LiftedTables) -> None:
        self._request, self._faults = request, Faults()
        self._model = read_request_problem(self._faults, request, lifted)
        check_plan(self._faults, request.problem, request.plan, "plan")
        self._roads = RoadOrder(self._faults, request.problem, host.roads)
        self._faults.raise_any()
        check_memory(host.capacity, self._roads.memory)
        stops = sum(len(route.stops) for route in request.plan.routes)
        self.memory = self._roads.memory + schedule_bytes(self._model, stops)

    def answer(self, budget: Budget) -> v1.EvaluateResponse:
        request = self._request
        response = _judged(self._faults, request, self._roads.deliver(self._model, budget))
        if request.with_geometry and request.HasField("plan"):
            roads, deadline = self._roads.road_map(), time.monotonic() + budget.seconds_left()
            add_courses(roads, request.problem, response.plan, deadline, response.warnings)
        return response


def _judged(faults: Faults, request: v1.EvaluateRequest, model: Model) -> v1.EvaluateResponse:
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
