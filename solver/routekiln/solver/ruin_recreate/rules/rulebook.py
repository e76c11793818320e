"""What operators ask of the rules, and tell them. Each hook calls the rules that it concerns."""

import numpy as np

from routekiln.solver.jit.kernel import kernel, large_kernel, signed
from routekiln.solver.jit.tables import Table
from routekiln.solver.network.network import Network
from routekiln.solver.network.records import NOWHERE
from routekiln.solver.ruin_recreate.rules import (
    additions,
    assignments,
    balance,
    depots,
    goods,
    loads,
    lockers,
    locks,
    relations,
    shipments,
    skills,
    trips,
)
from routekiln.solver.ruin_recreate.rules.timing import bounds, clocking, windows, working_time
from routekiln.solver.ruin_recreate.solution.journal import note_node
from routekiln.solver.ruin_recreate.solution.legs import leg_seconds, service_at
from routekiln.solver.ruin_recreate.solution.state import NO_TRIP, State, start_node

# Whether an order's node must stay where it is, and whether the order must stay in the plan.
is_fixed, must_stay = locks.is_locked, locks.must_serve
# An order may have a second stop, which goes wherever it goes.
second_stop, first_stop, other_stop = shipments.drop_of, shipments.head_of, shipments.partner_of
# What serving an order at a site costs, wherever that is in a route.
site_price = lockers.surcharge
# And what it costs on top of that with a type of vehicle.
vehicle_price = assignments.fee
# The orders that cannot change their vehicle without it, and the only route for the order at hand.
companions, companion = relations.companions, relations.companion
required_route = relations.required_route
# The depots at which a trip may begin, and whether one has an order's goods.
depot_count, depot_choice, is_stocked = depots.choice_count, depots.choice, depots.stocks
trip_number, lead_in = depots.number_of, depots.lead_in
suits_as_depot, best_depot = depots.suits, depots.best_for


# Which moves can there be?


@kernel
def has_second_stops(network: Network) -> bool:
    return network.has_shipments


@kernel
def has_further_trips(network: Network) -> bool:
    return network.has_reloads


@kernel
def has_companions(network: Network) -> bool:
    return network.has_relations


@kernel
def has_other_depots(network: Network) -> bool:
    return network.has_depots


@kernel
def has_shared_sites(network: Network) -> bool:
    return network.locker_count > 0


@kernel
def has_long_moves(network: Network) -> bool:
    """Whether arcs and loads say nearly all about a trip's sequence."""
    return not (network.timed or network.has_summaries) and network.has_free_sequence


@kernel
def takes_further_trip(network: Network, route: Table) -> bool:
    return bool(route.trips < network.types[route.type].max_trips)


@kernel
def may_take_over(network: Network, state: State, vehicle_type: int, trip: int) -> bool:
    """Whether such a vehicle makes as many trips as this one's route has."""
    route = state.plan.routes[state.plan.trips[trip].route]
    return bool(route.trips <= network.types[vehicle_type].max_trips)


# Where may an order go?


@kernel
def consider(network: Network, state: State, order: int) -> None:
    """Call it before any of these is asked about an order, in a plan that may have changed."""
    if network.has_relations or network.has_goods:
        state.totals[0].turn += 1
    if network.has_relations:
        relations.consider(network, state, signed(order))


@kernel
def suits(network: Network, vehicle_type: int, order: int) -> bool:
    """Whether the vehicle can take this order alone."""
    return skills.is_skilled(network, vehicle_type, order) and loads.carries(
        network, vehicle_type, order
    )


@kernel
def is_open_to(network: Network, state: State, order: int, site: int) -> bool:
    return site == order or lockers.has_compartment(network, state, order, site)


@kernel
def demand(network: Network, order: int) -> float:
    return float(network.delivery[order, 0])


@kernel
def may_take(state: State, trip: int, demand: float) -> bool:
    """The quickest test, which is made while positions are listed."""
    return bool(state.plan.room[trip, 0] >= demand)


@kernel
def may_come_after(network: Network, state: State, site: int, after: int) -> bool:
    """A test without branches, which is made before any arc is looked up."""
    return not network.has_windows or bounds.is_within_reach(network, state, site, after)


