"""What an entry of the vehicles means where a field is left out."""

from routekiln import v1


def count_of(vehicle: v1.Vehicle) -> int:
    return vehicle.count if vehicle.HasField("count") else 1
