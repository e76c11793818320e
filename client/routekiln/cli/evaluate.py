"""`routekiln evaluate`."""

from argparse import Namespace

from routekiln.cli.connect import connect
from routekiln.cli.inputs import read_input
from routekiln.cli.outputs import Outputs
from routekiln.cli.report import print_plan, print_violations
from routekiln.cli.text import despite_a_closed_pipe, say
from routekiln.client import InputError, read_plan

_VIOLATIONS_FOUND = 1


def evaluate(arguments: Namespace) -> int:
    reading = read_input(arguments)
    problem, outputs = reading.problem, Outputs(arguments, reading)
    plan = read_plan(arguments.plan, problem)
    with connect(arguments) as client:
        answer = client.evaluate(problem, plan)
    say(*(f"Warning: {warning}" for warning in answer.warnings))
    outputs.warnings += [*answer.warnings, *(each.message for each in answer.violations)]
    written, faults = outputs.write(answer.plan)
    with despite_a_closed_pipe():
        print_plan(answer.plan, problem)
        print_violations(answer.violations)
    say(*written)
    if faults:
        raise InputError(faults)
    return _VIOLATIONS_FOUND if answer.violations else 0
