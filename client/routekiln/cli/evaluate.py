"""`routekiln evaluate`."""

from argparse import Namespace

from routekiln.cli.connect import connect
from routekiln.cli.outputs import check_outputs, write_outputs
from routekiln.cli.report import print_plan, print_violations
from routekiln.cli.text import say
from routekiln.client import InputError, read_plan, read_problem

_VIOLATIONS_FOUND = 1


def evaluate(arguments: Namespace) -> int:
    check_outputs(arguments.output, arguments.file, arguments.plan)
    problem = read_problem(arguments.file, rounding=arguments.rounding)
    plan = read_plan(arguments.plan, problem)
    with connect(arguments) as client:
        answer = client.evaluate(problem, plan)
    say(*(f"Warning: {warning}" for warning in answer.warnings))
    written, faults = write_outputs(arguments.output, answer.plan, problem)
    print_plan(answer.plan, problem)
    print_violations(answer.violations)
    say(*written)
    if faults:
        raise InputError(faults)
    return _VIOLATIONS_FOUND if answer.violations else 0