@kernel
def allows_after(network: Network, state: State, order: int, after: int) -> bool:
    """By the rules that no later insertion could mend."""
    node = state.plan.nodes[after]
    return (
        skills.is_skilled(network, state.plan.trips[node.trip].type, order)
        and not locks.is_locked(network, node.next)
        and loads.has_room(network, state, order, node.trip)
        and (
            not (network.has_relations or network.has_goods or network.has_depots)
            or _suits_the_others(network, state, signed(order), signed(after))
        )
    )


@large_kernel
def _suits_the_others(network: Network, state: State, order: int, after: int) -> bool:
    start = state.plan.nodes[start_node(network, state.plan.nodes[after].trip)]
    return (
        depots.stocks(network, order, start.site)
        and (not network.has_relations or relations.allows_after(network, state, order, after))
        and (not network.has_goods or goods.allows(network, state, order, after, after))
    )


@kernel
def allows_second(network: Network, state: State, order: int, after: int, at: int) -> bool:
    """Its second stop after the node `at`, if its first may come after another."""
    if network.has_relations and not relations.allows_second(network, state, order, after, at):
        return False
    return not network.has_goods or goods.allows(network, state, order, after, at)


@kernel
def allows_trip(network: Network, state: State, order: int, route: Table, follows: int) -> bool:
    """One for this order alone, after a trip of a route or else first."""
    if follows == NO_TRIP and network.types[route.type].locked_visits > 0:
        return False
    if not network.has_relations:
        return True
    after = signed(start_node(network, route.first_trip))
    if follows != NO_TRIP:
        after = signed(state.plan.nodes[start_node(network, follows) + 1].previous)
    return relations.allows_after(network, state, signed(order), after)


@kernel
def needs_summaries(network: Network, state: State, order: int, site: int, trip: int) -> bool:
    """Whether `least_rise` leaves anything to `pricing`."""
    return (
        not is_plain(network, state, trip)
        or windows.offers_choice(network, site)
        or windows.offers_choice(network, signed(shipments.partner_of(network, order)))
        or loads.might_overflow(network, state, order, trip)
    )


@kernel
def is_plain(network: Network, state: State, index: int) -> bool:
    """Whether neither a trip's vehicle nor its stops bring a rule that concerns a whole route."""
    trip = state.plan.trips[index]
    return not network.has_route_rules or bool(
        network.types[trip.type].is_plain and trip.choices == 0 and not network.has_releases
    )


# What does it add, beyond its arcs? These bounds are infinite where it cannot fit.


@kernel
def stop_price(network: Network, vehicle_type: int, order: int, site: int) -> float:
    return site_price(network, order, site) + vehicle_price(network, vehicle_type, order, site)


@kernel
def floor_in(network: Network, state: State, route: Table, order: int, site: int) -> float:
    """Anywhere in a route."""
    if not network.has_timelines:
        return 0.0
    avoidable = working_time.avoidable_cost(state, route) + clocking.doubt(network, state)
    return service_pay(network, route.type, order, site) - avoidable


@kernel
def floor_of_trip(network: Network, state: State, route: Table, order: int, site: int) -> float:
    """On a further trip of a route."""
    kind = network.types[route.type]
    return floor_in(network, state, route, order, site) + float(kind.per_second * kind.reload)


@kernel
def service_pay(network: Network, vehicle_type: int, order: int, site: int) -> float:
    """The least that its own stops cost a vehicle."""
    if not network.has_timelines:
        return 0.0
    seconds = service_at(network, vehicle_type, site, site != order)
    drop = shipments.drop_of(network, order)
    if drop != NOWHERE:
        seconds += service_at(network, vehicle_type, drop, False)
    return float(network.types[vehicle_type].per_second * seconds)


