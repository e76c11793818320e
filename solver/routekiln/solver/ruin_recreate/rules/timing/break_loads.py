"""A break may only be taken with so much on board. Summaries leave that to the clock."""

from routekiln.solver.jit.kernel import large_kernel
from routekiln.solver.jit.tables import Table
from routekiln.solver.network.network import Network
from routekiln.solver.ruin_recreate.rules.timing.sketch import TRIP_END


@large_kernel
def bar_legs(network: Network, kind: Table, sketch: Table, legs: Table) -> None:
    for step in range(sketch[len(sketch) - 1].step + 1):
        legs[step].barred = 0
    for dimension in range(network.delivery.shape[1]):
        load, step = 0.0, 0
        for index in range(len(sketch)):
            if index == 0 or sketch[index - 1].order == TRIP_END:
                load, ahead = 0.0, index
                while sketch[ahead].order != TRIP_END:
                    load, ahead = load + network.delivery[sketch[ahead].order, dimension], ahead + 1
            order, is_new, step = sketch[index].order, sketch[index].step > step, sketch[index].step
            for bit in range((kind.end_break - kind.first_break) * is_new):
                if load > network.break_loads[kind.first_break + bit, dimension]:
                    legs[step].barred |= 1 << bit
            if order != TRIP_END:
                load += network.pickup[order, dimension] - network.delivery[order, dimension]
    # A break at the depot comes before the reload, and has the load that came back.
    for entry in sketch[: len(sketch) - 1]:
        if entry.order == TRIP_END:
            legs[entry.step + 1].barred = legs[entry.step].barred
