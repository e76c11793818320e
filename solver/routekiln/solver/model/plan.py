"""A plan's stop order. It refers to its problem by index."""

from collections.abc import Sequence
from itertools import accumulate, chain, pairwise, repeat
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
    # The location of each reload, or None for the vehicle's start. Empty if all are there.
    depots: tuple[int | None, ...] = ()

    @property
    def key(self) -> VehicleKey:
        return self.vehicle, self.vehicle_index

    def trips(self) -> list[tuple[Visit, ...]]:
        """Only the first can be empty: the way to another depot."""
        return [self.visits[first:end] for first, end in pairwise([0, *self.reloads, None])]

    def depot_of(self, trip: int) -> int | None:
        return self.depots[trip - 1] if trip and self.depots else None

    @staticmethod
    def of_trips(
        vehicle: int,
        vehicle_index: int,
        trips: Sequence[Sequence[Visit]],
        depots: Sequence[int | None] = (),
    ) -> "Route":
        """`depots` are those of the trips after the first. Needless empty trips are dropped."""
        kept = [
            pair
            for pair in zip(trips, chain([None], depots, repeat(None)), strict=False)
            if pair[0]
        ]
        if kept and kept[0][1] is not None:
            kept.insert(0, ((), None))
        ends = tuple(accumulate(len(trip) for trip, _ in kept))
        places = tuple(depot for _, depot in kept[1:])
        places = places if any(each is not None for each in places) else ()
        return Route(vehicle, vehicle_index, tuple(chain(*trips)), ends[:-1], places)


Routes: TypeAlias = tuple[Route, ...]
