"""The command line's grammar."""

import argparse
import re
from collections.abc import Callable, Sequence
from importlib.metadata import version
from pathlib import Path

from routekiln.cli.problem_arguments import add_problem_arguments
from routekiln.server.settings import GROUPS, parse_address, settings_of

_EXIT_STATUS = """exit status:
  0  done; a plan with unassigned orders counts
  1  evaluate found violations, or a job has failed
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
_STREET_TILES = "https://tile.openstreetmap.org/{z}/{x}/{y}.png"


def parse_arguments(words: Sequence[str]) -> argparse.Namespace:
    # argparse would take a southern latitude for a flag.
    joined: list[str] = []
    for word in words:
        if joined[-1:] in (["--depot"], ["--at"]) and re.match(r"-[\d.]", word):
            word = f"{joined.pop()}={word}"
        joined.append(word)
    return _make_parser().parse_args(joined)


def _make_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="routekiln",
        description="Plans delivery routes. To see it work:\n\n"
        "  routekiln example city > city.json\n  routekiln solve city.json --watch",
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

    _submit(command("submit", "Hand a problem to a server as a job, and print the job's id."))
    _job(command("job", "Show a job, wait for it or cancel it. Without an id, list all jobs."))

    evaluate = command("evaluate", "Schedule and price a plan, and list the rules that it breaks.")
    add_problem_arguments(evaluate)
    evaluate.add_argument("plan", type=Path, metavar="PLAN", help="a plan, or its run sheet")
    evaluate.add_argument(
        "--against",
        type=Path,
        metavar="OTHER",
        help="say what has moved since this plan, at what cost",
    )
    _server(evaluate)
    _plan_output(evaluate)
    _roads(evaluate)

    _quote(command("quote", "Say in which slots one more order fits a plan, and at what price."))
    _roster(command("roster", "Share a plan's routes among couriers, with days off."))

    convert = command("convert", "Write a problem of any known format as Problem JSON.")
    add_problem_arguments(convert)
    convert.add_argument("out", type=Path, metavar="OUT", help="the .json file to write")

    example = command("example", "Print a built-in problem.")
    example.add_argument(
        "name",
        choices=("city", "couriers", "day", "stops", "tiny"),
        help="city: 200 orders with windows and lockers; couriers: the same, in even days of "
        "several trips; day: 400 orders for unlike vans, with many rules at once; "
        "stops: a list of 60, as CSV; tiny: 4 orders, to read and to edit",
    )
    example.add_argument("--output", type=Path, metavar="PATH", help="write to this file instead")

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


def _search(parser: argparse.ArgumentParser) -> None:
    add_problem_arguments(parser)
    add = parser.add_argument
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
    add(
        "--threads",
        type=_whole(31),
        metavar="N",
        help="default: all cores, up to 16; 1 with --server or --iterations",
    )
    add(
        "--method",
        choices=_METHODS,
        metavar="NAME",
        help="%(choices)s (default: the first)",
    )
    add("--initial", type=Path, metavar="PLAN", help="a plan, or its run sheet, to go on from")
    add("--stable", action="store_true", help="change little of that plan")
    add("--like", type=Path, metavar="PLAN", help="let customers keep the drivers of this plan")


def _submit(submit: argparse.ArgumentParser) -> None:
    _search(submit)
    add = submit.add_argument
    add("--replicas", type=_whole(31), metavar="N", help="servers that may share it (default: 1)")
    add("--job-id", metavar="ID", help="the same again makes no second job (default: random)")
    _server(submit, is_required=True)


def _job(job: argparse.ArgumentParser) -> None:
    job.add_argument("id", nargs="?", metavar="ID", help="as submit printed it")
    job.add_argument("--wait", action="store_true", help="until it has ended")
    job.add_argument("--cancel", action="store_true", help="end it with the plan that it has")
    _server(job, is_required=True)
    _plan_output(job)


def _solve(solve: argparse.ArgumentParser) -> None:
    _search(solve)
    add = solve.add_argument
    _server(solve)
    _plan_output(solve)
    _roads(solve)
    add("--watch", action="store_true", help="show the plan in a browser while it improves")
    add(
        "--events",
        action="store_true",
        help="print each message as a line of JSON, in place of the table",
    )


def _quote(quote: argparse.ArgumentParser) -> None:
    add_problem_arguments(quote)
    quote.add_argument("plan", type=Path, metavar="PLAN", help="a plan, or its run sheet")
    add = quote.add_argument_group("The order").add_argument
    add("--at", metavar="LAT,LON|ID", help="where it is: a new place, or a location's id")
    add("--delivery", metavar="N[,N]", help="what it is brought, in the problem's units")
    add("--pickup", metavar="N[,N]", help="what is collected there")
    add("--stay", metavar="5min", help="the time at its stop (default: --service, or 0)")
    add("--order", type=Path, metavar="FILE", help="an Order or a QuoteRequest, as JSON")
    add(
        "--slot",
        action="append",
        default=[],
        metavar="08:00-10:00",
        help="clock times or seconds; may be repeated (default: any time)",
    )
    add("--max-offers", type=_whole(31), metavar="N", help="default: all")
    quote.add_argument("--json", action="store_true", help="print the response as JSON")
    _server(quote)
    _roads(quote)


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
        help="write the plan as .html (a report with a map), .xlsx or .csv (run sheets), .geojson, "
        ".json, .sol or .vroom.json; may be repeated",
    )
    parser.add_argument(
        "--tiles",
        type=_tiles,
        nargs="?",
        const=_STREET_TILES,
        metavar="URL",
        help="put street tiles under the map (default URL: OpenStreetMap's)",
    )


def _roads(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--osrm", metavar="URL", help="take real roads from this OSRM, without --server"
    )


def _server(parser: argparse.ArgumentParser, is_required: bool = False) -> None:
    purpose = "one with --database" if is_required else "default: a server inside this process"
    parser.add_argument(
        "--server", type=_target, required=is_required, metavar="HOST:PORT", help=purpose
    )
    _security(parser)


def _security(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("For a server that needs them").add_argument
    add("--token-file", type=Path, metavar="PATH", help="its first bearer token is sent")
    add("--tls", action="store_true", help="use TLS, and trust the usual authorities")
    add("--tls-ca", type=Path, metavar="PATH", help="use TLS, and trust these certificates")
    add("--tls-cert", type=Path, metavar="PATH", help="our certificate, for mutual TLS")
    add("--tls-key", type=Path, metavar="PATH", help="that certificate's key")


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
    if not re.fullmatch("[1-9][0-9]{0,2}|1000", text):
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


def _tiles(text: str) -> str:
    has_parts = all(f"{{{letter}}}" in text for letter in "zxy")
    if not (has_parts and re.fullmatch(r"https?://[\w.-]+(:\d{1,5})?/[!-~]+", text, re.ASCII)):
        raise argparse.ArgumentTypeError(f"{text!r} is not a URL such as {_STREET_TILES}")
    return text
