"""The orders, sites and vehicle types of a network, as tables of records."""

import numpy as np

from routekiln.solver.evaluator.shifts import can_fold, folded
from routekiln.solver.evaluator.timing.tables import ALWAYS_OPEN, CalendarDraft
from routekiln.solver.jit.tables import Table
from routekiln.solver.model.orders import Half, Role, Service
from routekiln.solver.model.problem import Model
from routekiln.solver.model.vehicles import VehicleType
from routekiln.solver.model.windows import ANY_TIME, hull, offer_choice
from routekiln.solver.network.depots import depot_sites
from routekiln.solver.network.services import factor_range, locker_seconds, services_between

# Less than the evaluator's tolerances, which must cover its different rounding too.
_TIME_SLACK_SHARE = 1 / 4
_METER_SLACK = 5e-7

NOWHERE = -1
# The size of a return, which is only collected.
NO_COMPARTMENT = -1

ORDER = np.dtype(
    [
        ("release", "f8"),
        ("penalty", "f8"),  # infinite unless it may be left out for its cost
        ("forfeit", "f8"),  # what its absence adds to the cost
        ("level", "i8"),  # of its absence; 0 if it is not missed
        ("early", "f8"),  # its start is no change from this moment to `late`; NaN without a promise
        ("late", "f8"),
        ("locker_cost", "f8"),
        ("size", "i8"),
        # A shipment is known by its pickup, and its delivery goes wherever that goes. Once the
        # pickup is locked, the two are orders of their own.
        ("head", "i8"),  # its pickup if it is such a delivery, and else itself
        ("drop", "i8"),  # the delivery that goes with it, or NOWHERE
        ("max_ride", "f8"),
        ("boards_at", "i8"),  # the pickup from which its ride counts; NOWHERE for the depot
        # Where re-planning holds it, or NOWHERE.
        ("trip", "i4"),
        ("position", "i4"),
        ("must_serve", "?"),
        ("from_depot", "?"),
        ("only_unloads", "?"),  # whether its goods are on board wherever it goes
        ("is_folded", "?"),  # whether the soft ends of its home are only those of its promise
    ],
    align=True,
)
# `opens` and `closes` cover all of a site's windows. At a locker, the last parcel of a stop takes
# `service` seconds, and each other takes `parcel`.
SITE = np.dtype([("opens", "f8"), ("closes", "f8"), ("service", "f8"), ("parcel", "f8")])
# A site's rows among the calendar's windows.
SITE_WINDOWS = np.dtype([("first", "i4"), ("end", "i4"), ("offer_choice", "?")], align=True)
VEHICLE_TYPE = np.dtype(
    [
        ("profile", "u4"),
        ("origin", "u4"),  # of its first trip
        ("start", "u4"),
        ("end", "u4"),
        ("bound_for", "i4"),  # the depot of its second trip if that is settled, or NOWHERE
        ("name", "u4"),  # its row of services
        ("service_factor", "f8"),
        ("available", "i4"),
        ("opens", "f8"),
        ("closes", "f8"),
        ("max_duration", "f8"),
        ("max_trips", "i8"),
        ("max_trip", "f8"),  # no more than `max_duration`
        ("reload", "f8"),
        ("per_second", "f8"),
        ("timing_price", "f8"),
        ("service_rate", "f8"),
        ("fixed", "f8"),
        ("max_meters", "f8"),
        ("max_stops", "f8"),
        ("max_driving", "f8"),
        ("shift_window", "i8"),
        ("first_break", "i8"),
        ("end_break", "i8"),
        ("locked_visits", "i8"),
        ("loaded_trips", "i8"),
        ("resumes", "f8"),
        ("free_from", "f8"),  # it sets out for a stop that is not locked no earlier
        ("loads_from", "f8"),
        ("past_work", "f8"),
        ("first_break_closes", "f8"),
        ("last_break_opens", "f8"),
        ("has_nested_breaks", "?"),  # whether one may be left out between two that are not
        ("is_under_way", "?"),
        ("is_closed", "?"),  # whether its first trip takes no further stop
        ("limits_trips", "?"),  # more than by `max_duration`
        ("minds_duration", "?"),  # whether working time is paid, limited or balanced
        ("by_clock", "?"),  # whether all of its routes are timed by the clock
        ("is_plain", "?"),  # whether it brings no rule or cost that concerns a whole route
    ],
    align=True,
)


