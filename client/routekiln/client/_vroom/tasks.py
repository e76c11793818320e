"""What VROOM's solutions say of a task, beyond what a plan has."""

from collections.abc import Mapping
from types import MappingProxyType
from typing import Any, NamedTuple, TypeAlias

from routekiln import v1

JOB, PICKUP, DELIVERY = "job", "pickup", "delivery"
STOP_KINDS = {
    JOB: v1.StopKind.STOP_KIND_UNSPECIFIED,
    PICKUP: v1.StopKind.STOP_KIND_PICKUP,
    DELIVERY: v1.StopKind.STOP_KIND_DELIVERY,
}

Fields: TypeAlias = dict[str, Any]


class Task(NamedTuple):
    id: int
    service: float
    priority: int = 0
    description: str = ""
    service_by_type: Mapping[str, float] = MappingProxyType({})

    def service_with(self, vehicle: v1.Vehicle) -> float:
        return self.service_by_type.get(vehicle.type, self.service) * (vehicle.service_factor or 1)


# By the id of the order or shipment, and VROOM's type of step.
Tasks: TypeAlias = dict[tuple[str, str], Task]


def tasks_of(problem: v1.Problem) -> Tasks:
    """For a problem that is not VROOM's. Its ids become descriptions, unless all are numbers."""
    work: list[tuple[str, str, v1.Order | v1.ShipmentStop]] = []
    work += ((each.id, JOB, each) for each in problem.orders)
    for each in problem.shipments:
        work += (each.id, PICKUP, each.pickup), (each.id, DELIVERY, each.delivery)
    plain, tasks = all(is_number(name) for name, _, _ in work), {}
    for place, (name, kind, stop) in enumerate(work, start=1):
        listed = (each for each in stop.service_by_type if each.HasField("service_seconds"))
        by_type = {each.type: each.service_seconds for each in listed}
        number, description = (int(name), "") if plain else (place, name)
        tasks[name, kind] = Task(number, stop.service_seconds, 0, description, by_type)
    return tasks


def number_in(name: str) -> int:
    """VROOM's id of a vehicle or index of a location, which several of ours may share."""
    return int(name.partition(" ")[0])


def is_number(name: str) -> bool:
    return name.isascii() and name.isdigit() and len(name) <= 20 and name == str(int(name))
