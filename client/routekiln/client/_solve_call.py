"""One solve, over as many calls as it takes. It decides; the clients wait and call."""

import functools
import math
import random
import time
from typing import Any

import grpc

from routekiln import v1
from routekiln.client._connection import SERVICE, Connection
from routekiln.client._errors import RoutekilnError, ServerError
from routekiln.client._wire import serialize_with
from routekiln.v1._changes import changes

DEFAULT_SECONDS = 10.0
_LEAST_SECONDS = 0.01
_FIRST_PAUSE, _LONGEST_PAUSE = 0.05, 0.5
# Without a plan, a caller is better off knowing soon that the servers are busy.
_TRIES_WITHOUT_A_PLAN = 4
_PATIENCE_SECONDS = 5.0
_MOST_RESUMPTIONS = 20
_FINAL = (
    grpc.StatusCode.RESOURCE_EXHAUSTED,
    grpc.StatusCode.UNAUTHENTICATED,
    grpc.StatusCode.PERMISSION_DENIED,
    grpc.StatusCode.UNIMPLEMENTED,
)


class SolveCall:
    """To the caller, all its calls are one stream of ever better plans with one result."""

    def __init__(
        self,
        connection: Connection,
        problem: v1.Problem,
        request: v1.SolveRequest | v1.OptimizeRequest,
    ) -> None:
        if not isinstance(problem, v1.Problem):
            raise TypeError(f"The problem is a {type(problem).__name__}. Give a v1.Problem.")
        # The caller may change the problem meanwhile, and bytes are its cheapest copy.
        self._problem_wire = problem.SerializeToString()
        self._connection, self._asked, self._began = connection, request, time.monotonic()
        self._best: v1.Plan | None = None
        self._result = v1.Result(
            stop_reason=v1.StopReason.STOP_REASON_CONNECTION_LOST, seed=request.options.seed
        )
        self._is_over = False
        self._has_heard = self._has_result = False  # in the present call
        self._failures = 0  # in a row
        self._resumptions = -1  # the first call that answers is none
        self._broke_at = self._first_answer_seconds = self._offset = 0.0
        self._earlier = v1.Statistics()
        self._cause = ""

    def pause(self) -> float | None:
        """The seconds to wait before the next call, or None if there is to be none."""
        if self._is_over:
            return None
        pause = min(_FIRST_PAUSE * 2 ** (self._failures - 1), _LONGEST_PAUSE)
        return pause * random.uniform(0.5, 1) if self._failures else 0.0

    @property
    def patience(self) -> float | None:
        """How long the next call may take to answer. A large request takes long anywhere."""
        if self._best is None:
            return None
        return max(self._broke_at + _PATIENCE_SECONDS + self._first_answer_seconds - self._now, 0)

    def call(self, channel: Any) -> Any:
        """Starts the next call. On the wire, `Optimize` is a stream of one message."""
        request = self._request() if self._failures else self._asked
        self._has_heard = self._has_result = False
        self._offset = self._now * bool(self._failures)
        self._earlier.CopyFrom(self._result.statistics)
        streams = isinstance(request, v1.SolveRequest)
        return channel.unary_stream(
            f"/{SERVICE}/{'Solve' if streams else 'Optimize'}",
            request_serializer=lambda rest: serialize_with(rest, "problem", self._problem_wire),
            response_deserializer=v1.SolveResponse.FromString if streams else _as_stream_message,
        )(request, metadata=self._connection.metadata)

    def hear(self, response: v1.SolveResponse) -> v1.SolveResponse | None:
        """The message as the caller is to see it, if at all."""
        if not self._has_heard:
            self._resumptions += 1
            self._has_heard, self._failures = True, 0
            if not (self._resumptions or response.HasField("result")):
                self._first_answer_seconds = self._now - self._offset
        response.elapsed_seconds += self._offset
        if response.HasField("result"):
            return self._hear_result(response)
        if response.HasField("progress"):
            response.progress.iterations += self._earlier.iterations
            self._result.statistics.iterations = response.progress.iterations
        elif response.HasField("incumbent"):
            if self._resumptions > 0 and not self._beats_best(response.incumbent.plan):
                return None
            # A copy, since the caller may change the message.
            self._best = v1.Plan()
            self._best.CopyFrom(response.incumbent.plan)
        return response

    def fail(self, error: RoutekilnError) -> None:
        """Raises `error` if it is the end, and there is no plan to hand over."""
        if self._has_result:
            return
        code = error.code if isinstance(error, ServerError) else None
        self._note_break(str(error), hopeless=code is None or code in _FINAL)
        if self._best is None:
            passing = code == grpc.StatusCode.UNAVAILABLE
            if self._is_over or not passing or self._failures >= _TRIES_WITHOUT_A_PLAN:
                raise error

    def expect_result(self) -> None:
        """Raises if the call that has just ended had none."""
        if not self._has_result:
            message = f"The server at {self._connection.target} does not answer."
            raise ServerError(grpc.StatusCode.UNAVAILABLE, message)

    def hand_over(self) -> v1.SolveResponse | None:
        """The result, unless a server has sent it."""
        if not self._cause:
            return None
        response = v1.SolveResponse(elapsed_seconds=self._now, result=self._result)
        response.result.plan.CopyFrom(self._best or v1.Plan())
        self._list_changes(response.result)
        response.result.warnings.append(
            f"The solve broke off, and this is the best plan until then. {self._cause}"
        )
        return response

    def _hear_result(self, response: v1.SolveResponse) -> v1.SolveResponse | None:
        result, self._has_result = response.result, True
        result.statistics.iterations += self._earlier.iterations
        result.statistics.search_seconds += self._earlier.search_seconds
        if self._resumptions > 0:
            if self._best is not None and self._rank(self._best) < self._rank(result.plan):
                result.plan.CopyFrom(self._best)
            self._list_changes(result)
            moved = "The solve broke off and was resumed, so it cannot be repeated exactly."
            result.warnings[:] = dict.fromkeys([*self._result.warnings, *result.warnings, moved])
        if result.stop_reason != v1.StopReason.STOP_REASON_SHUTDOWN:
            self._is_over, self._cause = True, ""
            return response
        self._result, self._best = result, result.plan
        self._note_break("The server has shut down.")
        return None

    def _list_changes(self, result: v1.Result) -> None:
        """From the caller's own initial plan, which the last server may not have seen."""
        del result.changes[:]
        if self._asked.HasField("initial_plan"):
            result.changes.extend(changes(self._problem, self._asked.initial_plan, result.plan))

    def _note_break(self, cause: str, hopeless: bool = False) -> None:
        if not self._failures:
            self._broke_at = self._now
        self._failures, self._cause = self._failures + 1, cause
        self._is_over = (
            hopeless
            or self.patience == 0
            or self._seconds_left < _LEAST_SECONDS
            or self._resumptions >= _MOST_RESUMPTIONS
        )

    def _request(self) -> v1.SolveRequest | v1.OptimizeRequest:
        asked = self._asked
        request = (type(asked) if self._best is None else v1.SolveRequest)(
            options=asked.options, initial_plan=self._start()
        )
        options = request.options
        # A server's own default may be shorter than ours, and it would refuse more.
        counts_down = options.HasField("time_limit_seconds") or self._best is not None
        if counts_down and self._seconds_left < math.inf:
            options.time_limit_seconds = max(self._seconds_left, _LEAST_SECONDS)
        if options.HasField("max_iterations"):
            done = self._result.statistics.iterations * (self._best is not None)
            options.max_iterations = max(options.max_iterations - done, 0)
        return request

    def _start(self) -> v1.Plan | None:
        given = self._asked.initial_plan if self._asked.HasField("initial_plan") else None
        # Stability is towards the caller's plan, which alone says where vehicles are heading.
        if given and (self._problem.objective.HasField("stability") or self._problem.now_seconds):
            return given
        # A plan does not say on which vehicle its unassigned orders are. The caller's own does.
        if self._best is None or not _on_the_road(given) <= _on_the_road(self._best):
            return given
        return self._best

    def _beats_best(self, plan: v1.Plan) -> bool:
        return self._best is None or self._rank(plan) < self._rank(self._best)

    def _rank(self, plan: v1.Plan) -> tuple[list[int], int, float, float]:
        """With a balance, only a server can tell which of two such plans is better."""
        objective, summary = self._problem.objective, plan.summary
        missing = (self._required.get(each.order) for each in plan.unassigned)
        return (
            sorted((priority for priority in missing if priority is not None), reverse=True),
            summary.vehicles_used * objective.fewest_vehicles,
            round(summary.workload.longest_day_seconds * objective.shortest_longest_day, 4),
            0.0 if objective.HasField("balance") else summary.cost,
        )

    @functools.cached_property
    def _problem(self) -> v1.Problem:
        return v1.Problem.FromString(self._problem_wire)

    @functools.cached_property
    def _required(self) -> dict[str, int]:
        """With their priorities."""
        problem = self._problem
        work: list[v1.Order | v1.Shipment] = [*problem.orders, *problem.shipments]
        return {each.id: each.priority for each in work if not each.HasField("skip_penalty")}

    @property
    def _now(self) -> float:
        return time.monotonic() - self._began

    @property
    def _seconds_left(self) -> float:
        options = self._asked.options
        if options.HasField("time_limit_seconds"):
            return options.time_limit_seconds - self._now
        return math.inf if options.HasField("max_iterations") else DEFAULT_SECONDS - self._now


def _as_stream_message(wire: bytes) -> v1.SolveResponse:
    answer = v1.OptimizeResponse.FromString(wire)
    return v1.SolveResponse(elapsed_seconds=answer.elapsed_seconds, result=answer.result)


def _on_the_road(plan: v1.Plan | None) -> set[tuple[str, str]]:
    """The vehicles that have departed, and the orders on them."""
    routes = [route for route in plan.routes if route.departed] if plan else []
    orders = {("order", name) for route in routes for stop in route.stops for name in stop.orders}
    return orders | {("vehicle", f"{route.vehicle} {route.vehicle_index}") for route in routes}
