"""What a route costs beyond its driving, and whether it keeps the rules that concern all of it.

Summaries give the price of a real timetable, mostly of the best. Where they cannot prove that, the
route is labelled before its plan is kept, so a kept plan costs what the evaluator says.
"""

from typing import NamedTuple

import numpy as np

from routekiln.solver.jit.kernel import kernel, large_kernel, signed, unsigned
from routekiln.solver.jit.tables import Table
from routekiln.solver.network.network import Network
from routekiln.solver.network.records import NOWHERE
from routekiln.solver.ruin_recreate.rules import balance, loads, locks, rulebook, summaries, trips
from routekiln.solver.ruin_recreate.rules.additions import (
    END_ROW,
    NO_ADDITION,
    TRIAL,
    Addition,
    sum_up_to,
)
from routekiln.solver.ruin_recreate.rules.summaries import Cursor, follow, onward_from, up_to
from routekiln.solver.ruin_recreate.rules.timing import (
    breaks,
    clocking,
    estimates,
    pay,
    ride_bounds,
    timeline,
)
from routekiln.solver.ruin_recreate.rules.timing.labelling import labelled_hours
from routekiln.solver.ruin_recreate.rules.timing.segments import View
from routekiln.solver.ruin_recreate.rules.timing.working_time import Hours, avoidable_cost
from routekiln.solver.ruin_recreate.solution.journal import note_route
from routekiln.solver.ruin_recreate.solution.legs import stop_at
from routekiln.solver.ruin_recreate.solution.staleness import forget_route, node_after
from routekiln.solver.ruin_recreate.solution.state import NO_TRIP, State, start_node


class Figures(NamedTuple):
    feasible: bool
    cost: float
    imbalance: float
    work: float
    hours: Hours
    resting: float  # seconds


class _Question(NamedTuple):
    first_trip: int
    new: Addition
    most: float  # a route whose cost and imbalance are higher is of no interest
    exact: bool  # whether the best timetable is wanted, and not just a good one


_LEGS_AT_A_TIME = 4
_UNTIMED = Hours(0.0, 0.0, 0.0, 0.0, 0.0, True, False)


@large_kernel
def added_to_route(network: Network, state: State, index: int, new: Addition, most: float) -> float:
    """What an addition adds beyond its arcs: infinite if it breaks a rule, or may exceed `most`."""
    route = state.plan.routes[unsigned(index)]
    is_among_rides = network.has_rides and network.has_shipments and new.after != NOWHERE
    if is_among_rides and not ride_bounds.may_fit(
        network, state, new.order, new.site, new.after, new.drop_after
    ):
        return np.inf
    before = route.cost + route.imbalance
    view = _view(network, route)
    return _price(network, state, view, signed(route.first_trip), new, most + before) - float(
        before
    )


@kernel
def of_idle_vehicle(network: Network, state: State, vehicle_type: int, new: Addition) -> float:
    """The same, for a route of its own."""
    view = View(signed(vehicle_type), network.timed, -np.inf, np.inf, 0.0, 0.0)
    return _price(network, state, view, signed(NO_TRIP), new, np.inf)


@large_kernel
def _price(
    network: Network, state: State, view: View, first_trip: int, new: Addition, most: float
) -> float:
    cursor, node = sum_up_to(network, state, view, first_trip, new)
    question = _Question(first_trip, new, most, state.totals[0].thorough > 0)
    figures = _judge(network, state, view, cursor, node, question)
    if not figures.feasible:
        return np.inf
    if figures.cost + figures.imbalance < most:
        last, hours = state.summaries.last_priced[0], figures.hours
        last.order, last.site, last.after, last.drop_after = (
            new.order,
            new.site,
            new.after,
            new.drop_after,
        )
        last.cost, last.imbalance, last.work = figures.cost, figures.imbalance, figures.work
        last.late, last.working, last.waiting = hours.late, hours.working, hours.waiting
        last.departure, last.resting = hours.departure, figures.resting
    return figures.cost + figures.imbalance


