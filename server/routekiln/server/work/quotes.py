"""Answers `Quote`, from a plan that is kept for further ones."""

from typing import NamedTuple

from routekiln import v1
from routekiln.server.admission.cache import Cache
from routekiln.server.admission.lifting import LiftedTables
from routekiln.server.admission.limits import check_memory
from routekiln.server.convert.days import check_plan, read_day
from routekiln.server.convert.faults import Faults, Subject, examples, quoted
from routekiln.server.convert.names import Names
from routekiln.server.convert.new_places import with_nearest_traffic
from routekiln.server.convert.problems import read_problem
from routekiln.server.convert.quotes import Question, read_question
from routekiln.server.convert.reasons import Reasons
from routekiln.server.monitoring.metrics import QuoteMetrics
from routekiln.server.refusals import Grounds, Refusal
from routekiln.server.roads.orders import RoadMap, RoadOrder
from routekiln.server.work.search import Host
from routekiln.solver.diagnosis.causes import Cause
from routekiln.solver.evaluator.schedule import schedule
from routekiln.solver.footprint import book_bytes
from routekiln.solver.live.prices import priced, typical_leg
from routekiln.solver.model.problem import Model
from routekiln.solver.quotes.book import Book, Offer
from routekiln.solver.search.budget import Budget

_OUTSIDE = v1.Reason(
    code=v1.ReasonCode.REASON_CODE_TIME_WINDOW,
    message="The slot lies outside the order's own time_windows. Change either.",
)
_OTHER_PLAN = "Send the plan that belongs to this problem."
_IN_THIS_PLAN = {
    Cause.NO_ROOM: "It fits no route as that stands. Offer another slot, or re-plan with it.",
    Cause.LOCKER_FULL: "Locker full: no compartment that it would fit is free in this plan. "
    "Allow another locker, or its home.",
}


class KeptPlan(NamedTuple):
    """It holds nothing of its request."""

    book: Book | None  # none without a vehicle
    model: Model
    names: Names
    roads: RoadMap
    typical_leg: float
    setting: v1.Problem  # its clock and its units, for messages
    warnings: list[str]


class Quote:
    """A request whose plan is kept, or whose problem is valid. Any other raises `Refusal`."""

    def __init__(
        self,
        host: Host,
        cache: Cache[KeptPlan],
        metrics: QuoteMetrics,
        request: v1.QuoteRequest,
        lifted: LiftedTables,
    ) -> None:
        self._cache, self._metrics, self._request = cache, metrics, request
        self._faults = faults = Faults()
        host.precedence.note_quote()
        _check_parts(faults, request)
        is_sent = request.HasField("problem")
        # Every server gives the same plan the same token, and only its owner can know it.
        self._token = (
            lifted.digest(request.problem, request.plan) if is_sent else request.plan_token
        )
        self._kept, self.memory = cache.get(self._token), 0
        metrics.looked_up("hit" if self._kept else "miss" if is_sent else "unknown")
        if self._kept:
            return
        if not is_sent:
            raise Refusal(
                Grounds.UNKNOWN_TOKEN,
                "This server does not know that plan_token, or no longer. Send problem and plan.",
            )
        self._model = read_problem(faults, request.problem, lifted)
        check_plan(faults, request.problem, request.plan, "plan")
        self._roads = RoadOrder(faults, request.problem, host.roads)
        faults.raise_any()
        self.memory = book_bytes(self._model, len(request.plan.routes))
        check_memory(host.capacity, self.memory)

    def answer(self, budget: Budget) -> v1.QuoteResponse:
        if (kept := self._kept) is None:
            kept = self._prepare(budget)
            self._cache.put(self._token, kept, self.memory)
        faults = Faults()
        question = read_question(faults, self._request, kept.names, kept.model)
        faults.raise_any()
        if question.place:
            model = kept.roads.with_place(question.model, question.place, budget, faults.warnings)
            question = question._replace(model=with_nearest_traffic(model))
        response = v1.QuoteResponse(
            plan_token=self._token, warnings=kept.warnings + faults.warnings
        )
        _write_slots(kept, question, budget, response)
        self._metrics.answered(len(response.offers), len(response.refused_slots))
        response.offers.sort(key=lambda offer: (round(offer.added_cost, 9), offer.slot))
        del response.offers[self._request.max_offers or len(response.offers) :]
        return response

    def _prepare(self, budget: Budget) -> KeptPlan:
        faults, problem = self._faults, self._request.problem
        whole = self._roads.deliver(self._model, budget)
        given, day, unknown = read_day(faults, problem, whole, self._request.plan, "plan", False)
        plan = schedule(day.model, day.routes)
        if unknown:
            names = examples([f"{noun} {quoted(name)}" for noun, name in unknown])
            faults.add("plan", f"names what is not in the problem: {names}. {_OTHER_PLAN}")
        if given.unmentioned:
            names = examples([whole.orders[index].name for index in given.unmentioned])
            faults.add("plan", f"neither serves nor lists as unassigned: {names}. {_OTHER_PLAN}")
        repeats = (f"{whole.orders[index].name} is served already" for index in day.repeats)
        if broken := [*repeats, *(each.text for each in plan.violations)]:
            faults.add("plan", f"breaks rules: {examples(broken)}. Re-plan, and send the result.")
        faults.raise_any()
        book = Book(day.model, plan, budget.checkpoint) if day.model.fleet else None
        setting = v1.Problem(time_zone=problem.time_zone, load_units=problem.load_units)
        if problem.HasField("start_time"):
            setting.start_time.CopyFrom(problem.start_time)
        return KeptPlan(
            book,
            book.model if book else day.model,
            Names.of(problem, whole),
            self._roads.road_map(),
            typical_leg(whole),
            setting,
            faults.warnings,
        )


def _check_parts(faults: Faults, request: v1.QuoteRequest) -> None:
    subject = Subject(faults, "", "request")
    subject.refuse_unknown_fields(request)
    if not request.HasField("order"):
        subject.fault("order", "has no order. Give it one.")
    if not request.HasField("problem") and (request.HasField("plan") or not request.plan_token):
        subject.fault("problem", "has no problem. Give it with its plan, or a plan_token alone.")
    faults.raise_any()


def _write_slots(
    kept: KeptPlan, question: Question, budget: Budget, response: v1.QuoteResponse
) -> None:
    model = question.model
    orders = [priced(each, kept.typical_leg) for each in question.slots if each]
    found: list[Offer | list[Cause]] = [[Cause.NO_VEHICLES]] * len(orders)
    if kept.book and orders:
        found = kept.book.quote(model, orders, budget.checkpoint)
    answers, reasons = zip(orders, found, strict=True), Reasons(kept.setting, model)
    for slot, asked in enumerate(question.slots):
        if asked is None:
            response.refused_slots.add(slot=slot, reasons=[_OUTSIDE])
            continue
        order, answer = next(answers)
        if isinstance(answer, Offer):
            response.offers.add(
                slot=slot,
                vehicle=model.vehicles[answer.vehicle[0]].id,
                vehicle_index=answer.vehicle[1],
                locker="" if answer.locker is None else model.lockers[answer.locker].id,
                start_seconds=round(answer.start, 9),
                added_cost=answer.added_cost,
            )
        else:
            told = (reasons.of(order, cause, _IN_THIS_PLAN.get(cause, "")) for cause in answer)
            response.refused_slots.add(slot=slot, reasons=told)
