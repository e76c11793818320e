"""Takes an order's two stops out together, and finds the cheapest pair of positions for them."""

import numpy as np

from routekiln.solver.jit.kernel import kernel, large_kernel, signed
from routekiln.solver.network.arcs import arc_cost, cost_into
from routekiln.solver.network.network import Network
from routekiln.solver.ruin_recreate.operators.edits import cut
from routekiln.solver.ruin_recreate.operators.positions import (
    NO_OPENING,
    Manner,
    Position,
    draw_blinks,
    is_new,
    is_weary,
    overlooks,
)
from routekiln.solver.ruin_recreate.rules import pricing, rulebook
from routekiln.solver.ruin_recreate.rules.additions import joining
from routekiln.solver.ruin_recreate.solution.state import NO_TRIP, State

# Without a bound, one long trip would make the search for a pair quadratic.
_MOST_STOPS_BETWEEN = 600


@large_kernel
def remove_partners(network: Network, state: State) -> float:
    """Cut the other stops of removed orders, and leave only first stops in the list."""
    totals, added = state.totals[0], 0.0
    for order in state.removed[: totals.removed]:
        partner = rulebook.other_stop(network, order)
        if state.plan.nodes[partner].trip != NO_TRIP:
            added += cut(network, state, partner, 1)
    count = 0
    for order in state.removed[: totals.removed]:
        state.removed[count] = order
        count += rulebook.first_stop(network, order) == order
    totals.removed = count
    return added


@large_kernel
def cheapest_pair(
    network: Network, state: State, order: int, count: int, manner: Manner, best: Position
) -> Position:
    """With the first stop in a listed position, the cheapest feasible pair, if it beats `best`."""
    blinks, began = draw_blinks(state, manner), state.totals[0].effort
    for after in state.candidates[:count]:
        if is_weary(state, began, best):
            break
        if not (manner.lenient or rulebook.may_come_after(network, state, order, after)):
            continue
        if is_new(state, blinks, after) and rulebook.allows_after(network, state, order, after):
            best = _cheapest_second(network, state, order, signed(after), manner, blinks, best)
    return best


@kernel
def _cheapest_second(
    network: Network,
    state: State,
    order: int,
    after: int,
    manner: Manner,
    blinks: tuple[int, int],
    best: Position,
) -> Position:
    """Drives on from the first stop, and tries the second after each other, while that can pay."""
    nodes, second = state.plan.nodes, rulebook.second_stop(network, order)
    node = nodes[after]
    trip = state.plan.trips[node.trip]
    clock = rulebook.board(network, state, order, after, manner.lenient)
    if clock == np.inf:
        return best
    floor = rulebook.floor_in(network, state, state.plan.routes[trip.route], order, order)
    is_priced = manner.lenient or not rulebook.needs_summaries(
        network, state, order, order, node.trip
    )
    # `added` is what the trip costs more, once it is cut short at `site`.
    added = np.float64(cost_into(network, trip.type, order, node.site)) - node.arc
    added += rulebook.vehicle_price(network, trip.type, order, order)
    added += rulebook.vehicle_price(network, trip.type, second, second)
    detour, site, at = added + arc_cost(network, trip.type, order, node.next_site), order, after
    for _ in range(_MOST_STOPS_BETWEEN):
        following = nodes[node.next]
        price = np.inf
        if manner.lenient or rulebook.may_come_after(network, state, second, at):
            price = added + cost_into(network, trip.type, second, site)
            price += arc_cost(network, trip.type, second, following.site)
        if (
            price + floor < best.price
            and not overlooks(blinks, after * 0x101 + at)
            and (manner.lenient or price < network.no_road / 2)
            and rulebook.may_alight(network, state, clock, site, following, second)
            and rulebook.allows_second(network, state, order, after, at)
        ):
            new, most = joining(order, order, after, at), best.price - price
            price += (
                floor
                if is_priced
                else pricing.added_to_route(network, state, signed(trip.route), new, most)
            )
            if price < best.price:
                best = Position(price, order, after, at, NO_OPENING)
        if node.next >= network.order_count or detour + floor >= best.price:
            break
        clock = rulebook.ride_to(network, state, clock, site, following, second)
        if clock == np.inf:
            break
        site, at, node = signed(following.site), signed(node.next), following
        added = detour - node.arc
        state.totals[0].effort += 1
    return best