def time_slack(model: Model) -> float:
    return _TIME_SLACK_SHARE * model.time_tolerance


def order_table(model: Model, origin: float) -> Table:
    rows = []
    for index, order in enumerate(model.orders):
        hold, span = order.hold, model.free_span(order)
        must_serve = hold is not None and hold.must_serve
        partner = model.partners[index] if order.half and not hold else None
        rows.append(
            (
                order.release - origin,
                np.inf if must_serve or order.promise else order.skip_penalty,
                0.0 if must_serve or order.required else order.skip_penalty,
                model.level_of(order),
                *((span.start - origin, span.soft_end - origin) if span else (np.nan, np.nan)),
                order.locker_cost,
                NO_COMPARTMENT if order.is_return else order.parcel_size,
                partner if partner is not None and order.half is Half.DELIVERY else index,
                partner if partner is not None and order.half is Half.PICKUP else NOWHERE,
                order.max_ride,
                model.partners[index] if order.half is Half.DELIVERY else NOWHERE,
                hold.trip if hold else NOWHERE,
                NOWHERE if hold is None or hold.position is None else hold.position,
                must_serve,
                order.from_depot,
                must_serve or (order.role is Role.ON_BOARD and max(order.pickup, default=0) <= 0),
                can_fold(order.windows, span),
            )
        )
    return np.array(rows, ORDER)


def site_tables(model: Model, depot_count: int, calendar: CalendarDraft) -> tuple[Table, Table]:
    """The `SITE` and the `SITE_WINDOWS` of each."""
    services, (factor, _) = services_between(model, model.orders), factor_range(model)
    stops = [
        (folded(order.windows, model.free_span(order)), least.seconds, 0.0)
        for order, (least, _) in zip(model.orders, services, strict=True)
    ]
    stops += [(locker.windows, *locker_seconds(locker, factor)) for locker in model.lockers]
    longest = [most for _, most in services]
    rows = [(*hull(windows)[:2], *seconds) for windows, *seconds in stops]
    rows += [(-np.inf, np.inf, 0.0, 0.0)] * depot_count
    ranges = [(*calendar.add_windows(windows), offer_choice(windows)) for windows, _, _ in stops]
    ranges += [(ALWAYS_OPEN, ALWAYS_OPEN + 1, False)] * depot_count
    sites, site_windows = np.array(rows, SITE), np.array(ranges, SITE_WINDOWS)
    for site, order in enumerate(model.orders if model.has_setups else ()):
        if longest[site].setup and order.windows != (ANY_TIME,):
            # Nodes are timed from the end of a setup, so their bounds can only rule starts out.
            sites["closes"][site] += longest[site].setup
            site_windows["offer_choice"][site] = True
    if model.has_rides:
        _narrow_for_rides(model, sites, longest)
    return _counted_from_origin(model, sites, calendar.origin), site_windows


def _narrow_for_rides(model: Model, sites: Table, most: list[Service]) -> None:
    """A window at one end of a limited ride bounds the other, which tells its neighbours too."""
    for site, order in enumerate(model.orders):
        if order.half is Half.DELIVERY and order.max_ride < np.inf:
            drop, pickup = sites[site], sites[first := model.partners[site]]
            setups = most[site].setup + most[first].setup
            longest = most[first].seconds + order.max_ride + setups + model.time_tolerance
            opens = max(pickup["opens"], drop["opens"] - longest)
            closes = min(drop["closes"], pickup["closes"] + longest)
            if opens <= pickup["closes"] and drop["opens"] <= closes:
                pickup["opens"], drop["closes"] = opens, closes
                pickup["closes"] = max(min(pickup["closes"], closes - pickup["service"]), opens)
                drop["opens"] = min(max(drop["opens"], opens + pickup["service"]), closes)


