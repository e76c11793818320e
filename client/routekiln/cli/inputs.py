"""Reads the problem that a command's flags describe."""

import dataclasses
import os
import re
from argparse import Namespace
from pathlib import Path

from routekiln import v1
from routekiln.cli.moments import moment_in
from routekiln.cli.text import say
from routekiln.client._errors import input_error
from routekiln.client._files.reading import STEPS_LEFT_OUT, Reading, read_any_problem, round_lines
from routekiln.client._notes import Caution, for_reading
from routekiln.client._sheets.hints import Hints
from routekiln.client._vroom.profiles import put_on_roads, source_of

_MEASURES = {"time": "WORKING_TIME", "distance": "DISTANCE", "stops": "STOPS", "load": "LOAD"}
_FILES = "file", "plan", "against", "like", "depot", "vehicles", "lockers", "durations", "distances"


def read_input(arguments: Namespace) -> Reading:
    """Says how the file was understood, even if that ends in an error."""
    given = {each.name: getattr(arguments, each.name) for each in dataclasses.fields(Hints)}
    given |= {name: dict(given[name]) for name in ("column", "unit")}
    notes: list[str] = []
    try:
        reading = read_any_problem(arguments.file, Hints(**given), arguments.encoding, notes)
        for name, value in given.items():
            if value not in (None, {}) and name != "time_zone" and not reading.is_stop_list:
                complaint = f"is for a stop list, and {arguments.file} is none."
                flag = "break" if name == "breaks" else name.replace("_", "-")
                raise input_error(f"--{flag}", f"{complaint} Say it in the file instead.")
        _adjust(reading, arguments, notes)
        if reading.steps and getattr(arguments, "initial", True):
            notes.append(Caution(f"{arguments.file}: {STEPS_LEFT_OUT}"))
    finally:
        say(*for_reading(notes))
    return reading._replace(warnings=[note for note in notes if isinstance(note, Caution)])


def check_not_read(path: Path, arguments: Namespace) -> None:
    """A file to write must be none of those that the command reads."""
    names = (getattr(arguments, name, None) for name in _FILES)
    read = [os.path.realpath(name) for name in names if name and os.path.exists(name)]
    if os.path.realpath(path) in read:
        raise input_error(path, "is a file that this command reads. Give another name.")


def _adjust(reading: Reading, arguments: Namespace, notes: list[str]) -> None:
    problem = reading.problem
    if arguments.balance:
        name = f"BALANCE_MEASURE_{_MEASURES[arguments.balance]}"
        problem.objective.balance.measure = v1.BalanceMeasure.Value(name)
    if arguments.time_zone:
        problem.time_zone = arguments.time_zone
    if arguments.now is not None:
        problem.now_seconds = moment_in("--now", arguments.now, problem)
    if arguments.fewest_vehicles:
        problem.objective.fewest_vehicles = True
    if arguments.shortest_longest_day:
        problem.objective.shortest_longest_day = True
    if arguments.road is not None or getattr(arguments, "osrm", None):
        if arguments.rounding:
            raise input_error("--rounding", "is for straight lines, not roads. Leave it out.")
        _use_roads(reading, arguments.road, getattr(arguments, "osrm", None))
    elif arguments.rounding:
        round_lines(problem, arguments.rounding, notes)
    lines = [each.straight_line for each in problem.profiles if each.HasField("straight_line")]
    if lines and (reading.is_stop_list or reading.tasks is not None):
        speeds = dict.fromkeys(f"{3.6 * line.speed_meters_per_second:.4g}" for line in lines)
        cure = "--speed sets that, and " * reading.is_stop_list + "--osrm URL takes real roads"
        notes.append(f"Travel: straight lines at {' and '.join(speeds)} km/h; {cure}.")


def _use_roads(reading: Reading, name: str | None, osrm: str | None) -> None:
    """In place of straight lines. A VROOM request keeps the names of its profiles."""
    profiles = reading.problem.profiles
    if not profiles:
        profiles.add(straight_line=v1.StraightLine())
    if all(each.HasField("matrix") for each in profiles):
        raise input_error("--road", "is in place of straight lines, and the problem has a matrix.")
    lines = [each for each in profiles if each.HasField("straight_line")]
    if name and not lines:
        raise input_error("--road", 'the problem has roads already. Set "road.name" in the file.')
    by_vroom = reading.tasks is not None
    sources = set(map(source_of, lines))
    # Only one profile can mean an OSRM without a name, or be a server's usual one.
    is_unnamed = not re.match(r"[^/:]*=", osrm) if osrm else sources == {"car"}
    keeps_names = by_vroom and (len(sources) > 1 or not is_unnamed)
    for profile in lines:
        if by_vroom:
            put_on_roads(profile, name or source_of(profile) * keeps_names)
        else:
            profile.road.name = name or ""
