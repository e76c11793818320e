"""The orders that are left, with stand-ins for those whose goods have left the depot."""

import dataclasses
import math
import operator
from collections.abc import Iterator

from routekiln.solver.live.compartments import Compartments
from routekiln.solver.live.goods import Cargo, Goods, Whereabouts, amount_of, head_of
from routekiln.solver.live.reports import Kind, ReportedStop
from routekiln.solver.model.orders import Half, Hold, Order, Promise, Role, StandIn
from routekiln.solver.model.plan import VehicleKey, Visit
from routekiln.solver.model.problem import Model
from routekiln.solver.model.windows import Window


class OrdersLeft:
    """`planned` gives the locker of each order that the plan takes to one.

    What is collected for a locker takes its compartment from `free`.
    """

    def __init__(
        self, model: Model, goods: Goods, planned: dict[int, int], free: Compartments
    ) -> None:
        self._model, self._goods = model, goods
        self._handovers = dict(_handover_places(model, goods, planned, free))
        self.orders: list[Order] = []
        # Whether an order's goods are collected there, or it is served.
        self._index: dict[tuple[int, bool], int] = {}
        for index in range(len(model.orders)):
            for order in self._left_of(index):
                self._index[index, order.role is Role.COLLECTION] = len(self.orders)
                self.orders.append(order)

    def translated(self, stop: ReportedStop) -> ReportedStop:
        """Without the visits that are no longer to be made."""
        visits = []
        for order, locker in stop.visits:
            collects = stop.kind is Kind.COLLECTION or (
                stop.half is Half.PICKUP and (order, False) not in self._index
            )
            if (index := self._index.get((order, collects))) is not None:
                has_lockers = self.orders[index].role not in (Role.COLLECTION, Role.HANDOVER)
                visits.append(Visit(index, locker if has_lockers else None))
        return stop._replace(visits=tuple(visits))

    def _left_of(self, index: int) -> Iterator[Order]:
        order, goods = self._model.orders[index], self._goods
        head = head_of(self._model, index)
        if place := goods.to_bring_back.get(index):
            collection = self._collection(Cargo(index, 0.0, True), place)
            yield dataclasses.replace(
                collection, vehicle=None, preferred=frozenset(), promise=None, skip_penalty=math.inf
            )
        if head in goods.served:
            return
        if (place := goods.to_deliver.get(head)) is None:
            yield order
        elif head in self._handovers:
            if index == head:
                collection = self._collection(Cargo(index, 0.0), place)
                yield dataclasses.replace(collection, half=Half.PICKUP)
            if order.half is not Half.PICKUP:
                yield self._handover(index)
        elif order.half is not Half.PICKUP:
            yield _on_board(order, place.vehicle, self._ride_ends(index))

    def _ride_ends(self, index: int) -> float:
        boarded = self._goods.boarded.get(head_of(self._model, index), math.inf)
        return boarded + self._model.orders[index].max_ride

    def _collection(self, cargo: Cargo, place: Whereabouts) -> Order:
        order = self._model.orders[cargo.order]
        return Order(
            id=order.id,
            location=place.location,
            lockers=(),
            delivery=(0.0,) * self._model.dimensions,
            windows=(Window(place.since),),
            pickup=amount_of(self._model, cargo),
            skills=order.skills,
            priority=order.priority,
            skip_penalty=math.inf if order.half else order.skip_penalty,
            vehicle=order.vehicle,
            preferred=order.preferred,
            other_vehicle_cost=order.other_vehicle_cost,
            promise=order.promise and Promise(order.promise.vehicle, None),
            stand_in=StandIn(Role.COLLECTION, order),
        )

    def _handover(self, index: int) -> Order:
        order, at = self._model.orders[index], self._handovers.get(index)
        handover = dataclasses.replace(
            _unloading(order),
            lockers=(),
            half=Half.DELIVERY,
            skip_penalty=math.inf,
            preferred=frozenset(),
            promise=order.promise and Promise(None, order.promise.start),
            stand_in=StandIn(Role.HANDOVER, order, at),
        )
        if at is not None:
            locker = self._model.lockers[at]
            handover = dataclasses.replace(
                handover,
                location=locker.location,
                service_seconds=locker.visit_seconds + locker.parcel_seconds,
                setup_seconds=0.0,
                service_by_type=(),
                windows=locker.windows,
            )
        # Its ride goes on while it waits, and on the other vehicle.
        ends = self._ride_ends(index)
        windows = (each for each in handover.windows if each.start <= ends)
        left = tuple(each._replace(end=min(each.end, ends)) for each in windows)
        return dataclasses.replace(handover, windows=left or (Window(0, 0),), max_ride=math.inf)


def _handover_places(
    model: Model, goods: Goods, planned: dict[int, int], free: Compartments
) -> Iterator[tuple[int, int | None]]:
    """Goods that wait go to one place: the planned one, their home, or a locker with room."""
    waiting = [order for order, place in goods.to_deliver.items() if place.location is not None]
    spare = Compartments(free.lockers())
    for index, at in planned.items() if waiting else ():
        if index not in goods.served and not model.orders[index].is_return:
            spare.take(at, model.orders[index].parcel_size)
    for index in sorted(waiting, key=lambda index: index not in planned):
        order, meant = model.orders[index], planned.get(index, -1)
        if meant in order.lockers and free.take(meant, order.parcel_size):
            yield index, meant
        elif order.location is not None:
            yield index, None
        else:
            roomy = (at for at in order.lockers if spare.take(at, order.parcel_size))
            if (at := next(roomy, -1)) >= 0 and free.take(at, order.parcel_size):
                yield index, at


def _unloading(order: Order) -> Order:
    """Its goods are not loaded at the depot, so it picks up their negative."""
    change = tuple(map(operator.sub, order.pickup, order.delivery))
    return dataclasses.replace(
        order, delivery=(0.0,) * len(change), pickup=change, release=0.0, depots=None
    )


def _on_board(order: Order, key: VehicleKey, ride_ends: float) -> Order:
    hold, stand_in = Hold(key, 0, None, False), StandIn(Role.ON_BOARD, order)
    return dataclasses.replace(
        _unloading(order), half=None, hold=hold, stand_in=stand_in, max_ride=ride_ends
    )
