"""One request's search, from validation to its result. A small one is read on the event loop."""

import math
import time
from collections.abc import Callable
from typing import NamedTuple

from routekiln import v1
from routekiln.server.admission.capacity import Capacity
from routekiln.server.admission.lifting import LiftedTables
from routekiln.server.admission.limits import SearchRequest, check_memory, least_memory
from routekiln.server.admission.precedence import Precedence
from routekiln.server.convert.days import check_plan, read_day
from routekiln.server.convert.faults import Faults
from routekiln.server.convert.initial_plans import read_initial_plan
from routekiln.server.convert.methods import read_method
from routekiln.server.convert.options import read_options
from routekiln.server.convert.plan_warnings import plan_warnings
from routekiln.server.convert.plans import write_plan
from routekiln.server.convert.problems import read_request_problem
from routekiln.server.monitoring.metrics import SolveMetrics
from routekiln.server.roads.courses import add_courses
from routekiln.server.roads.orders import RoadOrder
from routekiln.server.roads.source import RoadSource
from routekiln.server.settings import Limits
from routekiln.solver.footprint import estimated_bytes
from routekiln.solver.search.budget import Budget, Deadline, StopReason
from routekiln.solver.search.incumbents import IncumbentSlot
from routekiln.solver.search.method import Replicas, Resumption
from routekiln.solver.solve import Outcome, Solve
from routekiln.v1._changes import changes

# About what it takes to evaluate the final plan and write it out.
_FINISH_SECONDS_PER_ORDER = 3e-5
_DEADLINE_MARGIN_SECONDS = 0.15
# A step moves about so many orders. With fewer steps than that asks for, most were never touched.
_ORDERS_PER_STEP = 10


class Host(NamedTuple):
    """What the calls of a server share."""

    limits: Limits
    roads: RoadSource
    capacity: Capacity
    shutdown: Deadline
    metrics: SolveMetrics
    precedence: Precedence


