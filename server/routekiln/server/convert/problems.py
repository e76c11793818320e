"""Turns a `Problem` into the solver's model, noting every fault on the way."""

import dataclasses
from collections import Counter
from collections.abc import Iterator

from routekiln import v1
from routekiln.server.admission.lifting import LiftedTables
from routekiln.server.admission.limits import SearchRequest
from routekiln.server.convert.clocks import check_clock
from routekiln.server.convert.faults import Faults, Subject, examples, quoted
from routekiln.server.convert.fields import (
    DEAREST_RATE,
    MOST_COST,
    MOST_SECONDS,
    Context,
    read_moment,
    read_optional,
)
from routekiln.server.convert.hours import refuse_endless_breaks
from routekiln.server.convert.ids import Ids
from routekiln.server.convert.orders import read_locker, read_order, read_shipment
from routekiln.server.convert.positions import check_positions
from routekiln.server.convert.profiles import read_profiles, warn_of_missing_tables
from routekiln.server.convert.relations import read_incompatible_goods, with_relations
from routekiln.server.convert.traffic import read_traffic
from routekiln.server.convert.vehicles import read_vehicle
from routekiln.solver.live.promises import singled_out
from routekiln.solver.model.orders import Order
from routekiln.solver.model.problem import Balance, Measure, Model, Stability
from routekiln.v1._changes import free_shift_seconds

_EXTRA_COST_PERCENT = 2.0
_MEASURES = {
    v1.BalanceMeasure.BALANCE_MEASURE_UNSPECIFIED: Measure.WORKING_TIME,
    **{v1.BalanceMeasure.Value(f"BALANCE_MEASURE_{each.name}"): each for each in Measure},
}


def read_request_problem(
    faults: Faults,
    request: SearchRequest | v1.EvaluateRequest,
    lifted: LiftedTables,
) -> Model:
    Subject(faults, "", "request").refuse_unknown_fields(request)
    if not request.HasField("problem"):
        faults.add("problem", "the request has no problem. Give it one.")
    return read_problem(faults, request.problem, lifted)


def read_problem(faults: Faults, problem: v1.Problem, lifted: LiftedTables | None = None) -> Model:
    """The model is only of use if no fault was added."""
    lifted = lifted or LiftedTables()
    lengths = Counter(len(vehicle.capacity) for vehicle in problem.vehicles)
    lengths.update(len(load) for order in problem.orders for load in (order.delivery, order.pickup))
    lengths.update(len(shipment.amount) for shipment in problem.shipments)
    del lengths[0]
    locations = Ids(faults, "location", problem.locations)
    profiles = Ids(faults, "profile", problem.profiles, required=False)
    lockers = Ids(faults, "locker", problem.lockers)
    vehicles = Ids(faults, "vehicle", problem.vehicles)
    context = Context(
        locations.index,
        profiles.index,
        lockers.index,
        vehicles.index,
        dimensions=lengths.most_common(1)[0][0] if lengths else 0,
    )
    subject = Subject(faults, "", "problem")
    subject.refuse_unknown_fields(problem)
    check_clock(subject, problem)
    read_moment(subject, "now_seconds", problem.now_seconds)
    if 0 < context.dimensions < len(problem.load_units):
        subject.fault("load_units", f"has too many. Give {context.dimensions}, as its loads have.")
    Subject(faults, "objective", "objective").refuse_unknown_fields(problem.objective)
    check_positions(faults, locations)
    tied = {each.vehicle for each in problem.orders} | {each.vehicle for each in problem.shipments}
    hurries = problem.objective.shortest_longest_day
    model = Model(
        location_ids=tuple(location.id for location in problem.locations),
        profiles=read_profiles(faults, problem, profiles, locations, lifted),
        vehicles=tuple(
            read_vehicle(context, place, vehicle, index if vehicle.id in tied else None, hurries)
            for index, (place, vehicle) in enumerate(vehicles)
        ),
        orders=with_relations(faults, problem, list(_orders(faults, context, problem))),
        lockers=tuple(read_locker(context, *each) for each in lockers),
        dimensions=context.dimensions,
        fewest_vehicles=problem.objective.fewest_vehicles,
        balance=_balance(faults, problem, context.dimensions),
        parking={
            index: place.number("parking_seconds", location.parking_seconds, 0, MOST_SECONDS)
            for index, (place, location) in enumerate(locations)
            if location.parking_seconds
        },
        incompatible_goods=read_incompatible_goods(faults, problem),
        shortest_longest_day=problem.objective.shortest_longest_day,
        stability=_stability(faults, problem.objective),
        traffic={
            index: traffic
            for index, (place, profile) in enumerate(profiles)
            if profile.HasField("traffic")
            and (traffic := read_traffic(place, profile.traffic, problem.locations, lifted))
        },
    )
    model = _with_preferred(faults, model)
    warn_of_missing_tables(faults, model)
    _warn_of_unknown_types(faults, model)
    refuse_endless_breaks(faults, problem, model)
    return model


