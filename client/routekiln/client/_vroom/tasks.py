"""What VROOM's solutions say of a task, beyond what a plan has."""

from typing import NamedTuple, TypeAlias

from routekiln import v1

JOB, PICKUP, DELIVERY = "job", "pickup", "delivery"


class Task(NamedTuple):
    id: int
    service: float
    priority: int = 0
    description: str = ""


# By the id of the order or shipment, and VROOM's type of step.
Tasks: TypeAlias = dict[tuple[str, str], Task]


def tasks_of(problem: v1.Problem) -> Tasks:
    """For a problem that is not VROOM's. Its ids become descriptions, unless all are numbers."""
    work: list[tuple[str, str, float]] = [(at.id, JOB, at.service_seconds) for at in problem.orders]
    for each in problem.shipments:
        work += [(each.id, PICKUP, each.pickup.service_seconds)]
        work += [(each.id, DELIVERY, each.delivery.service_seconds)]
    plain = all(is_number(name) for name, _, _ in work)
    return {
        (name, kind): Task(int(name), service) if plain else Task(place, service, 0, name)
        for place, (name, kind, service) in enumerate(work, start=1)
    }


def is_number(name: str) -> bool:
    return name.isascii() and name.isdigit() and len(name) <= 20 and name == str(int(name))
