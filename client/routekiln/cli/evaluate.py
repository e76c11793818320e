"""`routekiln evaluate`."""

import os
from argparse import Namespace

from routekiln.cli.report import print_plan, print_violations
from routekiln.cli.text import say
from routekiln.client import Client, read_plan, read_problem, write_plan
from routekiln.client._errors import input_error
from routekiln.client._files.dispatch import check_plan_path

_VIOLATIONS_FOUND = 1


def evaluate(arguments: Namespace) -> int:
    for path in arguments.output:
        check_plan_path(path)
        if os.path.realpath(path) in map(os.path.realpath, (arguments.file, arguments.plan)):
            raise input_error(path, "is one of the files to be read. Give the output another name.")
    problem = read_problem(arguments.file, rounding=arguments.rounding)
    plan = read_plan(arguments.plan, problem)
    with Client(arguments.server) if arguments.server else Client.embedded() as client:
        answer = client.evaluate(problem, plan)
    say(*(f"Warning: {warning}" for warning in answer.warnings))
    for path in arguments.output:
        write_plan(path, answer.plan, problem)
    print_plan(answer.plan, problem)
    print_violations(answer.violations)
    say(*(f"Wrote {path}." for path in arguments.output))
    return _VIOLATIONS_FOUND if answer.violations else 0