@large_kernel
def review_addition(network: Network, state: State, index: int, new: Addition) -> None:
    """Price a route that has just been given an order. More may be about to join it."""
    last = state.summaries.last_priced[0]
    is_priced = (last.order, last.site, last.after, last.drop_after) == (
        new.order,
        new.site,
        new.after,
        new.drop_after,
    )
    if is_priced and new.after != NOWHERE:
        hours = Hours(0.0, last.late, last.working, last.waiting, last.departure, False, False)
        _record(
            network,
            state,
            index,
            Figures(True, last.cost, last.imbalance, last.work, hours, last.resting),
            False,
        )
    else:
        review_route(network, state, index, False, state.totals[0].thorough > 0)


@kernel
def avoidable_in_changes(state: State) -> float:
    """What further stops could save on the routes that this step has changed."""
    avoidable = 0.0
    for index in state.changed_routes[: state.totals[0].changed_routes]:
        avoidable += avoidable_cost(state, state.plan.routes[index])
    return avoidable


@kernel
def forget_prices(state: State) -> None:
    """Call it before positions are priced in a plan that may have changed."""
    state.summaries.last_priced[0].order = NOWHERE


@large_kernel
def least_swap_rise(network: Network, state: State, first: int, second: int) -> float:
    """What it adds at least, beyond the arcs, if two routes swap all that follows two nodes."""
    plan = state.plan
    one, other = (
        plan.routes[plan.trips[plan.nodes[first].trip].route],
        plan.routes[plan.trips[plan.nodes[second].trip].route],
    )
    # Summaries hold for one type of vehicle, and a route that is left empty has none.
    is_simple = one.type == other.type and one.trips + other.trips == 2
    if not is_simple or max(first, second) >= network.order_count or state.totals[0].thorough:
        return -np.inf
    if rulebook.is_plain(network, state, one.first_trip) and rulebook.is_plain(
        network, state, other.first_trip
    ):
        return 0.0
    rise = -one.cost - one.imbalance - other.cost - other.imbalance
    for head, donor, ours, theirs in ((first, second, one, other), (second, first, other, one)):
        view, tail = _view(network, ours), signed(plan.nodes[donor].next)
        onward_from(network, state, _view(network, theirs), tail)
        cursor = up_to(network, state, view, head)
        cursor = summaries.advance(
            network, state, view, cursor, stop_at(network, state, tail), TRIAL
        )
        figures = _judge(
            network,
            state,
            view,
            cursor,
            tail,
            _Question(signed(NO_TRIP), NO_ADDITION, -np.inf, False),
        )
        if not figures.feasible:
            return np.inf
        rise += figures.cost + figures.imbalance
    return float(rise)


@large_kernel
def review_changes(network: Network, state: State, final: bool) -> bool:
    """Price all changed routes anew. Returns whether they break no rule."""
    totals, feasible = state.totals[0], True
    for index in state.changed_trips[: totals.changed_trips]:
        trip = state.plan.trips[index]
        if trip.size > 0 and (network.has_route_rules or loads.is_tight(network, state, index)):
            note_route(state, trip.route)
    for index in state.changed_routes[: totals.changed_routes]:
        if state.plan.routes[index].trips > 0 and (feasible or not final):
            feasible &= review_route(network, state, signed(index), final, totals.thorough > 0)
    return feasible


@large_kernel
def prove_changes(network: Network, state: State) -> bool:
    """Give each changed route its best timetable, if that is still in doubt."""
    for index in state.changed_routes[: state.totals[0].changed_routes]:
        route = state.plan.routes[index]
        in_doubt = route.trips > 0 and not route.proved
        if in_doubt and not review_route(network, state, signed(index), True, in_doubt):
            return False
    return True


@kernel
def confirm_changes(network: Network, state: State) -> bool:
    """Whether the changed routes keep the rules that summaries can only estimate."""
    return not network.has_clock or prove_changes(network, state)