def type_table(model: Model, calendar: CalendarDraft) -> Table:
    slack, origin = time_slack(model), calendar.origin
    site_of, names = depot_sites(model), list(model.service_factors)
    rows = [
        (
            model.used_profiles.index(kind.profile),
            site_of[kind.origin],
            site_of[kind.start],
            site_of[kind.end],
            NOWHERE
            if kind.under_way is None or kind.under_way.bound_for is None
            else site_of[kind.under_way.bound_for],
            names.index(kind.name),
            kind.service_factor,
            min(count, len(model.orders)),
            *kind.shift[:2],
            _longest_route(kind) + slack,
            min(kind.max_trips, len(model.orders) + kind.chooses_depots),
            min(kind.max_trip, kind.max_duration) + slack,
            kind.reload_seconds,
            kind.per_second,
            kind.timing_price,
            kind.service_rate,
            kind.fixed_cost,
            kind.max_meters + _METER_SLACK,
            kind.max_stops,
            kind.max_driving + slack,
            calendar.add_windows([kind.shift])[0],
            *calendar.add_breaks(kind.breaks),
            kind.lock.visits if kind.lock else 0,
            kind.loaded_trips,
            kind.lock.resumes - origin if kind.lock else -np.inf,
            (kind.under_way.free_from if kind.under_way else kind.shift.start) - origin,
            kind.loads_from - origin,
            kind.under_way.past_work if kind.under_way else 0.0,
            *_break_hours(kind, origin),
            kind.under_way is not None,
            kind.under_way is not None and kind.under_way.is_closed,
            kind.max_trip < _longest_route(kind),
            kind.per_second > 0
            or min(kind.max_trip, kind.max_duration) < np.inf
            or model.weighs_working_time
            or _by_clock(model, kind),
            _by_clock(model, kind),
            _is_plain(model, kind),
        )
        for kind, count in model.fleet.items()
    ]
    return _counted_from_origin(model, np.array(rows, VEHICLE_TYPE), origin)


def binds_time(model: Model, kind: VehicleType) -> bool:
    """Whether a vehicle's time takes more than earliest and latest starts to judge."""
    return model.weighs_working_time or bool(
        kind.per_second
        or kind.breaks
        or kind.shift.late_cost
        or kind.lock
        or model.prices_shifts
        or model.has_rides
        or _by_clock(model, kind)
        or (model.partners and min(kind.max_trip, kind.max_duration) < np.inf)
    )


def _by_clock(model: Model, kind: VehicleType) -> bool:
    return model.timed and model.goes_by_clock(kind)


def _is_plain(model: Model, kind: VehicleType) -> bool:
    is_limited = min(kind.max_meters, kind.max_stops, kind.max_driving) < np.inf
    return not (is_limited or kind.max_trips > 1 or model.balance or binds_time(model, kind))


def _longest_route(kind: VehicleType) -> float:
    return min(kind.max_duration, kind.max_trip) if kind.max_trips == 1 else kind.max_duration


def _break_hours(kind: VehicleType, origin: float) -> tuple[float, float, bool]:
    hulls = [hull(each.windows) for each in kind.breaks]
    opens, closes = [each.start - origin for each in hulls], [each.end - origin for each in hulls]
    is_nested = opens != sorted(opens) or closes != sorted(closes)
    return min(closes, default=np.inf), max(opens, default=-np.inf), is_nested


def _counted_from_origin(model: Model, table: Table, origin: float) -> Table:
    first_shift = min(kind.shift.start for kind in model.fleet)
    table["opens"] = np.maximum(table["opens"], first_shift) - origin
    table["closes"] = table["closes"] - origin + time_slack(model)
    return table
