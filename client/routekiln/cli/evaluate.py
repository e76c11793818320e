"""`routekiln evaluate`."""

from argparse import Namespace

from routekiln.cli.connect import connect
from routekiln.cli.differences import differences
from routekiln.cli.inputs import read_input
from routekiln.cli.outputs import Outputs
from routekiln.cli.report import print_plan, print_violations
from routekiln.cli.text import counted, despite_a_closed_pipe, printable, say
from routekiln.client import InputError
from routekiln.client._files.reading import read_any_plan
from routekiln.client._reports.view import PlanView

_VIOLATIONS_FOUND = 1


def evaluate(arguments: Namespace) -> int:
    reading = read_input(arguments)
    problem, outputs = reading.problem, Outputs(arguments, reading, arguments.file.name)
    paths = filter(None, (arguments.plan, arguments.against))
    plans = [read_any_plan(path, problem, reading.tasks) for path in paths]
    with connect(arguments) as client:
        answer, *others = [
            client.evaluate(problem, plan, with_geometry=outputs.wants_streets) for plan in plans
        ]
    say(*(f"Warning: {warning}" for warning in answer.warnings))
    outputs.warnings += [*answer.warnings, *(each.message for each in answer.violations)]
    written, faults = outputs.write(answer.plan, answer.violations)
    with despite_a_closed_pipe():
        print_plan(answer.plan, problem)
        print_violations(answer.violations)
        for other in others:
            views = (PlanView(each.plan, problem) for each in (answer, other))
            broken = f" (with {counted(len(other.violations), 'violation')})" * bool(
                other.violations
            )
            lines = differences(next(views), next(views), f"{arguments.against}{broken}")
            print(*map(printable, lines), sep="\n")
    say(*written)
    if faults:
        raise InputError(faults)
    return _VIOLATIONS_FOUND if answer.violations else 0
