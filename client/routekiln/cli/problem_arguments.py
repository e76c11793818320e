"""The flags that say how to read a problem, which all commands that read one share."""

import argparse
import re
from pathlib import Path

from routekiln.client._zones import zone_of

_FILE = "a stop list (CSV or XLSX), Problem JSON, a VROOM request or a benchmark file"


def add_problem_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", type=Path, metavar="FILE", help=_FILE)
    add = parser.add_argument_group("For any problem").add_argument
    add("--fewest-vehicles", action="store_true", help="use as few vehicles as can be, before cost")
    add(
        "--shortest-longest-day",
        action="store_true",
        help="make the longest working time as short as can be, before cost",
    )
    add(
        "--balance",
        nargs="?",
        const="time",
        choices=("time", "distance", "stops", "load"),
        help="even out the vehicles' workloads (by default, working time)",
    )
    add(
        "--road", nargs="?", const="", metavar="NAME", help="take real roads from the server's OSRM"
    )
    add(
        "--rounding",
        choices=("none", "nearest", "tenths"),
        help="of distances between coordinates (default: the convention of the file's family)",
    )
    add(
        "--time-zone",
        type=_zone,
        metavar="ZONE",
        help="of clock times, such as Europe/Paris or +01:00 (default: the file's own)",
    )
    add("--now", metavar="10:30", help="what the plan lists as begun by then is history")
    add("--encoding", metavar="NAME", help="such as cp1250 (default: found from the content)")

    add = parser.add_argument_group("For a stop list; a TABLE is a file or a sheet").add_argument
    add("--depot", metavar="LAT,LON|ID|TABLE", help='default: a row or a sheet named "depot"')
    add("--vehicles", type=_fleet, metavar="N|TABLE", help="default: as many as it takes")
    add("--capacity", metavar="N[,N]", help="a figure for each column of load (default: unlimited)")
    add("--shift", metavar="08:00-17:00", help="when vehicles may work (default: any time)")
    add("--trips", type=_count, metavar="N", help="the most trips of a vehicle (default: 1)")
    add("--reload", metavar="10min", help="the time at the depot between trips (default: 0)")
    add("--service", metavar="5min", help="the time at a stop that states none (default: 0)")
    add("--speed", type=_speed, metavar="KMH", help="where no matrix has times (default: 36)")
    add("--traffic", metavar="07:00-09:00=0.6,...", help="slow hours, and the share of the speed")
    add(
        "--break",
        dest="breaks",
        action="append",
        metavar="45min/4.5h[:work][:unpaid]",
        help="a break after so much driving, or work; give it again for a further rule",
    )
    add("--max-ride", metavar="90min", help="from the depot to a stop that states none")
    add(
        "--incompatible",
        action="append",
        metavar="food,chemicals",
        help="goods that may not travel together; give it again for a further list",
    )
    add("--cost-per-km", type=_price, metavar="N", help="default: the cost is the meters")
    add("--cost-per-hour", type=_price, metavar="N", help="the pay for working time")
    add("--fixed-start", action="store_true", default=None, help="pay from the start of the shift")
    add("--min-paid", metavar="6h", help="the least day that is paid")
    add("--overtime", metavar="8h=5", help="after so long, each hour costs so much more")
    add("--lockers", metavar="TABLE", help="parcel lockers")
    add("--durations", metavar="TABLE", help="a matrix of travel times")
    add("--distances", metavar="TABLE", help="a matrix of distances")
    add("--sheet", metavar="NAME", help="the sheet that has the stops")
    for flag, form, purpose in (
        ("--column", "ROLE=NAME", "the column for a role, such as demand=Crates; ROLE= for none"),
        ("--unit", "ROLE=UNIT", "the unit of a column, such as service=s"),
    ):
        add(flag, type=_pair, action="append", default=[], metavar=form, help=purpose)
    add("--decimal", choices=("point", "comma"), help="the sign for decimals, as in 1,250")
    add("--dates", choices=("dmy", "mdy"), help="the order in dates such as 01/02/2030")


def _pair(text: str) -> tuple[str, str]:
    role, equals, value = text.partition("=")
    if not equals:
        raise argparse.ArgumentTypeError(f"{text!r} has no =. Write it as demand=Crates")
    return role.strip().lower(), value.strip()


def _count(text: str) -> int:
    if not re.fullmatch("[1-9][0-9]{0,8}", text):
        raise argparse.ArgumentTypeError(f"{text!r} is not a whole number of 1 or more")
    return int(text)


def _fleet(text: str) -> str:
    return str(_count(text)) if re.fullmatch(r"[-+\d.,]*", text) else text


def _speed(text: str) -> float:
    if not (re.fullmatch(r"[0-9]{1,4}(\.[0-9]+)?", text) and float(text) >= 0.1):
        raise argparse.ArgumentTypeError(f"{text!r} is not a number of km/h, such as 30")
    return float(text)


def _price(text: str) -> float:
    if not re.fullmatch(r"[0-9]{1,9}(\.[0-9]+)?", text):
        raise argparse.ArgumentTypeError(f"{text!r} is not a number of 0 or more, such as 22.5")
    return float(text)


def _zone(text: str) -> str:
    try:
        zone_of(text)
    except ValueError as error:
        raise argparse.ArgumentTypeError(f"{text!r} {error}".rstrip(".")) from None
    return text
