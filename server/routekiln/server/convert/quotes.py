"""Reads what a `QuoteRequest` asks of a known problem: an order, its place, and slots."""

import dataclasses
import math
from collections import ChainMap
from typing import NamedTuple

from routekiln import v1
from routekiln.server.convert.faults import Faults, Subject
from routekiln.server.convert.fields import read_window
from routekiln.server.convert.ids import Ids, Index
from routekiln.server.convert.names import Names
from routekiln.server.convert.new_places import with_location
from routekiln.server.convert.orders import read_order
from routekiln.server.convert.positions import check_positions
from routekiln.solver.model.orders import Order
from routekiln.solver.model.problem import Model
from routekiln.solver.model.windows import ANY_TIME, Window


class Question(NamedTuple):
    slots: list[Order | None]  # the order in each; None where it has nowhere to go
    model: Model  # with the order's location, but for the ways that roads are to give
    place: v1.Location | None  # that location, if it is new


def read_question(faults: Faults, request: v1.QuoteRequest, names: Names, model: Model) -> Question:
    given, known = request.order, names.context.locations.places
    subject, whole = Subject(faults, "order", "order", given.id), Subject(faults, "", "request")
    subject.refuse_unknown_fields(given)
    whole.number("max_offers", request.max_offers, 0, math.inf)
    if given.id in names.orders:
        subject.fault("id", "is in the problem already. Leave it out there, or give another id.")
    new = Ids(faults, "location", request.locations)
    check_positions(faults, new)
    chosen = None
    for number, (place, location) in enumerate(new):
        if location.id in known:
            place.fault("id", "is in the problem already. Leave it out here.")
        elif location.id == given.location:
            chosen = number, place, location
        else:
            place.warn("is not the order's location, so it is not used.")
    context = names.context._replace(
        locations=Index("location", ChainMap(dict.fromkeys(new.index.places, len(known)), known)),
        dimensions=names.context.dimensions or len(given.delivery or given.pickup),
    )
    order = read_order(context, subject, given)
    if chosen:
        model = with_location(faults, request, names, model, *chosen)
    elif request.ways:
        faults.warnings.append("ways: the order's location is not new, so they are not used.")
    slots = [read_window(whole, f"slots[{at}]", each) for at, each in enumerate(request.slots)]
    if any(each.late_cost for each in slots) and any(each.late_cost for each in order.windows):
        whole.fault("slots", "has soft ends here and in the order's time_windows. Keep one kind.")
    in_slots = [_in_slot(order, slot) for slot in slots or [ANY_TIME]]
    return Question(in_slots, model, chosen[2] if chosen else None)


def _in_slot(order: Order, slot: Window) -> Order | None:
    overlaps = (
        (slot if slot.late_cost else each)._replace(
            start=max(each.start, slot.start), end=min(each.end, slot.end)
        )
        for each in order.windows
    )
    if windows := tuple(each for each in overlaps if each.start <= each.end):
        return dataclasses.replace(order, windows=windows)
    return dataclasses.replace(order, location=None) if order.lockers else None
