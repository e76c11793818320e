"""One request's search: runs it beside the event loop, and turns its news into messages."""

import asyncio
import contextlib
import time
from collections.abc import Awaitable, Callable
from concurrent.futures import ThreadPoolExecutor

from routekiln import v1
from routekiln.server.arrival import arrival
from routekiln.server.faults import Faults
from routekiln.server.initial_plans import check_locks, read_initial_plan
from routekiln.server.limits import check_size
from routekiln.server.methods import read_method
from routekiln.server.metrics import SolveMetrics
from routekiln.server.options import read_options
from routekiln.server.plans import write_plan
from routekiln.server.problems import read_request_problem
from routekiln.solver.board import Board
from routekiln.solver.budget import Budget, StopReason
from routekiln.solver.model import Routes
from routekiln.solver.solve import Solution, Solve

Request = v1.SolveRequest | v1.OptimizeRequest
Send = Callable[[v1.SolveResponse], Awaitable[None]]

_PROGRESS_SECONDS = 0.5
# About what it takes to evaluate the final plan and write it out.
_FINISH_SECONDS_PER_ORDER = 2e-5
_DEADLINE_MARGIN_SECONDS = 0.15
# Writing a plan holds the GIL, which the search needs between slices.
_REST_PER_SECOND_OF_WRITING = 9


async def run_job(
    request: Request, time_remaining: float | None, metrics: SolveMetrics, send: Send | None
) -> v1.SolveResponse:
    """Returns the result. Until then `send`, if given, gets progress and incumbents."""
    arrived, loop, news = arrival(), asyncio.get_running_loop(), asyncio.Event()
    if time_remaining is not None:
        time_remaining += time.monotonic() - arrived
    board = Board(lambda: loop.call_soon_threadsafe(news.set))
    # One thread searches and one writes incumbents, so no solve waits for another.
    threads = ThreadPoolExecutor(2, "routekiln-solve")
    try:
        job = await loop.run_in_executor(
            threads, _Job, request, arrived, time_remaining, board, metrics
        )
        search = loop.run_in_executor(threads, job.search)
        try:
            if send:
                search.add_done_callback(lambda _: news.set())
                await _report(job, search, news, threads, send)
            response = await search
        finally:
            # Reached on a cancel, a missed deadline and a dropped connection alike.
            job.budget.cancel()
            search.cancel()
    finally:
        threads.shutdown(wait=False)
    response.elapsed_seconds = job.elapsed()
    return response


async def _report(
    job: "_Job",
    search: asyncio.Future[v1.SolveResponse],
    news: asyncio.Event,
    threads: ThreadPoolExecutor,
    send: Send,
) -> None:
    """A plan is only taken from the board once the reader is ready, so it gets the newest."""
    progress_due, incumbent_due = _PROGRESS_SECONDS, 0.0
    while not search.done():
        now = job.elapsed()
        if now >= progress_due:
            await send(job.progress())
            progress_due = job.elapsed() + _PROGRESS_SECONDS
        elif now < incumbent_due:
            await asyncio.wait([search], timeout=min(progress_due, incumbent_due) - now)
        elif news.is_set():
            news.clear()
            if response := await asyncio.wrap_future(threads.submit(job.incumbent)):
                rest = _REST_PER_SECOND_OF_WRITING * (response.elapsed_seconds - now)
                incumbent_due = response.elapsed_seconds + max(job.options.incumbent_interval, rest)
                await send(response)
        else:
            with contextlib.suppress(TimeoutError):
                await asyncio.wait_for(news.wait(), progress_due - now)


class _Job:
    """A valid request. Making one raises `Refusal` for any other."""

    def __init__(
        self,
        request: Request,
        arrived: float,
        time_remaining: float | None,
        board: Board,
        metrics: SolveMetrics,
    ) -> None:
        self._request, self._arrived, self._board, self._metrics = request, arrived, board, metrics
        check_size(request.problem, request.initial_plan)
        faults = Faults()
        model = read_request_problem(faults, request)
        self.options = options = read_options(faults, request.options)
        self._method = read_method(faults, request.options, model, request.initial_plan)
        check_locks(faults, request.initial_plan, "initial_plan")
        faults.raise_any()
        self._warnings = faults.warnings
        self._initial: Routes = ()
        if request.HasField("initial_plan"):
            model, self._initial = read_initial_plan(faults, model, request.initial_plan)
            faults.raise_any()

        finish = _FINISH_SECONDS_PER_ORDER * len(model.orders)
        seconds = options.time_limit
        if time_remaining is not None:
            margin = min(time_remaining / 2, _DEADLINE_MARGIN_SECONDS + 2 * finish)
            seconds = min(seconds, time_remaining - margin)
        self._cut_by_deadline = seconds < options.time_limit
        self.budget = Budget(arrived + seconds - finish, options.iterations, options.threads)
        self._solve = Solve(model, self.budget, options.seed, board)
        self._has_incumbent = False

    def elapsed(self) -> float:
        return time.monotonic() - self._arrived

    def progress(self) -> v1.SolveResponse:
        news = self._board.progress
        progress = v1.Progress(**news._asdict()) if news else v1.Progress()
        return v1.SolveResponse(elapsed_seconds=self.elapsed(), progress=progress)

    def incumbent(self) -> v1.SolveResponse | None:
        solution = self._solve.incumbent()
        if solution is None:
            return None
        response = v1.SolveResponse()
        self._write(solution, response.incumbent.plan)
        response.elapsed_seconds = self.elapsed()
        if not self._has_incumbent:
            self._metrics.first_incumbent.observe(response.elapsed_seconds)
        self._has_incumbent = True
        return response

    def search(self) -> v1.SolveResponse:
        response = v1.SolveResponse()
        result = response.result
        problem = self._request.problem
        with self._metrics.solving(len(problem.orders) + len(problem.shipments), result):
            outcome = self._solve.run(self._initial, self._method)
            self._write(outcome.solution, result.plan)
            by_deadline = self._cut_by_deadline and outcome.stop_reason is StopReason.TIME_LIMIT
            reason = "DEADLINE" if by_deadline else outcome.stop_reason.name
            result.stop_reason = v1.StopReason.Value(f"STOP_REASON_{reason}")
            if outcome.lower_bound is not None:
                result.lower_bound = outcome.lower_bound
            result.statistics.iterations = outcome.iterations
            result.statistics.threads = self.options.threads
            result.statistics.search_seconds = outcome.search_seconds
        result.seed = self.options.seed
        result.warnings.extend(self._warnings)
        if self.options.iterations is not None and self.budget.follows_clock:
            result.warnings.append(
                "options.max_iterations: time was too short for this many, so the search "
                "followed the clock and cannot be repeated exactly. Allow more time."
            )
        return response

    def _write(self, solution: Solution, plan: v1.Plan) -> None:
        write_plan(self._request.problem, solution, plan)
