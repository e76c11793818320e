"""`routekiln solve`."""

import contextlib
import signal
import sys
from argparse import Namespace

from routekiln import v1
from routekiln.cli.connect import connect
from routekiln.cli.outputs import check_outputs, write_outputs
from routekiln.cli.progress import watching
from routekiln.cli.report import print_plan, totals
from routekiln.cli.text import amount, counted, say
from routekiln.client import (
    Client,
    InputError,
    read_plan,
    read_problem,
)
from routekiln.client._files.json_writer import event_json
from routekiln.client._messages import update_of

# Only for the time left on the screen: the server applies its own default.
_DEFAULT_SECONDS = 10.0
_ENDINGS = {
    v1.StopReason.STOP_REASON_TIME_LIMIT: "Reached the time limit",
    v1.StopReason.STOP_REASON_ITERATION_LIMIT: "Reached the iteration limit",
    v1.StopReason.STOP_REASON_OPTIMAL: "No better plan exists; stopped",
    v1.StopReason.STOP_REASON_METHOD_FINISHED: "The method finished",
    v1.StopReason.STOP_REASON_SHUTDOWN: "The server shut down",
    v1.StopReason.STOP_REASON_CONNECTION_LOST: "Lost the server",
}


def solve(arguments: Namespace) -> int:
    check_outputs(arguments.output, arguments.file)
    problem = read_problem(arguments.file, rounding=arguments.rounding)
    if arguments.fewest_vehicles:
        problem.objective.fewest_vehicles = True
    initial = read_plan(arguments.initial, problem) if arguments.initial else None
    say(f"{arguments.file}: {_outline(problem)}")

    plans: list[v1.Plan] = []
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        with connect(arguments) as client:
            _follow(client, problem, initial, arguments, plans)
    except KeyboardInterrupt:
        if not plans:
            raise
        say("Stopped early, with the best plan so far.")
    except OSError:
        if plans:
            say("The output broke off. This is the best plan until then.")
            _hand_over(plans[-1], problem, arguments)
        raise
    _hand_over(plans[-1], problem, arguments)
    return 0


def _follow(
    client: Client,
    problem: v1.Problem,
    initial: v1.Plan | None,
    arguments: Namespace,
    plans: list[v1.Plan],
) -> None:
    """Keeps the newest plan in `plans`, where it outlasts an interruption."""
    responses = client.events(
        problem,
        time_limit=arguments.time_limit,
        max_iterations=arguments.iterations,
        seed=arguments.seed,
        threads=arguments.threads,
        initial_plan=initial,
        method=arguments.method,
    )
    seconds = arguments.time_limit or (_DEFAULT_SECONDS if arguments.iterations is None else None)
    live = not (arguments.events and sys.stdout.isatty())
    with contextlib.closing(responses), watching(seconds, arguments.iterations, live) as tell:
        for response in responses:
            if update := update_of(response):
                plans[:] = [update.plan]
            tell(response)
            if arguments.events:
                print(event_json(response), flush=True)
    result = response.result
    say(*(f"Warning: {warning}" for warning in result.warnings))
    say(
        f"{_ENDINGS.get(result.stop_reason, 'Stopped')} after {response.elapsed_seconds:.1f} s and "
        f"{counted(result.statistics.iterations, 'step')}, with seed {result.seed}."
    )
    if result.HasField("lower_bound") and result.lower_bound < result.plan.summary.cost:
        say(f"The best plan costs at least {amount(result.lower_bound)}.")


def _hand_over(plan: v1.Plan, problem: v1.Problem, arguments: Namespace) -> None:
    """Files first: a pipe that closes early, or a second Ctrl-C, must not cost the plan."""
    handler = signal.signal(signal.SIGINT, signal.SIG_IGN)
    written, faults = write_outputs(arguments.output, plan, problem)
    signal.signal(signal.SIGINT, handler)
    if arguments.events:
        say(totals(plan))
    else:
        print_plan(plan, problem)
    say(*written)
    if faults:
        raise InputError(faults)


def _outline(problem: v1.Problem) -> str:
    fleet = sum(each.count if each.HasField("count") else 1 for each in problem.vehicles)
    parts = [counted(len(problem.orders), "order")] * bool(problem.orders or not problem.shipments)
    parts += [counted(len(problem.shipments), "shipment")] * bool(problem.shipments)
    parts += [counted(fleet, "vehicle")]
    parts += [counted(len(problem.lockers), "locker")] * bool(problem.lockers)
    roundings = {profile.straight_line.rounding for profile in problem.profiles}
    parts += ["distances rounded to whole numbers"] * (v1.Rounding.ROUNDING_NEAREST in roundings)
    parts += ["distances cut to tenths"] * (v1.Rounding.ROUNDING_TENTHS in roundings)
    return ", ".join(parts)
