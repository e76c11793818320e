"""Some kinds of goods are never on board together.

A leg is *crowded* if it carries goods that those of the order at hand may not travel with. A trip's
crowded legs are counted when it is first asked about.
"""

from routekiln.solver.jit.kernel import kernel, large_kernel, signed, unsigned
from routekiln.solver.network.goods import HARMLESS
from routekiln.solver.network.network import Network
from routekiln.solver.network.records import NOWHERE
from routekiln.solver.ruin_recreate.rules import shipments
from routekiln.solver.ruin_recreate.solution.state import State, start_node


@kernel
def _rows(network: Network, order: int) -> slice:
    first = network.goods.first_handling
    return slice(signed(first[unsigned(order)]), signed(first[unsigned(order + 1)]))


@kernel
def allows(network: Network, state: State, order: int, after: int, at: int) -> bool:
    """An order after a node; and if it has a delivery, that after the node `at`."""
    own = network.goods.handlings[network.goods.first_handling[unsigned(order)]]
    if own.goods == HARMLESS or own.loaded + max(own.change, 0) == 0:
        return True
    marks, trip = state.marks.nodes, signed(state.plan.nodes[after].trip)
    start = start_node(network, trip)
    if marks[start].walked != state.totals[0].turn:
        marks[start].walked = state.totals[0].turn
        _count_crowded(network, state, trip, own.goods)
    gets_off = own.change < 0 or shipments.drop_of(network, order) != NOWHERE
    before = 0 if own.loaded else marks[after].crowded - marks[after].is_crowded
    return bool(marks[at if gets_off else start + 1].crowded == before)


@large_kernel
def _count_crowded(network: Network, state: State, trip: int, goods: int) -> bool:
    """Up to and with the leg after each node. Returns whether such goods are taken on in one."""
    nodes, marks, clashes = state.plan.nodes, state.marks.nodes, network.goods.clashes[goods]
    start = signed(start_node(network, trip))
    foes, is_loaded, node = 0, False, signed(nodes[start].next)
    while node < network.order_count:
        for each in network.goods.handlings[_rows(network, node)]:
            foes += each.loaded * clashes[each.goods]
            is_loaded |= each.loaded > 0 and each.goods == goods
        node = signed(nodes[node].next)
    clash, crowded, node = is_loaded and foes > 0, 0, start
    while node != start + 1:
        if node != start:
            for each in network.goods.handlings[_rows(network, node)]:
                foes += each.change * clashes[each.goods]
                clash |= each.goods == goods and each.change > 0 and foes > 0 and not each.is_past
        crowded += foes > 0
        marks[node].is_crowded, marks[node].crowded = foes > 0, crowded
        node = signed(nodes[node].next)
    marks[start + 1].crowded = crowded
    return bool(clash)


@large_kernel
def are_apart(network: Network, state: State, trip: int) -> bool:
    """The trip is walked once for each kind on it."""
    totals, node = state.totals[0], state.plan.nodes[start_node(network, trip)].next
    totals.turn += 1
    while node < network.order_count:
        for each in network.goods.handlings[_rows(network, node)]:
            if each.goods != HARMLESS and state.marks.goods[each.goods] != totals.turn:
                state.marks.goods[each.goods] = totals.turn
                if _count_crowded(network, state, trip, each.goods):
                    return False
        node = state.plan.nodes[node].next
    return True