@kernel
def least_rise(network: Network, state: State, order: int, site: int, after: int) -> float:
    """Next after a node."""
    node, longer, rise = state.plan.nodes[after], 0.0, 0.0
    if network.timed:
        slot = bounds.slot_after(network, state, site, after)
        if slot.earliest > slot.latest or not working_time.stays_short_enough(
            network, state, slot, after
        ):
            return np.inf
        longer = slot.leg_in + slot.leg_out - node.leg
        if network.has_timelines:
            route = state.plan.routes[state.plan.trips[node.trip].route]
            service = leg_seconds(network, route.type, node.site, site, 0.0)
            service -= leg_seconds(network, route.type, node.site, node.next_site, 0.0)
            service += leg_seconds(network, route.type, site, node.next_site, 0.0)
            kind, avoidable = network.types[route.type], working_time.avoidable_cost(state, route)
            rise = working_time.least_pay_rise(kind, avoidable, service, longer)
            rise -= clocking.doubt(network, state)
            if (
                windows.offers_choice(network, site)
                and site != node.site
                and site != node.next_site
            ):
                rise += windows.least_lateness(network, site, slot.earliest, slot.latest)
    if network.has_route_rules:
        rise += balance.least_rise(network, state, order, site, after, longer)
    return rise


@kernel
def may_follow(
    network: Network, state: State, order: int, site: int, before: int, after: int
) -> bool:
    """Whether a trip for this order alone could lie between two others; either may be NO_TRIP."""
    if not network.timed:
        return True
    nodes, place = state.plan.nodes, network.sites[site]
    ready = trips.release_of(network, order)
    if before != NO_TRIP:
        ready = max(ready, nodes[start_node(network, before) + 1].earliest)
    done = max(ready, place.opens) + place.service
    return bool(
        ready <= place.closes
        and (after == NO_TRIP or done <= nodes[start_node(network, after)].latest)
    )


# An order with two stops rides from its first past the trip's own, and a clock goes along.


@kernel
def board(network: Network, state: State, order: int, after: int, lenient: bool) -> float:
    """The clock at its first stop; infinite if that is too late."""
    additions.forget_ride(state)
    if not network.timed or lenient:
        return -np.inf
    node = state.plan.nodes[after]
    vehicle_type = state.plan.trips[node.trip].type
    clock = bounds.start_at(network, vehicle_type, node.earliest, node.site, order)
    return clock if clock <= network.sites[order].closes else np.inf


@kernel
def ride_to(
    network: Network, state: State, clock: float, site: int, node: Table, drop: int
) -> float:
    """The clock at a node, coming from a site; infinite if the ride cannot go on."""
    vehicle_type, totals = state.plan.trips[node.trip].type, state.totals[0]
    is_summed_up = network.has_pickups and totals.ridden_to != NOWHERE
    if is_summed_up and loads.is_overloaded(network, state, vehicle_type, totals.ride_row):
        return np.inf
    if clock == -np.inf:
        return clock
    before = state.plan.nodes[node.previous]
    if before.site == site:
        clock = max(clock + before.leg, network.sites[node.site].opens)
    else:
        clock = bounds.start_at(network, vehicle_type, clock, site, node.site)
    closed = site != node.site and clock > network.sites[node.site].closes
    return np.inf if closed or clock > min(node.latest, network.sites[drop].closes) else clock


@kernel
def may_alight(
    network: Network, state: State, clock: float, site: int, node: Table, drop: int
) -> bool:
    """Whether its second stop can come between a site and a node."""
    if clock == -np.inf:
        return True
    vehicle_type = state.plan.trips[node.trip].type
    start = bounds.start_at(network, vehicle_type, clock, site, drop)
    onward = bounds.start_at(network, vehicle_type, start, drop, node.site)
    due = min(node.latest, network.sites[node.site].closes)
    return bool(start <= network.sites[drop].closes and onward <= due)


# May two trips swap what follows two nodes? These only rule swaps out.


@kernel
def may_part(network: Network, state: State, first: int, second: int) -> bool:
    """Before it is priced."""
    nodes = state.plan.nodes
    return (
        not (
            locks.is_locked(network, nodes[first].next)
            or locks.is_locked(network, nodes[second].next)
        )
        and loads.tail_fits(network, state, first, second)
        and loads.tail_fits(network, state, second, first)
        and not shipments.parts_any(network, state, first)
        and not shipments.parts_any(network, state, second)
    )


exchangeable = loads.exchangeable


@kernel
def swap_price(network: Network, state: State, first: int, second: int) -> float:
    """What their orders cost more with each other's vehicles."""
    there = assignments.rise_of_tail(network, state, first, second)
    return there + assignments.rise_of_tail(network, state, second, first)


