"""`routekiln quote`."""

from argparse import Namespace

from rich import box
from rich.table import Table
from rich.text import Text

from routekiln import v1
from routekiln.cli.connect import connect
from routekiln.cli.inputs import read_input
from routekiln.cli.moments import day_of, window_in
from routekiln.cli.report import TerminalClock, print_table
from routekiln.cli.text import amount, despite_a_closed_pipe, printable, say
from routekiln.client._errors import input_error
from routekiln.client._files.json_writer import event_json
from routekiln.client._files.reading import read_any_plan, read_question
from routekiln.client._reports.view import PlanView
from routekiln.client._sheets.hours import duration_in
from routekiln.client._sheets.numbers import read_number
from routekiln.client._sheets.places import position_in

_NAME = "new order"


def quote(arguments: Namespace) -> int:
    reading = read_input(arguments)
    problem = reading.problem
    plan = read_any_plan(arguments.plan, problem, reading.tasks)
    asked = _question(arguments, problem)
    with connect(arguments) as client:
        answer = client.quote(
            problem,
            plan,
            asked.order,
            slots=asked.slots,
            locations=asked.locations,
            ways=asked.ways,
            max_offers=asked.max_offers,
        )
    say(*(f"Warning: {warning}" for warning in answer.warnings))
    with despite_a_closed_pipe():
        if arguments.json:
            print(event_json(answer))
        else:
            _print(answer, asked, problem)
    return 0


def _question(arguments: Namespace, problem: v1.Problem) -> v1.QuoteRequest:
    """A flag goes before the file."""
    asked = read_question(arguments.order) if arguments.order else v1.QuoteRequest()
    order = asked.order
    if not (arguments.order or arguments.at):
        raise input_error("--at", "is missing. Say where the order is, or give --order FILE.")
    order.id = order.id or _NAME
    if arguments.at:
        is_known = any(each.id == arguments.at for each in problem.locations)
        is_planar = any(each.HasField("point") for each in problem.locations)
        place = None if is_known else position_in("--at", arguments.at, is_planar)
        order.location = order.id if place else arguments.at
        if place:
            place.id = order.id
            asked.locations.append(place)
    for flag, load in (("delivery", order.delivery), ("pickup", order.pickup)):
        if text := getattr(arguments, flag):
            load[:] = [_plain_number(f"--{flag}", each) for each in text.split(",")]
    if stay := arguments.stay or (None if arguments.order else arguments.service):
        order.service_seconds = duration_in("--stay", stay)
    asked.slots.extend(window_in("--slot", each, problem) for each in arguments.slot)
    if arguments.max_offers is not None:
        asked.max_offers = arguments.max_offers
    return asked


def _plain_number(flag: str, text: str) -> float:
    try:
        number, unit = read_number(text.strip(), ".")
    except ValueError as error:
        raise input_error(flag, f'"{text[:60]}" {error}') from None
    if unit:
        raise input_error(flag, f'"{text}" has a unit. Give a number in the problem\'s own.')
    return number


def _print(answer: v1.QuoteResponse, asked: v1.QuoteRequest, problem: v1.Problem) -> None:
    clock, view = TerminalClock(day_of(problem)), PlanView(v1.Plan(), problem)

    def slot(index: int) -> str:
        if not asked.slots:
            return "any time"
        window = asked.slots[index]
        end = clock.moment(window.end_seconds) if window.HasField("end_seconds") else ""
        return f"{clock.moment(window.start_seconds)}-{end}"

    table = Table(box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False, collapse_padding=True)
    table.caption, table.caption_justify = Text(clock.note(), "dim"), "left"
    for heading in ("Slot", "Added cost", "Start", "Vehicle", "Place"):
        table.add_column(heading, justify="right" if heading == "Added cost" else "left")
    for offer in answer.offers:
        table.add_row(
            slot(offer.slot),
            amount(offer.added_cost),
            clock.moment(offer.start_seconds),
            Text(printable(view.driver_of(offer.vehicle, offer.vehicle_index))),
            Text(printable(f"locker {offer.locker}" if offer.locker else "home")),
        )
    if answer.offers:
        print_table(table)
    for refused in answer.refused_slots:
        reasons = " ".join(each.message for each in refused.reasons)
        print(printable(f"No offer for {slot(refused.slot)}: {reasons}"))
