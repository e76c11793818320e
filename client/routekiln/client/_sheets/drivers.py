"""Reads each stop's usual driver."""

import difflib
import re
from collections import defaultdict

from routekiln import v1
from routekiln.client._notes import Caution
from routekiln.client._sheets.table import Table
from routekiln.client._sheets.vocabulary import plain_name

_MOST_NAMED = 5


def usual_drivers(stops: Table, vehicles: list[v1.Vehicle], notes: list[str]) -> list[list[str]]:
    """A cell names drivers or vehicles. A driver may be off today, so a stranger is no fault."""
    known: dict[str, list[str]] = defaultdict(list)
    for vehicle in vehicles:
        # A vehicle that works on several dates has an entry for each.
        undated = re.sub(r" \d{4}-\d\d-\d\d$", "", vehicle.id)
        for name in {plain_name(each) for each in (vehicle.id, undated, vehicle.label)} - {""}:
            known[name].append(vehicle.id)
    counts = {each.id: each.count for each in vehicles}
    sole = next(iter(known)) if len(vehicles) == 1 else ""

    def named(name: str) -> list[str]:
        if single := re.fullmatch(r"(.*?) ?#?([1-9]\d{0,8})", plain_name(name)):
            entries = (
                at for at in known.get(single[1] or sole, ()) if counts[at] >= int(single[2])
            )
            return known.get(plain_name(name)) or [f"{at} #{single[2]}" for at in entries]
        return known.get(plain_name(name), [])

    rows, strangers = [], dict[str, None]()
    for whole, parts in zip(stops.texts("driver"), stops.lists("driver"), strict=True):
        names = [whole] if parts and named(whole) else parts
        rows.append([each for name in names for each in named(name)])
        strangers |= dict.fromkeys(name for name in names if not named(name))
    if strangers:
        names = [f'"{each[:60]}"' for each in [*strangers][:_MOST_NAMED]]
        near = difflib.get_close_matches(plain_name(next(iter(strangers)))[:60], known, n=1)
        cure = (
            f'Did you mean "{near[0]}"?' if near else 'Name them in the vehicles\' column "driver".'
        )
        notes.append(
            Caution(
                f'{stops.place}, column "{stops.heading("driver")}": no vehicle or driver is '
                f"called {', '.join(names)}{' and others' * (len(strangers) > _MOST_NAMED)}, so "
                f"their stops may go to anyone. {cure}"
            )
        )
    return rows
