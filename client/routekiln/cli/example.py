"""`routekiln example`: prints or saves a built-in problem."""

import sys
from argparse import Namespace

from routekiln.cli.examples import EXAMPLES, stops
from routekiln.client._errors import input_error
from routekiln.client._files.disk import write_file
from routekiln.client._files.json_writer import problem_json


def example(arguments: Namespace) -> int:
    is_list = arguments.name == "stops"
    text = stops() if is_list else problem_json(EXAMPLES[arguments.name]())
    ending = ".csv" if is_list else ".json"
    if not arguments.output:
        sys.stdout.write(text.lstrip("\ufeff"))
    elif arguments.output.suffix.lower() == ending:
        write_file(arguments.output, text)
    else:
        raise input_error(
            arguments.output, f"is not this example's format. End the name in {ending}."
        )
    return 0