@kernel
def may_swap_tails(network: Network, state: State, first: int, second: int) -> bool:
    return not network.timed or (
        bounds.tail_is_on_time(network, state, first, second)
        and bounds.tail_is_on_time(network, state, second, first)
    )


@kernel
def is_committed(network: Network, vehicle_type: int) -> bool:
    """Whether such a vehicle must keep its route."""
    kind = network.types[vehicle_type]
    return network.has_locks and bool(kind.locked_visits + kind.loaded_trips > 0)


# What has happened?


@kernel
def on_trip_opened(network: Network, state: State, index: int) -> None:
    trip = state.plan.trips[index]
    trip.busy, trip.release, trip.choices, trip.lead_in = 0.0, -np.inf, 0, 0.0
    loads.empty(network, state, index)


@kernel
def on_trip_closed(state: State, index: int) -> None:
    state.plan.room[index, 0] = -np.inf


on_vehicle_set = bounds.set_shift


@kernel
def on_inserted(network: Network, state: State, order: int, old_leg: float) -> None:
    """`old_leg` is that of the arc which it has split."""
    node = state.plan.nodes[order]
    loads.stow(network, state, order, node.trip, 1.0)
    if windows.offers_choice(network, node.site):
        state.plan.trips[node.trip].choices += 1
    if network.has_releases:
        release = max(state.plan.trips[node.trip].release, trips.release_of(network, order))
        trips.set_release(network, state, node.trip, release)
    if network.timed:
        # Unequal to anything, so that both updates carry on past the new node.
        node.earliest = node.latest = np.nan
        on_relinked(network, state, node.previous, node.next, old_leg - node.leg)


@kernel
def on_removed(network: Network, state: State, order: int, trip: int) -> None:
    loads.stow(network, state, order, trip, -1.0)
    if windows.offers_choice(network, state.plan.nodes[order].site):
        state.plan.trips[trip].choices -= 1


@kernel
def on_relinked(network: Network, state: State, first: int, last: int, old_seconds: float) -> None:
    """The way between two nodes is new. The leg of `first` stands in for `old_seconds`."""
    if network.timed:
        node = state.plan.nodes[first]
        state.plan.trips[node.trip].busy += node.leg - old_seconds
        bounds.push_earliest(network, state, first)
        bounds.pull_latest(network, state, last)


@kernel
def on_thinned(network: Network, state: State, index: int) -> None:
    """A trip has lost some of its orders."""
    if network.has_releases:
        trips.recount_release(network, state, index)


@kernel
def recheck_trip(network: Network, state: State, index: int) -> bool:
    """Work a trip in use out from its links alone. Returns whether it breaks no rule."""
    nodes, trip = state.plan.nodes, state.plan.trips[index]
    start = start_node(network, index)
    cost, delivered, size, order = np.float64(nodes[start].arc), 0.0, 0, nodes[start].next
    cost, trip.choices = cost + trip.lead_in, 0
    while order < network.order_count:
        node = nodes[order]
        trip.choices += windows.offers_choice(network, node.site)
        note_node(state, order)
        cost += node.arc + stop_price(network, trip.type, order, node.site)
        delivered, size = delivered + demand(network, order), size + 1
        node.delivered = delivered
        if not skills.is_skilled(network, trip.type, order):
            return False
        if not shipments.is_whole(network, state, order, index):
            return False
        order = node.next
    trip.cost, trip.size = cost, size
    on_thinned(network, state, index)
    if network.has_goods and not goods.are_apart(network, state, signed(index)):
        return False
    if network.has_depots:
        number = depots.number_of(state, signed(index))
        if not depots.suits(network, state, signed(index), number, signed(nodes[start].site)):
            return False
    if cost >= network.no_road or not loads.recount(network, state, index, delivered):
        return False
    return not network.timed or (
        bounds.recount(network, state, index)
        and working_time.is_short_enough(network, state, index)
    )


@kernel
def recheck_plan(network: Network, state: State) -> bool:
    """Whether the changed trips break no rule that concerns other routes too."""
    return not network.has_relations or relations.are_kept(network, state)
