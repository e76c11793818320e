"""What a driver is paid for a route's time."""

from routekiln.solver.jit.kernel import kernel
from routekiln.solver.jit.tables import Table


@kernel
def paid_seconds(driver: Table, departure: float, working: float, unpaid: float) -> float:
    return float(max(departure - driver.paid_from, 0.0) + working - unpaid)


@kernel
def wage(driver: Table, paid: float) -> float:
    overtime = driver.overtime_rate * max(paid - driver.overtime_after, 0.0)
    return float(driver.per_second * max(paid, driver.min_paid) + overtime)