def _orders(faults: Faults, context: Context, problem: v1.Problem) -> Iterator[Order]:
    yield from (read_order(context, *each) for each in Ids(faults, "order", problem.orders))
    taken = {order.id: index for index, order in enumerate(problem.orders) if order.id}
    for subject, shipment in Ids(faults, "shipment", problem.shipments):
        if shipment.id in taken:
            subject.fault(
                "id", f"has the same id as orders[{taken[shipment.id]}]. Give each its own."
            )
        yield from read_shipment(context, subject, shipment)


def _warn_of_unknown_types(faults: Faults, model: Model) -> None:
    listed = {name for order in model.orders for name, _ in order.service_by_type}
    unknown = sorted(listed - {each.type.name for each in model.vehicles})
    complaint = "service_by_type names a type that no vehicle has"
    faults.warn_of("orders", [*map(quoted, unknown)], complaint)


def _balance(faults: Faults, problem: v1.Problem, dimensions: int) -> Balance | None:
    if not problem.objective.HasField("balance"):
        return None
    subject, balance = Subject(faults, "objective.balance", "balance"), problem.objective.balance
    subject.refuse_unknown_fields(balance)
    if problem.objective.shortest_longest_day:
        subject.fault("", "is asked for beside shortest_longest_day. Keep one of the two.")
    measure = _MEASURES.get(balance.measure)
    if measure is None:
        subject.fault("measure", f"has {balance.measure} here. Give a value of BalanceMeasure.")
    elif measure == Measure.LOAD and (problem.orders or problem.shipments) and not dimensions:
        subject.fault("measure", "is of load, which no order has. Give them a delivery.")
    percent = read_optional(subject, balance, "max_extra_cost_percent", _EXTRA_COST_PERCENT, 1e6)
    return Balance(measure or Measure.WORKING_TIME, percent / 100)


def _stability(faults: Faults, objective: v1.Objective) -> Stability | None:
    if not objective.HasField("stability"):
        return None
    subject, given = Subject(faults, "objective.stability", "stability"), objective.stability
    subject.refuse_unknown_fields(given)
    prices_shifts = given.HasField("cost_per_shifted_second")
    return Stability(
        read_optional(subject, given, "vehicle_change_cost", 0.0, MOST_COST),
        read_optional(subject, given, "cost_per_shifted_second", 0.0, DEAREST_RATE),
        subject.number("free_shift_seconds", free_shift_seconds(given), 0, MOST_SECONDS),
        takes_defaults=not (prices_shifts or given.HasField("vehicle_change_cost")),
    )


def _with_preferred(faults: Faults, model: Model) -> Model:
    """Vehicles that an order prefers are no longer like any other."""
    named = {each for order in model.orders for each in order.preferred}
    if not (named and model.vehicles):
        return model
    vehicles = tuple(
        dataclasses.replace(each, type=each.type._replace(entry=index))
        if (index, None) in named
        else each
        for index, each in enumerate(model.vehicles)
    )
    singles = sorted((entry, number) for entry, number in named if number is not None)
    if lacking := [key for key in singles if not model.has_vehicle(key)]:
        names = [f"{quoted(vehicles[entry].id)} #{number + 1}" for entry, number in lacking]
        faults.warnings.append(
            "orders: some prefer a vehicle beyond its count, so any other pays for them: "
            f"{examples(names)}."
        )
    return singled_out(dataclasses.replace(model, vehicles=vehicles), singles)
