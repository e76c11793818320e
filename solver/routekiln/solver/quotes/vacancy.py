"""A network with one order more than its problem, whose rows each quote fills in."""

import dataclasses
import math
from collections.abc import Callable, Sequence

import numpy as np

from routekiln.solver.evaluator.assignments import territory_costs, unfamiliar_cost
from routekiln.solver.evaluator.timing.tables import CalendarDraft
from routekiln.solver.model.orders import Order, Service
from routekiln.solver.model.plan import VehicleKey
from routekiln.solver.model.problem import Model
from routekiln.solver.model.travel import StraightLineTravel
from routekiln.solver.model.windows import Window, time_origin
from routekiln.solver.network.depots import stock_row
from routekiln.solver.network.goods import handling_table
from routekiln.solver.network.network import Network, build_network
from routekiln.solver.network.places import OPEN_END, site_places
from routekiln.solver.network.rates import table_rates
from routekiln.solver.network.records import order_table, site_tables
from routekiln.solver.network.services import service_table

_LARGEST_SIZE = 15
# The new order's arcs are not known, so this is above any.
_NO_ROAD = 2.0**100


def with_vacancy(model: Model) -> Model:
    """Its last order has every rule that one can have, so that the network is ready for any."""
    loads = (1.0,) * model.dimensions
    vacancy = Order(
        id="",
        location=0,
        lockers=tuple(range(len(model.lockers))),
        delivery=loads,
        windows=(Window(0.0, math.inf, 0.0, 1.0),),
        release=0.5,
        pickup=loads,
        parcel_size=_LARGEST_SIZE,
        setup_seconds=1.0,
        max_ride=1.0,
        preferred=frozenset({(-1, None)}),
        other_vehicle_cost=1.0,
        depots=frozenset({-1}),
        service_by_type=tuple((name, Service(0.0, 1.0)) for name in model.service_factors if name),
    )
    model = dataclasses.replace(model, balance=None, stability=None, shortest_longest_day=False)
    return dataclasses.replace(model, orders=(*model.orders, vacancy))


class Vacancy:
    """`model` is one `with_vacancy`."""

    def __init__(self, model: Model, checkpoint: Callable[[], None]) -> None:
        self._rates, self.order = table_rates(model), len(model.orders) - 1
        network = build_network(model, checkpoint, model.on_lines)
        cost = np.where(network.cost < network.no_road, network.cost, np.float32(_NO_ROAD))
        self.network = network._replace(
            cost=cost,
            cost_into=cost.transpose(0, 2, 1).copy(),
            seconds_into=network.seconds.transpose(0, 2, 1).copy(),
            lacks_roads=not model.on_lines,
            has_skills=True,
            no_road=_NO_ROAD,
        )
        self._origin = time_origin(model.windows)

    def fill(self, model: Model, order: Order, keys: Sequence[VehicleKey]) -> None:
        """All but its windows. `keys` has the vehicle of each type that would serve it."""
        network, index = self.network, self.order
        alone = model.amended(orders=(order,), lockers=(), depots=[])
        network.orders[index] = order_table(alone, self._origin)[0]
        network.orders["head"][index] = index
        network.delivery[index] = order.delivery if model.dimensions else 0.0
        network.pickup[index] = order.pickup if model.dimensions else 0.0
        needs, kinds = order.needs, model.fleet
        network.skilled[:, index] = [kind.may_serve(needs) for kind in kinds]
        if network.has_goods:
            network.goods.handlings[-1:] = handling_table(model, [order])[0]
        if network.has_depots:
            network.depots.stocks[network.depots.stock_of[index]] = stock_row(model, order.depots)
        network.services[:, index] = service_table(alone)[:, 0]
        network.fees.of_orders[:, index] = [unfamiliar_cost(order, *key) for key in keys]
        if order.location is None:
            return
        if network.fees.of_sites.size:
            fees = (territory_costs(model, kind, [order.location])[0] for kind in kinds)
            network.fees.of_sites[:, index] = list(fees)
        network.places[index] = site_places(alone)[0]
        for layer, profile in enumerate(self._rates):
            travel = model.travel(profile)
            if traffic := model.traffic.get(profile):
                network.traffic.locations[layer, index] = traffic.known(np.array(order.location))
            if network.computes_arcs and isinstance(travel, StraightLineTravel):
                x, y, z, *_ = *travel.axes[:, order.location], 0.0
                network.lines.points[layer, index] = x, y, z, order.location
            else:
                self._fill_arcs(model, layer, profile)

    def in_slots(self, model: Model, orders: Sequence[Order]) -> Callable[[int], Network]:
        """The network for each of these, which differ in their windows and in having a home."""
        has_rides = bool(self.network.orders["max_ride"].min() < np.inf)
        has_clock = has_rides or bool(self.network.types["by_clock"].any())
        network, index = self.network._replace(has_rides=has_rides, has_clock=has_clock), self.order
        draft, known = CalendarDraft(self._origin), network.calendar.windows
        sites, ranges = site_tables(model.amended(orders=tuple(orders), lockers=()), 0, draft)
        for field in ("first", "end"):
            ranges[field] += len(known)
        windows = np.concatenate([known, draft.finish().windows])
        calendar, first = network.calendar._replace(windows=windows), network.first_option[index]

        def network_for(slot: int) -> Network:
            order = orders[slot]
            network.sites[index], network.site_windows[index] = sites[slot], ranges[slot]
            options = [index] * (order.location is not None)
            options += (network.order_count + locker for locker in order.lockers)
            end = network.first_option[-1] = first + len(options)
            network.options[first:end] = options
            return network._replace(calendar=calendar, options=network.options[:end])

        return network_for

    def _fill_arcs(self, model: Model, layer: int, profile: int) -> None:
        network, site, rates = self.network, self.order, self._rates[profile]
        locations, parking = network.places["location"], network.places["parking"]
        ends, here = np.maximum(locations, 0), locations[site, None]
        is_apart, is_real = ends != here, locations != OPEN_END
        for legs, parked, (cost, seconds), (cost_twin, seconds_twin), meters in (
            (
                model.travel(profile).legs(here, ends),
                parking * is_apart,
                (network.cost, network.seconds),
                (network.cost_into, network.seconds_into),
                network.meters,
            ),
            (
                model.travel(profile).legs(ends, here),
                parking[site] * is_apart,
                (network.cost_into, network.seconds_into),
                (network.cost, network.seconds),
                network.meters.transpose(0, 2, 1),
            ),
        ):
            prices = np.minimum(rates.of_driving(legs, parked) if rates else legs.cost, _NO_ROAD)
            cost[layer, site] = cost_twin[layer, :, site] = prices * is_real
            seconds[layer, site] = seconds_twin[layer, :, site] = (legs.seconds + parked) * is_real
            if network.measured:
                meters[layer, site] = legs.meters * is_real
