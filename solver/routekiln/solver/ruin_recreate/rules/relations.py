"""Orders that share a vehicle or keep apart, or that come in a sequence.

Before an order's positions are tried, its served relatives are read once into a *scope*. A node's
rank is the number of orders that its route has served on leaving it.
"""

from routekiln.solver.jit.kernel import kernel, large_kernel, signed, unsigned
from routekiln.solver.model.relations import RelationKind
from routekiln.solver.network.network import Network
from routekiln.solver.network.records import NOWHERE
from routekiln.solver.ruin_recreate.rules import shipments
from routekiln.solver.ruin_recreate.solution.staleness import node_after, node_before
from routekiln.solver.ruin_recreate.solution.state import NO_TRIP, State, start_node

_SAME, _DIFFERENT, _, _DIRECT = map(int, RelationKind)
_ANY_RANK = 2**30


@kernel
def companions(network: Network, order: int) -> tuple[int, int]:
    """The rows of all that relations hold to its vehicle, itself included."""
    own = network.relations.orders[unsigned(order)]
    return signed(own.first_companion), signed(own.end_companion)


@kernel
def companion(network: Network, row: int) -> int:
    return signed(network.relations.companions[row])


@kernel
def _rows(network: Network, order: int) -> slice:
    own = network.relations.orders[unsigned(order)]
    return slice(signed(own.first), signed(own.end))


@kernel
def _route_of(state: State, node: int) -> int:
    trip = state.plan.nodes[unsigned(node)].trip
    return NOWHERE if trip == NO_TRIP else signed(state.plan.trips[trip].route)


@large_kernel
def consider(network: Network, state: State, order: int) -> None:
    """Work out the scope of an order, and of any delivery that goes with it."""
    scope, members = state.marks.scope[0], network.relations.members
    scope.route, scope.least, scope.most, scope.is_direct = NOWHERE, 0, _ANY_RANK, 0
    for stop in (order, shipments.drop_of(network, order)):
        if stop == NOWHERE:
            continue
        for own in network.relations.memberships[_rows(network, stop)]:
            scope.is_direct |= own.kind == _DIRECT
            for side in (-1, 1):
                member = own.member + side
                while own.first <= member < own.end:
                    other, member = signed(members[member]), member + side
                    route = _route_of(state, other)
                    if route == NOWHERE:
                        continue
                    if own.kind != _DIFFERENT:
                        _keep_beside(network, state, own.kind, other, side)
                        break
                    state.marks.routes[route] = state.totals[0].turn


@kernel
def _keep_beside(network: Network, state: State, kind: int, other: int, side: int) -> None:
    """`other` is the nearest served member before the order, or on the `side` 1, after it."""
    scope, route = state.marks.scope[0], _route_of(state, other)
    if scope.route == NOWHERE:
        scope.route = route
        _rank_nodes(network, state, route)
    if scope.route != route:
        scope.most = -1
    elif kind != _SAME:
        rank = state.marks.nodes[other].rank - (side > 0)
        if side < 0 or kind == _DIRECT:
            scope.least = max(scope.least, rank)
        if side > 0 or kind == _DIRECT:
            scope.most = min(scope.most, rank)


@large_kernel
def _rank_nodes(network: Network, state: State, route: int) -> None:
    rank, node = 0, signed(start_node(network, state.plan.routes[route].first_trip))
    while node != NOWHERE:
        rank += node < network.order_count
        state.marks.nodes[unsigned(node)].rank, node = rank, node_after(network, state, node)


@kernel
def required_route(network: Network, state: State) -> int:
    """The only one for the order at hand, or NOWHERE."""
    return signed(state.marks.scope[0].route) if network.has_relations else NOWHERE


@large_kernel
def allows_after(network: Network, state: State, order: int, after: int) -> bool:
    scope, route = state.marks.scope[0], _route_of(state, after)
    if state.marks.routes[route] == state.totals[0].turn:
        return False
    if scope.route != NOWHERE and not (
        route == scope.route and scope.least <= state.marks.nodes[after].rank <= scope.most
    ):
        return False
    return not _parts_direct_pair(network, state, order, after)


@kernel
def allows_second(network: Network, state: State, order: int, after: int, at: int) -> bool:
    """A shipment's delivery after the node `at`, where its pickup may follow `after`."""
    if at == after:
        return True
    return not state.marks.scope[0].is_direct and allows_after(network, state, order, at)


@kernel
def _parts_direct_pair(network: Network, state: State, order: int, after: int) -> bool:
    before, following = after, node_after(network, state, after)
    while before >= network.order_count:
        before = node_before(network, state, before)
    if before == NOWHERE or not network.relations.orders[before].is_direct:
        return False
    while following >= network.order_count:
        following = node_after(network, state, following)
    if following == NOWHERE:
        return False
    for own in network.relations.memberships[_rows(network, before)]:
        is_pair = own.kind == _DIRECT and _is_member(network, following, own.first)
        if is_pair and not _is_member(network, order, own.first):
            return True
    return False


@kernel
def _is_member(network: Network, order: int, first: int) -> bool:
    """Of the relation whose members begin at `first`."""
    is_member = False
    for own in network.relations.memberships[_rows(network, order)]:
        is_member |= own.first == first
    return is_member


@large_kernel
def are_kept(network: Network, state: State) -> bool:
    """By the trips that this step has changed. Taking an order out breaks no relation."""
    totals, marks = state.totals[0], state.marks
    began = totals.turn
    for index in state.changed_trips[: totals.changed_trips]:
        trip = state.plan.trips[index]
        if trip.size == 0 or marks.routes[trip.route] > began:
            continue
        marks.routes[trip.route] = totals.turn = totals.turn + 1
        _rank_nodes(network, state, signed(trip.route))
        node = signed(start_node(network, state.plan.routes[trip.route].first_trip))
        while node != NOWHERE:
            if node < network.order_count and not _keeps_own(network, state, node):
                return False
            node = node_after(network, state, node)
    return True


@kernel
def _keeps_own(network: Network, state: State, order: int) -> bool:
    """Each relation is read once for a route."""
    marks, route = state.marks, _route_of(state, order)
    for own in network.relations.memberships[_rows(network, order)]:
        if marks.members[own.first] == state.totals[0].turn:
            if own.kind == _DIFFERENT:
                return False
            continue
        marks.members[own.first], last = state.totals[0].turn, 0
        for other in network.relations.members[own.first : own.end * (own.kind != _DIFFERENT)]:
            theirs = _route_of(state, other)
            if theirs == NOWHERE:
                continue
            rank = marks.nodes[other].rank
            if theirs != route or (own.kind != _SAME and rank < last):
                return False
            if own.kind == _DIRECT and 0 < last < rank - 1:
                return False
            last = rank
    return True
