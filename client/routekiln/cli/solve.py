"""`routekiln solve`."""

import contextlib
import signal
import sys
from argparse import Namespace
from collections.abc import Iterator
from dataclasses import dataclass

from routekiln import v1
from routekiln.cli.connect import connect
from routekiln.cli.inputs import read_input
from routekiln.cli.numbering import renumber_like
from routekiln.cli.outputs import Outputs
from routekiln.cli.progress import watching
from routekiln.cli.report import print_changes, print_plan, totals
from routekiln.cli.starts import read_start
from routekiln.cli.text import amount, counted, despite_a_closed_pipe, say
from routekiln.cli.watch import LivePage
from routekiln.client import Client, InputError
from routekiln.client._files.json_writer import event_json
from routekiln.client._messages import update_of
from routekiln.client._reports.view import PlanView
from routekiln.client._solve_call import DEFAULT_SECONDS
from routekiln.server.admission.machine import usable_cores
from routekiln.v1._changes import changes

# Each thread takes memory, and few plans have more regions.
_MOST_THREADS = 16
_STOPPED = "Stopped early, with the best plan so far."
_ENDINGS = {
    v1.StopReason.STOP_REASON_TIME_LIMIT: "Reached the time limit",
    v1.StopReason.STOP_REASON_ITERATION_LIMIT: "Reached the iteration limit",
    v1.StopReason.STOP_REASON_OPTIMAL: "No better plan exists; stopped",
    v1.StopReason.STOP_REASON_METHOD_FINISHED: "The method finished",
    v1.StopReason.STOP_REASON_SHUTDOWN: "The server shut down",
    v1.StopReason.STOP_REASON_CONNECTION_LOST: "Lost the server",
}


def solve(arguments: Namespace) -> int:
    reading = read_input(arguments)
    problem, outputs = reading.problem, Outputs(arguments, reading, arguments.file.name)
    initial, start = read_start(arguments, reading, outputs.warnings)
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with (
        LivePage(problem, outputs.occasion) if arguments.watch else contextlib.nullcontext() as page
    ):
        run = _Run(arguments, problem, outputs, page, initial=initial)
        try:
            with connect(arguments) as client:
                run.follow(client, initial or start)
        except KeyboardInterrupt:
            if run.plan is None:
                raise
            say(_STOPPED)
        except OSError:
            if run.plan is not None:
                say("The output broke off. This is the best plan until then.")
                run.hand_over()
            raise
        run.hand_over()
    return 0


@dataclass
class _Run:
    arguments: Namespace
    problem: v1.Problem
    outputs: Outputs
    page: LivePage | None
    plan: v1.Plan | None = None  # the newest, which outlasts an interruption
    initial: v1.Plan | None = None

    def follow(self, client: Client, start: v1.Plan | None) -> None:
        arguments = self.arguments
        responses = client.events(
            self.problem,
            time_limit=arguments.time_limit,
            max_iterations=arguments.iterations,
            seed=arguments.seed,
            threads=_threads(arguments),
            initial_plan=start,
            method=arguments.method,
            with_geometry=self.outputs.wants_streets
            or (self.page is not None and self.outputs.has_roads),
        )
        steps = arguments.iterations
        seconds = arguments.time_limit or (DEFAULT_SECONDS if steps is None else None)
        live = not (arguments.events and sys.stdout.isatty())
        with contextlib.closing(responses), watching(seconds, steps, live) as tell:
            for response in responses:
                if self.initial is None and response.HasField("result"):
                    _forget_start(response.result)
                self._note(response)
                tell(response)
                if arguments.events:
                    print(event_json(response), flush=True)
                if self.plan is not None and self.page and self.page.stop_wanted.is_set():
                    break
        say(*_ending(response))

    def hand_over(self) -> None:
        """Files first: a pipe that closes early, or a second Ctrl-C, must not cost the plan."""
        plan = self.plan or v1.Plan()
        handlers = {at: signal.signal(at, signal.SIG_IGN) for at in (signal.SIGINT, signal.SIGTERM)}
        # An incumbent has no list of changes, and may be all that there is.
        changed = [*changes(self.problem, self.initial, plan)] if self.initial else []
        written, faults = self.outputs.write(plan, changes=changed)
        for number, handler in handlers.items():
            signal.signal(number, handler)
        if self.arguments.events:
            say(totals(plan))
        else:
            with despite_a_closed_pipe():
                if self.initial:
                    print_changes(PlanView(plan, self.problem, changes=changed))
                print_plan(plan, self.problem)
        say(*written)
        if faults:
            raise InputError(faults)

    @property
    def _has_numbers(self) -> bool:
        """Whether the vehicles' numbers are the caller's own."""
        work: list[v1.Order | v1.Shipment] = [*self.problem.orders, *self.problem.shipments]
        return self.initial is not None or any(each.preferred_vehicles for each in work)

    def _note(self, response: v1.SolveResponse) -> None:
        if update := update_of(response):
            if self.page and self.plan is not None and not self._has_numbers:
                renumber_like(update.plan, self.plan)
            self.plan = update.plan
            self.outputs.history.append((update.elapsed_seconds, update.plan.summary.cost))
            self.outputs.warnings += response.result.warnings
            if self.page:
                self.page.post(update.plan)


def _threads(arguments: Namespace) -> int | None:
    """Iterations must give the same plan on any machine, and a server has other callers."""
    if arguments.threads is not None or arguments.server or arguments.iterations is not None:
        given: int | None = arguments.threads
        return given
    return min(usable_cores(), _MOST_THREADS)


def _forget_start(result: v1.Result) -> None:
    """One that the user did not give is bound to need repairs."""
    result.warnings[:] = [each for each in result.warnings if not each.startswith("initial_plan")]
    del result.changes[:]


def _ending(last: v1.SolveResponse) -> Iterator[str]:
    if not last.HasField("result"):
        yield _STOPPED
        return
    result = last.result
    yield from (f"Warning: {warning}" for warning in result.warnings)
    yield (
        f"{_ENDINGS.get(result.stop_reason, 'Stopped')} after {last.elapsed_seconds:.1f} s and "
        f"{counted(result.statistics.iterations, 'step')}, with seed {result.seed}."
    )
    if result.HasField("lower_bound") and result.lower_bound < result.plan.summary.cost:
        yield f"The best plan costs at least {amount(result.lower_bound)}."
