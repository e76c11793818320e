"""What summaries make of a route that goes by the clock."""

from routekiln.solver.jit.kernel import kernel, unsigned
from routekiln.solver.jit.tables import Table
from routekiln.solver.network.network import Network
from routekiln.solver.ruin_recreate.rules import rides
from routekiln.solver.ruin_recreate.rules.timing.break_rules import least_rests
from routekiln.solver.ruin_recreate.rules.timing.working_time import NO_HOURS, Hours


@kernel
def estimate(
    network: Network, vehicle_type: int, hours: Hours, first: Table, second: Table
) -> tuple[Hours, bool]:
    """With the cost of delays and of the breaks by rule that it lacks; and whether to trust it."""
    kind, lost = network.types[unsigned(vehicle_type)], first.in_traffic + second.in_traffic
    driving = first.at_the_wheel + second.at_the_wheel + lost if network.limits_driving else 0.0
    counted = first.resting + second.resting
    rests, paid = least_rests(network, vehicle_type, driving, hours.working - counted)
    lacking = rests - counted
    longer = max(lacking - hours.waiting, min(lacking, 0.0))
    working, waiting = hours.working + longer, hours.waiting + longer - lacking
    if working > min(kind.max_duration, kind.closes - kind.opens) + network.time_slack:
        return NO_HOURS, True
    driver = network.calendar.conditions.drivers[unsigned(vehicle_type)]
    extra = driver.delay_price * lost
    extra -= kind.per_second * (rests - paid)
    cost = hours.cost + kind.per_second * longer + extra
    is_sure = abs(lacking) <= network.time_slack and driving <= kind.max_driving
    is_sure &= not (hours.understated or kind.limits_trips or driver.bars_breaks)
    is_sure &= not rides.leave_doubt(network, kind, first, second)
    return Hours(cost, hours.late + extra, working, waiting, hours.departure, False, False), is_sure
