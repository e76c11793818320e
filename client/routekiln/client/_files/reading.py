"""Reads a problem or a plan, in the format that its content shows."""

import itertools
import logging
import os
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Literal, NamedTuple

from routekiln import v1
from routekiln.client._errors import input_error
from routekiln.client._files.dial_a_ride import is_dial_a_ride, read_dial_a_ride
from routekiln.client._files.disk import read_bytes
from routekiln.client._files.encodings import decode
from routekiln.client._files.json_reader import JsonObject, fill_message, parse_json, plain_key
from routekiln.client._files.lilim import is_lilim, read_lilim
from routekiln.client._files.lines import Line, split_lines
from routekiln.client._files.lockers import is_locker_file, read_locker_file
from routekiln.client._files.run_sheet_plans import (
    from_header,
    is_run_sheet,
    read_run_sheet,
    run_sheet_in,
)
from routekiln.client._files.sol import read_sol
from routekiln.client._files.solomon import is_solomon, read_solomon
from routekiln.client._files.traffic_sets import is_traffic_set, read_traffic_set
from routekiln.client._files.vrplib_layout import is_vrplib, without_title
from routekiln.client._files.vrplib_problem import read_vrplib
from routekiln.client._notes import Caution, for_reading
from routekiln.client._sheets.columns import HEADER_WITHIN, header_of
from routekiln.client._sheets.grids import csv_grid
from routekiln.client._sheets.hints import Hints
from routekiln.client._sheets.stop_list import StopList, read_stop_list
from routekiln.client._sheets.workbooks import is_workbook, read_workbook
from routekiln.client._vroom.given_solutions import is_vroom_solution, read_vroom_solution
from routekiln.client._vroom.requests import read_vroom
from routekiln.client._vroom.shapes import is_vroom
from routekiln.client._vroom.tasks import Tasks

AnyPath = str | os.PathLike[str]
Rounding = Literal["none", "nearest", "tenths"]

# JSON under a comment or in a code fence counts too, so that the error names its true fault.
_JSON = re.compile(r"\s*([{\[]|/[/*]|```)")
STEPS_LEFT_OUT = (
    "a problem has no place for the vehicles' steps. `routekiln solve` goes on from them."
)
_HEAD_CHARACTERS = 2**20
_NUMBER_FORMATS = (
    (is_dial_a_ride, read_dial_a_ride),
    (is_locker_file, read_locker_file),
    (is_lilim, read_lilim),
)
_log = logging.getLogger(__name__)


class Reading(NamedTuple):
    problem: v1.Problem
    is_stop_list: bool = False
    tasks: Tasks | None = None  # of a VROOM request
    time_limit: float | None = None  # its options
    threads: int | None = None
    steps: v1.Plan | None = None  # its vehicles', to go on from
    dimensions: Sequence[str] = ()  # their names, if the file has any
    warnings: Sequence[str] = ()


def read_problem(path: AnyPath, *, rounding: Rounding | None = None) -> v1.Problem:
    """Reads Problem JSON, a VROOM request, a stop list or a benchmark file, by its content.

    `rounding` applies to straight lines, in place of the file's own convention. How the file was
    understood is logged as a warning.
    """
    notes: list[str] = []
    reading = read_any_problem(Path(path), Hints(), None, notes)
    problem = reading.problem
    if reading.steps:
        notes.append(Caution(f"{path}: {STEPS_LEFT_OUT}"))
    if rounding is not None:
        round_lines(problem, rounding, notes)
    if notes:
        _log.warning("\n".join(for_reading(notes)))
    return problem


