"""How long the breaks by rule of a route take at the least."""

import numpy as np

from routekiln.solver.jit.kernel import kernel, unsigned
from routekiln.solver.network.network import Network


@kernel
def least_rests(
    network: Network, vehicle_type: int, driving: float, working: float
) -> tuple[float, float]:
    """Their seconds, and those of them that are paid. Without any, the route keeps its rules."""
    seconds = paid = 0.0
    if network.has_break_rules:
        conditions = network.calendar.conditions
        driver = conditions.drivers[unsigned(vehicle_type)]
        for rule in conditions.rules[driver.first_rule : driver.first_rule + driver.rules]:
            beyond = (driving if rule.by_driving else working) - rule.first
            own = np.ceil(max(beyond, 0.0) / rule.after) * rule.length
            if own > seconds:
                seconds, paid = own, own * (not rule.unpaid)
    return seconds, paid
