"""Pay may run from the shift's start, with a guarantee and overtime, and not for a break."""

import numpy as np

from routekiln.solver.evaluator.clock.pay import paid_seconds, wage
from routekiln.solver.jit.kernel import kernel, large_kernel, unsigned
from routekiln.solver.network.network import Network
from routekiln.solver.ruin_recreate.rules.timing.segments import Segment, View
from routekiln.solver.ruin_recreate.rules.timing.soft_ends import lateness_at
from routekiln.solver.ruin_recreate.rules.timing.working_time import Hours


@large_kernel
def by_its_rules(
    network: Network, view: View, route: Segment, hours: Hours, breaks: tuple[int, int]
) -> Hours:
    """`hours` are a route's cheapest at a plain wage. It takes this range of the `breaks`."""
    kind = network.types[unsigned(view.vehicle_type)]
    driver, departure = (
        network.calendar.conditions.drivers[unsigned(view.vehicle_type)],
        hours.departure,
    )
    prompt = min(route.leave, route.lateness.prompt)
    if driver.paid_from < np.inf:
        departure = min(departure, max(prompt, route.back - kind.max_duration))
    elif driver.moments > 0:
        # The clock has chosen the departure with the traffic in mind.
        departure = max(departure, min(view.departure, prompt))
    working, unpaid = max(route.busy, route.back - departure), 0.0
    for row in range(kind.first_break + breaks[0], kind.first_break + breaks[1]):
        unpaid += network.calendar.breaks[row].length * network.calendar.breaks[row].unpaid
    cost = lateness_at(route.lateness, departure)
    cost += wage(driver, paid_seconds(driver, departure, working, unpaid))
    extra = cost - kind.per_second * working
    return Hours(cost, extra, working, working - route.busy, departure, False, hours.understated)


@kernel
def for_nothing(network: Network, vehicle_type: int, hours: Hours) -> float:
    """At most so many seconds are paid before the departure, or to make up the guarantee."""
    if not network.has_pay_rules:
        return 0.0
    driver = network.calendar.conditions.drivers[unsigned(vehicle_type)]
    standby = max(hours.departure - driver.paid_from, 0.0)
    return float(max(standby, driver.min_paid - hours.working))
