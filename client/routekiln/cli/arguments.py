"""The command line's grammar."""

import argparse
import re
from collections.abc import Callable
from importlib.metadata import version
from pathlib import Path

from routekiln.server.settings import GROUPS, parse_address, settings_of

_EXIT_STATUS = """exit status:
  0  done; a plan with unassigned orders counts
  1  evaluate found violations
  2  bad input or usage
  3  the server is unreachable, not ready, or refuses"""
_METHODS = (
    "ruin_recreate_sa",
    "exact",
    "courier_sa",
    "basic_sa",
    "two_stage_sa",
    "four_move_sa",
    "locker_sa",
)
_FILE = "Problem JSON, VRPLIB, Solomon, Li and Lim or the locker format, recognised by its content"


def make_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="routekiln",
        description="Plans delivery routes. To see it work:\n\n"
        "  routekiln example city > city.json\n  routekiln solve city.json",
        epilog=_EXIT_STATUS,
        formatter_class=argparse.RawDescriptionHelpFormatter,
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=f"%(prog)s {version('routekiln')}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")

    def command(name: str, purpose: str) -> argparse.ArgumentParser:
        # An abbreviation that works today would break when a later flag shares its letters.
        return commands.add_parser(name, help=purpose, description=purpose, allow_abbrev=False)

    _solve(
        command("solve", "Plan routes for a problem. Ctrl-C stops early and keeps the best plan.")
    )

    evaluate = command("evaluate", "Schedule and price a plan, and list the rules that it breaks.")
    _problem_file(evaluate)
    evaluate.add_argument("plan", type=Path, metavar="PLAN", help="a .json or .sol plan")
    _server(evaluate)
    _plan_output(evaluate)

    _roster(command("roster", "Share a plan's routes among couriers, with days off."))

    convert = command("convert", "Write a problem of any known format as Problem JSON.")
    _problem_file(convert)
    convert.add_argument("out", type=Path, metavar="OUT", help="the .json file to write")

    example = command("example", "Print a built-in problem as Problem JSON.")
    example.add_argument(
        "name",
        choices=("city", "couriers", "tiny"),
        help="city: 200 orders with windows and lockers; couriers: the same, in even days of "
        "several trips; tiny: 4 orders, to read and to edit",
    )
    example.add_argument(
        "--output", type=Path, metavar="PATH", help="write to this .json file instead"
    )

    _serve(
        command(
            "serve",
            "Run the gRPC server. Each flag has a variable: --cores has ROUTEKILN_CORES.",
        )
    )

    health = command("health", "Ask a server whether it is ready.")
    health.add_argument("server", type=_target, metavar="HOST:PORT")
    _security(health)
    return parser


def _serve(serve: argparse.ArgumentParser) -> None:
    for group in GROUPS:
        flags = serve.add_argument_group(group.__doc__)
        for setting in settings_of(group):
            default = setting.default
            shown = f"{default:g}" if isinstance(default, float) else default
            purpose = setting.purpose + f" (default: {shown})" * (default is not None)
            flags.add_argument(setting.flag, metavar=setting.form.metavar, help=purpose)


def _solve(solve: argparse.ArgumentParser) -> None:
    _problem_file(solve)
    add = solve.add_argument
    add(
        "--time-limit",
        type=float,
        metavar="S",
        help="seconds (default: 10, unless --iterations is given)",
    )
    add(
        "--iterations",
        type=_whole(63),
        metavar="N",
        help="steps; with --seed, a plan can be repeated exactly",
    )
    add(
        "--seed",
        type=_whole(63),
        metavar="N",
        help="for the random numbers (default: random, and printed)",
    )
    add("--threads", type=_whole(31), metavar="N", help="how many search at once (default: 1)")
    add(
        "--method",
        choices=_METHODS,
        metavar="NAME",
        help="%(choices)s (default: the first)",
    )
    add("--fewest-vehicles", action="store_true", help="use as few vehicles as can be, before cost")
    add("--initial", type=Path, metavar="PLAN", help="a .json or .sol plan to go on from")
    _server(solve)
    _plan_output(solve)
    add(
        "--events",
        action="store_true",
        help="print each message as a line of JSON, in place of the table",
    )


def _roster(roster: argparse.ArgumentParser) -> None:
    add = roster.add_argument
    add("plan", type=Path, metavar="PLAN", help="a .json plan, whose routes are the daily duties")
    add("--couriers", type=_names, required=True, metavar="N|A,B,C", help="a number, or names")
    add("--days", type=_whole(31), required=True, metavar="N", help="how many days to plan")
    add("--max-consecutive-days", type=_whole(31), metavar="N", help="default: unlimited")
    add(
        "--unavailable",
        type=_absence,
        action="append",
        default=[],
        metavar="NAME=DAYS",
        help="days on which a courier cannot work, such as A=3,8-12; may be repeated",
    )
    _server(roster)
    add("--output", type=Path, metavar="PATH", help="also write the roster as .csv")


def _plan_output(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--output",
        type=Path,
        action="append",
        default=[],
        metavar="PATH",
        help="write the plan as .json or .sol; may be repeated",
    )


def _server(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--server", type=_target, metavar="HOST:PORT", help="default: a server inside this process"
    )
    _security(parser)


def _security(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("For a server that needs them").add_argument
    add("--token-file", type=Path, metavar="PATH", help="its first bearer token is sent")
    add("--tls", action="store_true", help="use TLS, and trust the usual authorities")
    add("--tls-ca", type=Path, metavar="PATH", help="use TLS, and trust these certificates")
    add("--tls-cert", type=Path, metavar="PATH", help="our certificate, for mutual TLS")
    add("--tls-key", type=Path, metavar="PATH", help="that certificate's key")


def _problem_file(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", type=Path, metavar="FILE", help=_FILE)
    parser.add_argument(
        "--rounding",
        choices=("none", "nearest", "tenths"),
        help="of distances between coordinates (default: the convention of the file's family)",
    )


def _whole(bits: int) -> Callable[[str], int]:
    def whole_number(text: str) -> int:
        if not re.fullmatch(r"-?[0-9]{1,19}", text) or not -(2**bits) <= int(text) < 2**bits:
            raise argparse.ArgumentTypeError(f"{text!r} is not a whole number below {2**bits}")
        return int(text)

    return whole_number


def _names(text: str) -> list[str]:
    if not re.fullmatch("-?[0-9]+", text):
        if re.search("[\udc80-\udcff]", text):
            raise argparse.ArgumentTypeError("the names are not UTF-8. Check the terminal's locale")
        return [name.strip() for name in text.split(",")]
    if not re.fullmatch("[1-9][0-9]{0,3}", text):
        raise argparse.ArgumentTypeError(f"{text!r} is not a number from 1 to 1000")
    return [str(number + 1) for number in range(int(text))]


def _absence(text: str) -> tuple[str, list[int]]:
    name, _, listed = text.rpartition("=")
    days: list[int] = []
    for part in listed.split(","):
        match = re.fullmatch("([0-9]{1,3})(?:-([0-9]{1,3}))?", part.strip())
        if not (name and match and (span := range(int(match[1]), int(match[2] or match[1]) + 1))):
            raise argparse.ArgumentTypeError(
                f"{text!r} is not NAME=DAYS with rising ranges, such as A=3,8-12"
            )
        days += span
    return name.strip(), days


def _target(text: str) -> str:
    if re.match("https?://", text):
        raise argparse.ArgumentTypeError(f"{text!r} is a URL. Give HOST:PORT alone")
    try:
        parse_address(text)
    except ValueError as error:
        raise argparse.ArgumentTypeError(f"{text!r} is not {error}") from None
    return text