@large_kernel
def review_route(network: Network, state: State, index: int, final: bool, exact: bool) -> bool:
    """Returns whether it breaks no rule. Unless `final`, more orders are about to join it."""
    route, node = state.plan.routes[index], signed(state.summaries.last_edit[index])
    first = route.first_trip
    if rulebook.is_plain(network, state, first) and not loads.is_tight(network, state, first):
        fixed = float(network.types[route.type].fixed)
        _record(network, state, index, Figures(True, fixed, 0.0, 0.0, _UNTIMED, 0.0), final)
        return True
    trip = state.plan.trips[state.plan.nodes[node].trip]
    if trip.size == 0 or trip.route != index:
        node = signed(start_node(network, route.first_trip))
    view = _view(network, route)
    question = _Question(signed(route.first_trip), NO_ADDITION, np.inf, exact)
    now = _judge(network, state, view, up_to(network, state, view, node), node, question)
    has_moved = exact and abs(now.cost - route.cost) > 1e-9 * now.cost
    if exact and network.has_break_rules and network.types[route.type].by_clock and now.feasible:
        note_route(state, index)
        has_moved |= clocking.note_rest(network, state, route)
    if has_moved:
        # Their choices were made to suit another timetable.
        forget_route(network, state, index)
    _record(network, state, index, now, final)
    return now.feasible


@large_kernel
def _record(network: Network, state: State, index: int, now: Figures, final: bool) -> None:
    note_route(state, index)
    route, hours = state.plan.routes[index], now.hours
    kind = network.types[route.type]
    route.cost, route.imbalance, route.work = now.cost, now.imbalance, now.work
    route.waiting, idle = hours.waiting, hours.waiting
    if now.resting > network.time_slack and _might_rest_less(network, state, route, now):
        idle += now.resting
    idle += pay.for_nothing(network, route.type, hours)
    route.idle_pay, route.late = kind.per_second * idle, max(hours.late, 0.0)
    is_free = kind.per_second == 0 and not network.ranks_longest_day
    is_ideal = hours.late == 0 and (idle <= network.time_slack or is_free)
    route.proved = hours.exact or (is_ideal and not (network.has_promises or network.has_clock))
    if hours.working == 0:
        route.departure, route.arrival = np.inf, -np.inf
    elif now.feasible and kind.minds_duration:
        departure, arrival = hours.departure, hours.departure + hours.working
        route.departure = departure if final else min(route.departure, departure)
        route.arrival = arrival if final else max(route.arrival, arrival)


@kernel
def _view(network: Network, route: Table) -> View:
    if route.departure > route.arrival or not network.types[route.type].minds_duration:
        return View(signed(route.type), network.has_timelines, -np.inf, np.inf, 0.0, 0.0)
    # The slack keeps rounding from ruling out the very choices that gave the route this span.
    departure, arrival = route.departure - network.time_slack, route.arrival + network.time_slack
    rest = route.rest_at + network.time_slack, route.rest_seconds
    return View(signed(route.type), network.has_timelines, departure, arrival, *rest)


@kernel
def _might_rest_less(network: Network, state: State, route: Table, now: Figures) -> bool:
    kind, last = network.types[route.type], route.first_trip
    while state.plan.trips[last].next_trip != NO_TRIP:
        last = state.plan.trips[last].next_trip
    busy, nodes = now.hours.working - now.hours.waiting - now.resting, state.plan.nodes
    return breaks.might_be_spared(
        kind,
        max(kind.opens + busy, nodes[start_node(network, last) + 1].earliest) - network.time_slack,
        min(kind.closes - busy, nodes[start_node(network, route.first_trip)].latest),
    )


