"""Answers `PlanRoster`."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from routekiln import v1
from routekiln.server.convert.faults import Faults, Subject
from routekiln.server.convert.ids import Ids
from routekiln.solver.jit.tables import Flags
from routekiln.solver.model.travel import Indices
from routekiln.solver.roster.days_off import equally_fair, first_breach, working_days
from routekiln.solver.roster.duties import OFF, evenest_duties
from routekiln.solver.roster.shortages import shortages
from routekiln.solver.search.budget import Budget

_MOST_DAYS, _LONGEST_DUTY = 366, 86_400
# In a roster of so few courier days, who is off with whom limits how even the hours can be.
_SMALL, _TRIES = 60, 20
_BYTES_PER_DUTY = 600


class RosterOrder(NamedTuple):
    request: v1.PlanRosterRequest

    @property
    def memory(self) -> int:
        days = min(max(self.request.days, 0), _MOST_DAYS)
        return _BYTES_PER_DUTY * days * len(self.request.couriers)

    def answer(self, budget: Budget) -> v1.PlanRosterResponse:
        return v1.PlanRosterResponse(roster=_plan_roster(self.request, budget.checkpoint))


def _plan_roster(request: v1.PlanRosterRequest, checkpoint: Callable[[], None]) -> v1.Roster:
    """`checkpoint` may raise to give up."""
    faults = Faults()
    available, longest_run = _read(faults, request)
    duties = len(request.plan.routes)
    if len(available) < duties:
        complaint = f"on day 1 and every other, there are {len(available)} for {duties} duties."
        faults.add("couriers", f"{complaint} Give {duties} couriers or more.")
        faults.raise_any()
    for days, possible, needed in shortages(available, duties, longest_run):
        if len(days) == 1:
            complaint = f"on day {days.stop}, couriers for {possible} of {needed} duties can work."
            faults.add("couriers", f"{complaint} Add couriers, or use a plan with fewer routes.")
        else:
            faults.add(
                "couriers",
                f"from day {days.start + 1} to day {days.stop} each must rest once, which leaves "
                f"couriers for {possible} of {needed} duties. Add couriers, or allow more days "
                "in a row.",
            )
    faults.raise_any()
    works = working_days(available, duties, longest_run, checkpoint)
    if (day := first_breach(works, available, longest_run)) is not None:
        faults.add(
            "max_consecutive_days",
            f"no roster was found in which all rest in time; the closest fails on day {day + 1}. "
            "One may exist, but there is next to nobody to spare. Add couriers, or allow more days "
            "in a row.",
        )
    faults.raise_any()
    seconds = np.array([route.duration_seconds for route in request.plan.routes], np.float64)
    others = equally_fair(works, available, longest_run, _TRIES * (works.size <= _SMALL))
    return _written(request, evenest_duties(works, others, seconds, checkpoint))


def _read(faults: Faults, request: v1.PlanRosterRequest) -> tuple[Flags, int]:
    """Who is available on which day, and the most days in a row. Raises for any fault."""
    subject = Subject(faults, "", "request")
    subject.refuse_unknown_fields(request)
    if not request.HasField("plan"):
        subject.fault("plan", "has no plan. Give one whose routes are the duties.")
    subject.number("days", request.days, 1, _MOST_DAYS)
    longest_run = request.days
    if request.HasField("max_consecutive_days"):
        subject.number("max_consecutive_days", request.max_consecutive_days, 1, math.inf)
        longest_run = min(longest_run, request.max_consecutive_days)
    for index, route in enumerate(request.plan.routes):
        duty = Subject(faults, f"plan.routes[{index}]", "route of vehicle", route.vehicle)
        duty.number("duration_seconds", route.duration_seconds, 0, _LONGEST_DUTY)
    last_day = request.days if request.days > 0 else _MOST_DAYS
    for who, courier in Ids(faults, "courier", request.couriers):
        for index, day in enumerate(courier.unavailable_days):
            if not 1 <= who.number(f"unavailable_days[{index}]", day, 1, last_day) <= last_day:
                break
    faults.raise_any()
    available = np.ones((len(request.couriers), request.days), np.bool_)
    for row, courier in zip(available, request.couriers, strict=True):
        row[[day - 1 for day in courier.unavailable_days]] = False
    return available, longest_run


def _written(request: v1.PlanRosterRequest, duties: Indices) -> v1.Roster:
    names, routes = [courier.id for courier in request.couriers], request.plan.routes
    roster = v1.Roster()
    for day, column in enumerate(duties.T.tolist(), start=1):
        off = [name for name, duty in zip(names, column, strict=True) if duty == OFF]
        entry, driver = roster.days.add(day=day, off=off), dict(zip(column, names, strict=True))
        for index, route in enumerate(routes):
            entry.duties.add(
                courier=driver[index],
                vehicle=route.vehicle,
                vehicle_index=route.vehicle_index,
                duration_seconds=route.duration_seconds,
            )
    for name, row in zip(names, duties.tolist(), strict=True):
        worked = [routes[duty].duration_seconds for duty in row if duty != OFF]
        roster.couriers.add(
            courier=name,
            days_worked=len(worked),
            days_off=len(row) - len(worked),
            duration_seconds=math.fsum(worked),
        )
    return roster
