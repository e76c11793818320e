"""Runs a command, and turns every foreseen failure into a message and an exit status."""

import atexit
import gc
import logging
import os
import sys
from argparse import Namespace
from collections.abc import Sequence

from routekiln.cli.arguments import parse_arguments
from routekiln.cli.text import discard, say
from routekiln.server.settings import SettingsError

_BAD_INPUT, _NO_SERVER, _INTERRUPTED = 2, 3, 130


def main(argv: Sequence[str] | None = None) -> int:
    for name in ("stdout", "stderr"):
        # Python leaves None for a stream that the shell has closed.
        if getattr(sys, name) is None:
            setattr(sys, name, open(os.devnull, "w"))  # noqa: SIM115
    arguments = parse_arguments(sys.argv[1:] if argv is None else argv)
    # gRPC's own log lines would only repeat our messages. It reads this when imported, which
    # is why the commands' modules are imported late; that also keeps --help quick.
    os.environ.setdefault("GRPC_VERBOSITY", "NONE")
    if arguments.command != "serve":
        logging.basicConfig(format="%(message)s")
        logging.getLogger("routekiln.server.rpc.server").setLevel(logging.INFO)
        # Collecting among the objects that imports leave takes a fifth of a short run.
        gc.set_threshold(200_000)
        atexit.register(gc.freeze)
    try:
        status = _run(arguments)
        sys.stdout.flush()
    except KeyboardInterrupt:
        say("Interrupted.")
        return _INTERRUPTED
    except BrokenPipeError:
        # The reader has seen enough.
        discard(sys.stdout)
        return 0
    except OSError as error:
        discard(sys.stdout)
        say(f"{error.filename or 'Standard output'}: {error.strerror}.")
        return _BAD_INPUT
    return status


def _run(arguments: Namespace) -> int:
    from routekiln.cli.evaluate import evaluate
    from routekiln.cli.example import example
    from routekiln.cli.jobs import job, submit
    from routekiln.cli.quote import quote
    from routekiln.cli.roster import roster
    from routekiln.cli.serve import serve
    from routekiln.cli.solve import solve
    from routekiln.client import InputError, ServerError

    commands = {
        "solve": solve,
        "submit": submit,
        "job": job,
        "evaluate": evaluate,
        "quote": quote,
        "roster": roster,
        "convert": _convert,
        "example": example,
        "serve": serve,
        "health": _health,
    }
    try:
        return commands[arguments.command](arguments)
    except (InputError, SettingsError) as error:
        say(*str(error).split("\n"))
        return _BAD_INPUT
    except ServerError as error:
        say(str(error))
        return _NO_SERVER


def _convert(arguments: Namespace) -> int:
    from routekiln.cli.inputs import check_not_read, read_input
    from routekiln.client import write_problem

    check_not_read(arguments.out, arguments)
    write_problem(arguments.out, read_input(arguments).problem)
    return 0


def _health(arguments: Namespace) -> int:
    from routekiln.cli.connect import connect

    with connect(arguments) as client:
        # Unlike `is_ready`, this says why a server does not answer.
        ready = client._is_serving()
    print("SERVING" if ready else "NOT_SERVING")
    return 0 if ready else _NO_SERVER