@large_kernel
def _judge(
    network: Network, state: State, view: View, cursor: Cursor, node: int, question: _Question
) -> Figures:
    """A route that is summed up to a node, and goes on from there as it is."""
    after = signed(END_ROW) if node == NOWHERE else onward_from(network, state, view, node)
    keeps_rules = summaries.allows(network, state, view, cursor.row, after)
    # A delivery of what is on board anyway only makes room, even where others are still missing.
    order = question.new.order
    if network.has_pickups and (order == NOWHERE or not locks.only_unloads(network, order)):
        keeps_rules = keeps_rules and loads.allows(
            network, state, view.vehicle_type, cursor.row, after
        )
    kind, hours = network.types[unsigned(view.vehicle_type)], _UNTIMED
    first, second = (
        state.summaries.heads[unsigned(cursor.row)],
        state.summaries.heads[unsigned(after)],
    )
    driving, busy, is_wanted = 0.0, 0.0, False
    while view.timed:
        driving = first.driving + second.driving
        busy = driving + first.service + second.service
        hours = timeline.best_hours(network, state, view, cursor.row, after)
        is_wanted = (
            keeps_rules and kind.fixed + hours.cost - kind.per_second * driving < question.most
        )
        if not (
            is_wanted
            and network.has_soft_ends
            and timeline.hides_lateness(state, cursor.row, after)
        ):
            break
        # The lateness that comes to light may soon rule the route out.
        for _ in range(_LEGS_AT_A_TIME):
            following = node_after(network, state, node)
            if following == NOWHERE:
                break
            cursor, node = follow(network, state, view, cursor, node, signed(TRIAL)), following
        after = onward_from(network, state, view, node)
        first, second = state.summaries.heads[cursor.row], state.summaries.heads[after]
    if view.timed and clocking.is_clocked(network, kind, first, second):
        if keeps_rules:
            hours = _clocked(network, state, view, question, hours, first, second)
    elif view.timed and keeps_rules:
        is_sure = hours.cost == np.inf or not is_wanted
        is_sure |= not hours.understated and trips.surely_allows(
            kind, first, second, hours.working - busy
        )
        if not is_sure or (question.exact and not hours.exact):
            hours = _labelled(network, state, view, question, hours, busy, is_sure)
    if hours.cost == np.inf:
        keeps_rules, hours = False, Hours(np.inf, 0.0, busy, 0.0, 0.0, hours.exact, False)
    work = balance.workload(network, first, second, hours.working) + kind.past_work
    cost = kind.fixed + kind.per_second * (hours.working - driving) + hours.late
    resting = hours.working - hours.waiting - busy
    if network.has_traffic:
        resting -= first.in_traffic + second.in_traffic
    return Figures(keeps_rules, cost, balance.imbalance_of(state, work), work, hours, resting)


@large_kernel
def _clocked(
    network: Network,
    state: State,
    view: View,
    question: _Question,
    hours: Hours,
    first: Table,
    second: Table,
) -> Hours:
    """`hours` are the summaries'. Their estimate stands where the clock would say much the same."""
    kind, guess = network.types[view.vehicle_type], hours.departure
    is_new = question.first_trip == NO_TRIP and question.new.order != NOWHERE
    if state.totals[0].thorough or is_new or question.exact:
        guess = guess if hours.cost < np.inf else view.departure
    elif hours.cost == np.inf:
        return hours
    else:
        hours, is_sure = estimates.estimate(network, view.vehicle_type, hours, first, second)
        price = kind.fixed + hours.cost - kind.per_second * (first.driving + second.driving)
        if is_sure or price >= question.most:
            return hours
    return clocking.clocked_hours(
        network, state, view.vehicle_type, question.first_trip, question.new, guess, question.exact
    )


@large_kernel
def _labelled(
    network: Network,
    state: State,
    view: View,
    question: _Question,
    known: Hours,
    busy: float,
    is_sure: bool,
) -> Hours:
    """Labelling is quickest when it only has to match a timetable that is known."""
    per_second = network.types[view.vehicle_type].per_second
    extra = (
        (known.cost - per_second * busy) * (1 + 1e-9) + 1e-9 + per_second * 4 * network.time_slack
    )
    extra = extra if is_sure else np.inf
    while True:
        hours = labelled_hours(
            network, state, view.vehicle_type, question.first_trip, question.new, extra
        )
        if hours.cost < np.inf or extra == np.inf:
            return hours
        extra = np.inf