class Search:
    """A valid request. Making one raises `Refusal` for any other.

    `arrived` and `deadline` are moments of `time.monotonic`.
    """

    def __init__(
        self,
        host: Host,
        request: SearchRequest,
        lifted: LiftedTables,
        arrived: float,
        deadline: float | None = None,
    ) -> None:
        self._request, self._arrived, self._metrics = request, arrived, host.metrics
        self._deadline = deadline
        check_memory(host.capacity, least_memory(request))
        faults = Faults()
        model = read_request_problem(faults, request, lifted)
        self.options = options = read_options(
            faults,
            request.options,
            host.limits.max_time_limit,
            host.capacity.threads,
            isinstance(request, v1.SubmitJobRequest),
        )
        self._method = read_method(faults, request, model)
        check_plan(faults, request.problem, request.initial_plan, "initial_plan")
        self._roads = RoadOrder(faults, request.problem, host.roads)
        faults.raise_any()
        self._faults, self._model = faults, model
        self.orders = len(request.problem.orders) + len(request.problem.shipments)
        is_live = model.stability or request.problem.HasField("now_seconds")
        kept = len(request.initial_plan.routes) if is_live else 0
        self.memory = estimated_bytes(model, self._method, options.threads, kept)
        self.memory += self._roads.memory
        check_memory(host.capacity, self.memory)

        finish = _FINISH_SECONDS_PER_ORDER * len(model.orders)
        allowed = math.inf if deadline is None else deadline - arrived
        allowed -= min(allowed / 2, _DEADLINE_MARGIN_SECONDS + 2 * finish)
        self._cut_by_deadline = allowed < options.time_limit
        ends = arrived + min(options.time_limit, allowed) - finish
        self.budget = Budget(
            ends,
            options.iterations,
            options.threads,
            options.cores,
            host.shutdown,
            host.precedence.give_way,
        )
        self._incumbents = IncumbentSlot()
        self._resumption: Resumption | None = None
        self._replicas: Replicas | None = None
        self.needs_roads = bool(self._roads)
        if not self.needs_roads:
            self.prepare()

    def prepare(self) -> None:
        """The checks that need travel. With roads, call it before `run`, in its turn."""
        model, request = self._roads.deliver(self._model, self.budget), self._request
        faults, problem = self._faults, request.problem
        if request.HasField("initial_plan"):
            given = read_initial_plan(faults, problem, model, request.initial_plan)
            faults.raise_any()
        else:
            given = read_day(faults, problem, model, v1.Plan(), "initial_plan", promises=False)
        self._day = given.day
        self._solve = Solve(given.day.model, self.budget, self.options.seed, self._incumbents)

    def elapsed(self) -> float:
        return time.monotonic() - self._arrived

    def progress(self) -> v1.SolveResponse:
        news = self._incumbents.progress
        progress = v1.Progress(**news._asdict()) if news else v1.Progress()
        return v1.SolveResponse(elapsed_seconds=self.elapsed(), progress=progress)

    def incumbent(self) -> v1.SolveResponse | None:
        solution = self._solve.incumbent()
        if solution is None:
            return None
        response = v1.SolveResponse()
        write_plan(self._request.problem, self._day, solution, response.incumbent.plan)
        response.elapsed_seconds = self.elapsed()
        return response

    def run(self, on_plan: Callable[[], object] = lambda: None) -> v1.SolveResponse:
        """`on_plan` is called, on a thread of the search, when `incumbent` has a new one."""
        self._incumbents.on_plan = on_plan
        response = v1.SolveResponse()
        result = response.result
        with self._metrics.solving(self.orders, result):
            outcome = self._solve.run(
                self._day.routes, self._method, self._resumption, self._replicas
            )
            solution, request = outcome.solution, self._request
            whole = write_plan(request.problem, self._day, solution, result.plan)
            if request.HasField("initial_plan"):
                result.changes.extend(changes(request.problem, request.initial_plan, result.plan))
            result.stop_reason = self._stop_reason(outcome)
            if outcome.lower_bound is not None:
                result.lower_bound = outcome.lower_bound
            result.statistics.iterations = outcome.iterations
            result.statistics.threads = self.options.threads
            result.statistics.search_seconds = outcome.search_seconds
        self._measure_from_first_plan()
        result.seed = self.options.seed
        result.warnings.extend(self._faults.warnings)
        result.warnings.extend(plan_warnings(*whole, solution.schedule))
        if outcome.stop_reason is StopReason.TIME_LIMIT and self._is_unsearched(outcome.iterations):
            result.warnings.append(
                "options.time_limit_seconds: time ran out before the first plan could be improved, "
                "so it may be dear, and may leave out orders that would fit. Allow more time."
            )
        if request.options.with_geometry:
            roads = self._roads.road_map()
            add_courses(roads, request.problem, result.plan, self._deadline, result.warnings)
        if self.options.iterations is not None and self.budget.follows_clock:
            result.warnings.append(
                "options.max_iterations: time was too short for this many, so the search "
                "followed the clock and cannot be repeated exactly. Allow more time."
            )
        return response

    def _is_unsearched(self, steps: int) -> bool:
        return steps * _ORDERS_PER_STEP < self.orders

    def _stop_reason(self, outcome: Outcome) -> v1.StopReason.ValueType:
        if outcome.stop_reason is StopReason.TIME_LIMIT:
            if self.budget.is_cut_by_shutdown:
                return v1.StopReason.STOP_REASON_SHUTDOWN
            if self._cut_by_deadline:
                return v1.StopReason.STOP_REASON_DEADLINE
        return v1.StopReason.Value(f"STOP_REASON_{outcome.stop_reason.name}")

    def _measure_from_first_plan(self) -> None:
        if self._incumbents.first is None or (last := self._incumbents.rank) is None:
            return
        moment, first = self._incumbents.first
        self._metrics.first_incumbent.observe(moment - self._arrived)
        # Costs only compare between plans that serve as many orders.
        if first.unassigned == last.unassigned and first.cost > 0:
            self._metrics.improvement.observe(max(0.0, 1 - last.cost / first.cost))
