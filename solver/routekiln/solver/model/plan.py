"""A plan's stop order. It refers to its problem by index."""

from collections.abc import Sequence
from itertools import accumulate, chain, pairwise
from typing import NamedTuple, TypeAlias

# An entry of the vehicles, and which one of its count.
VehicleKey: TypeAlias = tuple[int, int]


class Visit(NamedTuple):
    """An order, and the locker it goes to, or None for its home."""

    order: int
    locker: int | None = None


class Route(NamedTuple):
    vehicle: int
    vehicle_index: int
    visits: tuple[Visit, ...]
    reloads: tuple[int, ...] = ()  # the positions in `visits` at which a further trip begins

    @property
    def key(self) -> VehicleKey:
        return self.vehicle, self.vehicle_index

    def trips(self) -> list[tuple[Visit, ...]]:
        return [self.visits[first:end] for first, end in pairwise([0, *self.reloads, None])]

    @staticmethod
    def of_trips(vehicle: int, vehicle_index: int, trips: Sequence[Sequence[Visit]]) -> "Route":
        """Empty trips are dropped."""
        ends = tuple(accumulate(len(trip) for trip in trips if trip))
        return Route(vehicle, vehicle_index, tuple(chain(*trips)), ends[:-1])


Routes: TypeAlias = tuple[Route, ...]
