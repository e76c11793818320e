"""Lists the command's grammar, and the server's settings."""

import argparse

# The help's text does not say which flags repeat, or what a bare one means.
from routekiln.cli.arguments import _make_parser
from routekiln.server.settings import GROUPS, settings_of


def command_surface():
    return _grammar("command routekiln", _make_parser())


def settings_surface():
    for group in GROUPS:
        for setting in settings_of(group):
            name, form = f"variable {setting.variable}", setting.form.metavar
            # Callers rely on the default ports, while a default limit may rise.
            has_port = form == "HOST:PORT" and setting.default
            yield name, [f"as {setting.flag}"] + [f"default {setting.default}"] * bool(has_port)
            if "|" in form:
                yield from ((f"{name} {choice}", ["choice"]) for choice in form.split("|"))


def _grammar(command, parser):
    yield command, []
    place = 0
    for action in parser._actions:
        if isinstance(action, argparse._SubParsersAction):
            for name, subparser in action.choices.items():
                yield from _grammar(f"{command} {name}", subparser)
            continue
        place += not action.option_strings
        for word in action.option_strings or [f"<{place}>"]:
            yield f"{command} {word}", [*_traits(action)]
            for choice in action.choices or ():
                yield f"{command} {word} {choice}", ["choice"]


def _traits(action):
    if action.nargs != 0:
        yield "takes a value"
    if action.nargs in (0, "?", "*"):
        yield "needs no value"
    if action.nargs == "?" and action.choices:
        yield f"alone means {action.const}"
    if isinstance(action, argparse._AppendAction):
        yield "repeats"
    if action.required:
        yield "required"