def read_any_problem(path: Path, hints: Hints, encoding: str | None, notes: list[str]) -> Reading:
    if is_workbook(raw := read_bytes(path)):
        return _of_list(read_stop_list(path, read_workbook(path, raw), hints, encoding, notes))
    text = decode(path, raw, encoding, notes)
    if _JSON.match(text):
        if is_vroom(value := parse_json(path, text)):
            return Reading(**read_vroom(path, value, notes)._asdict())
        if is_traffic_set(value):
            return Reading(read_traffic_set(path, text, value))
        fill_message(path, value, problem := v1.Problem())
        problem.time_zone = problem.time_zone or _written_offset(value)
        return Reading(problem)
    head = text[:_HEAD_CHARACTERS]
    if is_solomon(first_lines := split_lines(path, head)):
        return Reading(read_solomon(split_lines(path, text)))
    roles = header_of(csv_grid(path, head, 10 * HEADER_WITHIN), "stops", hints.column)[1]
    if not roles & {"lat", "lon", "position"}:
        if is_vrplib(first_lines):
            return Reading(read_vrplib(without_title(split_lines(path, text))))
        for recognises, read in _NUMBER_FORMATS:
            if recognises(_below_title(first_lines)):
                return Reading(read(_below_title(split_lines(path, text))))
    if not (roles or hints.column):
        raise input_error(
            path,
            "is in none of the known formats: a stop list with a header such as id, lat, lon; "
            "Problem JSON; a VROOM request; VRPLIB; Solomon; Li and Lim; dial-a-ride; "
            "or the locker format. "
            "`routekiln example stops` prints a list to start from.",
        )
    return _of_list(read_stop_list(path, [csv_grid(path, text)], hints, encoding, notes))


def _of_list(stops: StopList) -> Reading:
    return Reading(stops.problem, True, dimensions=stops.dimensions)


def _written_offset(value: JsonObject) -> str:
    """That of `start_time`, which a timestamp does not keep."""
    given = (str(item) for key, item in value if plain_key(key) == "starttime")
    offset = re.search(r"[-+][01]\d:[0-5]\d$", next(given, "").strip())
    return offset[0] if offset else ""


def round_lines(problem: v1.Problem, rounding: Rounding, notes: list[str]) -> None:
    if not problem.profiles:
        problem.profiles.add(straight_line=v1.StraightLine())
    lines = [each.straight_line for each in problem.profiles if each.HasField("straight_line")]
    for line in lines:
        line.rounding = v1.Rounding.Value(f"ROUNDING_{rounding.upper()}")
    if not lines:
        notes.append(
            "The file has a matrix, which is used as it is: rounding is for straight lines."
        )


def read_plan(path: AnyPath, problem: v1.Problem | None = None) -> v1.Plan:
    """Reads Plan JSON; or for `problem`, a run sheet or a solution of CVRPLIB's or VROOM's."""
    return read_any_plan(Path(path), problem, None)


def read_any_plan(
    path: Path, problem: v1.Problem | None, tasks: Tasks | None, is_earlier: bool = False
) -> v1.Plan:
    """A run sheet that `is_earlier` is of another day, and may name what the problem lacks."""

    def needed() -> v1.Problem:
        if problem is not None and problem.HasField("now_seconds") and not is_earlier:
            cure = "Give the plan as .json, with the times that were reported."
            raise input_error(path, f"is read without its times, so it has no past. {cure}")
        if problem is None:
            raise input_error(path, "is not Plan JSON. Give a plan that was saved as .json.")
        return problem

    if is_workbook(raw := read_bytes(path)):
        return read_run_sheet(run_sheet_in(path, read_workbook(path, raw)), needed(), is_earlier)
    notes: list[str] = []
    text = decode(path, raw, None, notes)
    if notes:
        _log.warning(notes[0])
    if not _JSON.match(text):
        if is_run_sheet(from_header(csv_grid(path, text[:_HEAD_CHARACTERS], HEADER_WITHIN))):
            return read_run_sheet(from_header(csv_grid(path, text)), needed(), is_earlier)
        return read_sol(split_lines(path, text) or [Line(path, 1, "")], needed())
    if is_vroom_solution(value := parse_json(path, text)):
        return read_vroom_solution(path, value, needed(), tasks)
    fill_message(path, value, plan := v1.Plan())
    return plan


def read_question(path: Path) -> v1.QuoteRequest:
    """An order as JSON: by itself, or in a `QuoteRequest` that has neither problem nor plan."""
    value, request = parse_json(path, decode(path, read_bytes(path), None, [])), v1.QuoteRequest()
    keys = {plain_key(key) for key, _ in value} if isinstance(value, JsonObject) else set()
    if surplus := sorted(keys & {"problem", "plan", "plantoken"}):
        raise input_error(path, f"has a {surplus[0]}. Give that as a file of its own.")
    fill_message(path, value, request if "order" in keys else request.order)
    return request


def _below_title(lines: list[Line]) -> list[Line]:
    """For a format that has nothing but numbers."""
    return list(itertools.dropwhile(lambda line: re.search(r"[^\W\d]{2}", line.text), lines))
