"""What one annealing chain knows: its plan, the plan before this step, and the best so far.

A trip is a doubly linked list of nodes. Node `i` is order `i`. One node per locker follows, heading
a ring of the parcels left there, and then a start and an end node per trip. A route is what one
vehicle does: a list of trips.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from routekiln.solver.evaluator.clock.tables import make_clock
from routekiln.solver.evaluator.timing.tables import Sheet, make_sheet
from routekiln.solver.jit.by_reference import by_reference
from routekiln.solver.jit.kernel import kernel, signed
from routekiln.solver.jit.rng import Rng
from routekiln.solver.jit.tables import Flags, Ids, Table, make_table
from routekiln.solver.model.travel import Floats
from routekiln.solver.network.network import Network

# Unserved orders belong to this trip, which never has room.
NO_TRIP = 0
# The first rows of summaries are for routes that are only imagined.
SCRATCH_ROWS = 8

# 64 bytes: one cache line.
NODE = np.dtype(
    [
        ("previous", "u4"),
        ("next", "u4"),
        ("trip", "u4"),
        ("site", "u4"),
        ("next_site", "u4"),
        ("arc", "f4"),  # the cost of driving to the next node
        ("previous_parcel", "u4"),
        ("next_parcel", "u4"),
        ("parcels", "u2"),  # in a locker's node: the length of its ring
        ("changed", "u2"),
        ("delivered", "f4"),  # first load dimension, from the start up to and with this node
        ("leg", "f8"),  # seconds from starting service here to arriving at the next node
        ("earliest", "f8"),  # bounds on the start of service that keep the trip on time
        ("latest", "f8"),
    ]
)
TRIP = np.dtype(
    [
        ("type", "u4"),
        ("size", "i4"),
        ("changed", "i4"),
        ("choices", "i4"),  # its stops that have several windows, or a soft end
        ("cost", "f8"),
        ("busy", "f8"),  # seconds of driving and service, without waiting
        ("route", "u4"),
        ("next_trip", "u4"),  # of that route, or NO_TRIP
        ("release", "f8"),  # the latest of its orders'
        # A route's first trip may begin at another depot than the vehicle, which drives there.
        ("lead_in", "f4"),  # the cost of that
        ("fetches", "i4"),  # whether that is on purpose
    ]
)
ROUTE = np.dtype(
    [
        ("type", "u4"),
        ("first_trip", "u4"),
        ("trips", "i4"),
        ("changed", "i4"),
        ("cost", "f8"),  # the fixed cost, and that of lateness and of time not spent driving
        # The rest is only kept up if the network `has_summaries`.
        ("idle_pay", "f8"),  # for waits, and for breaks that another timetable might be spared
        ("late", "f8"),  # the cost of lateness
        ("imbalance", "f8"),
        ("work", "f8"),
        ("waiting", "f8"),
        ("departure", "f8"),  # within a step, the earliest that it has had
        ("arrival", "f8"),  # and the latest
        ("rest_at", "f8"),  # as in a `View`
        ("rest_seconds", "f8"),
        ("proved", "?"),  # whether no timetable is cheaper
    ],
    align=True,
)
# A route's imbalance is `weight` times the square of its workload beyond `easy_work`. The search
# minimises cost plus imbalance. While it `evens_out`, it keeps its fleet, and notes no plan over
# the ceiling.
SCALES = np.dtype(
    [("weight", "f8"), ("easy_work", "f8"), ("cost_ceiling", "f8"), ("evens_out", "?")], align=True
)
TOTALS = np.dtype(
    [
        ("cost", "f8"),
        ("imbalance", "f8"),
        ("vehicles", "i8"),
        ("trips", "i8"),
        ("absent", "i8"),
        ("missing", "i8"),  # the absent orders that are required
        ("penalties", "f8"),  # of the others
        ("last_trip", "i8"),  # no trip after this one is in use, and no route from this one on
        ("max_vehicles", "i8"),
        ("unnoted_steps", "i8"),  # since the best plan was last written down
        ("changed_nodes", "i8"),
        ("changed_trips", "i8"),
        ("changed_routes", "i8"),
        ("removed", "i8"),
        ("edition", "i8"),  # counts the times that changes were kept or undone
        ("forgotten", "i8"),
        ("effort", "i8"),  # counts what can make one step slow, in legs summed up
        ("thorough", "i8"),  # 1 has routes labelled wherever summaries leave doubt
        ("ridden_to", "i8"),  # the node up to which a shipment's ride is summed up
        ("ride_row", "i8"),
        ("turn", "i8"),  # counts the orders and checks for which marks were made
    ]
)
SCORE = np.dtype(
    [
        ("missing", "i8"),
        ("vehicles", "i8"),
        ("cost", "f8"),
        ("imbalance", "f8"),
        ("penalties", "f8"),
        ("longest_day", "f8"),  # zero unless it counts
    ]
)
# What rules have noted of a node in one turn. See `rules/relations.py` and `rules/goods.py`.
_MARK = np.dtype(
    [("rank", "i4"), ("is_crowded", "i4"), ("crowded", "i4"), ("walked", "i8")], align=True
)
# Where its relations let the order at hand go: after a node of such a rank, in this route alone.
_SCOPE = np.dtype([(name, "i8") for name in ("route", "least", "most", "is_direct")])
# A summary has two rows that take turns, so that undoing a step brings back the one from before.
ENTRY = np.dtype([("known_since", "i8"), ("row", "i8")])  # an edition; zero if it is not known
# What `pricing` has last found for a position, which is most often the one that is then taken.
PRICED = np.dtype(
    [
        (name, "f8")
        for name in (
            "cost",
            "imbalance",
            "work",
            "late",
            "working",
            "waiting",
            "departure",
            "resting",
        )
    ]
    + [(name, "i8") for name in ("order", "site", "after", "drop_after")]
)
_OPENING = "vehicle_type", "route", "follows", "depot", "next_depot"
FOUND = np.dtype([(name, "i8") for name in ("site", "after", *_OPENING)])
_STRETCH = np.dtype(
    [(name, "f8") for name in ("offset", "start", "latest", "spare")]
    + [("node", "i8"), ("boards", "i8")]
)
_LONGEST_STRETCH = 40
SKETCH = np.dtype([("order", "i8"), ("site", "i8"), ("step", "i8")])


@by_reference
class Links(NamedTuple):
    nodes: Table
    trips: Table
    routes: Table
    room: Floats  # [trip, dimension]: capacity left; minus infinity for a trip not in use
    collected: Floats  # [trip, dimension]: all that is picked up; empty without pickups


@by_reference
class Tours(NamedTuple):
    """A plan written out compactly, route after route."""

    score: Table  # one record
    types: Ids
    sizes: Ids
    orders: Ids
    sites: Ids
    reloads: Ids  # for an order that follows a reload, the site of that; else 0
    shortfall: NDArray[np.int64]  # [level]: the missing orders; empty unless `has_levels`


@by_reference
class Marks(NamedTuple):
    """Scratch for the rules between orders. A mark holds while it has the present turn."""

    nodes: Table
    routes: NDArray[np.int64]  # barred, or else checked
    members: NDArray[np.int64]  # the first of a relation that is checked
    goods: NDArray[np.int64]  # checked
    scope: Table  # one record


@by_reference
class Summaries(NamedTuple):
    """Stretches of routes in sum, a row for each. The rules say what a row holds."""

    entries: Table  # [entry]: two for each node
    forgotten: Ids  # the entries of the kept plan that this step has set aside
    last_edit: Ids  # [route]: a node at which both of its summaries are cheap to bring up to date
    last_priced: Table  # one record
    heads: Table  # [row]
    segments: Table  # [row, alternative]
    loads: Table  # [row, dimension]


@by_reference
class State(NamedTuple):
    plan: Links
    kept: Links
    best: Tours
    totals: Table  # one record
    scales: Table  # one record
    in_use: NDArray[np.int64]  # [type]: vehicles on the road
    absent: Ids  # the servable orders that the kept plan leaves out
    absence_price: Floats  # [order]: grows while the order stays out
    shortfall: NDArray[np.int64]  # as in `Tours`, of the kept plan
    marks: Marks
    changed_nodes: Ids
    changed_trips: Ids
    changed_routes: Ids
    removed: Ids  # the orders that this step has to place
    candidates: Ids  # the nodes after which the order at hand might go
    sifted: Ids  # those of them that pass the first tests, each once
    floors: Floats  # [candidate]: a first bound on its price
    hopefuls: Ids  # the candidates that are left to price
    bounds: Floats  # [hopeful]: a closer bound
    seen: Ids  # [node]: marks a candidate as tried
    summaries: Summaries
    found: Table  # one record: the position of the order that was offered last
    sketch: Table  # a route that is being labelled
    stretch: Table  # the stops around a position, whose rides are being checked
    sheet: Sheet
    rng: Rng


class Regime(NamedTuple):
    """What the schedule sets for a stretch of steps."""

    temperature: float
    fewest_vehicles: bool
    absence_growth: float  # per step; zero makes every missing order dearer than any plan
    fleet_goal: int  # above this many vehicles, give up a route whenever the rest do the job
    cost_ceiling: float = np.inf  # no step may add cost beyond it
    eagerness: float = 1.0  # an optional order counts for this many times its penalty


def fleet_limit(network: Network) -> int:
    return min(network.order_count, int(network.types["available"].sum()))


def make_tours(network: Network) -> Tours:
    routes, orders = fleet_limit(network), network.order_count
    lists = map(_ids, (routes, routes, orders, orders, orders))
    return Tours._make((make_table(1, SCORE), *lists, _counts(level_count(network))))


def level_count(network: Network) -> int:
    return (int(network.orders["level"].max()) + 1) * network.has_levels


def trimmed(tours: Tours) -> Tours:
    """Without the unused ends of its arrays."""
    routes = tours.score["vehicles"][0]
    return select(tours, slice(routes), slice(tours.sizes[:routes].sum()))


def select(tours: Tours, routes: slice | Flags, stops: slice | Flags) -> Tours:
    """Some of its routes, and the stops of those. The score stays as it is."""
    of_stops = tours.orders[stops], tours.sites[stops], tours.reloads[stops]
    of_routes = tours.types[routes], tours.sizes[routes]
    return Tours(tours.score.copy(), *of_routes, *of_stops, tours.shortfall.copy())


def table_sizes(network: Network) -> tuple[int, int]:
    """The most trips and nodes."""
    orders, types = network.order_count, network.types
    trips = 1 + min(orders, int(types["available"] @ types["max_trips"]))
    return trips, orders + network.locker_count + 2 * trips


def make_state(network: Network, summaries: Summaries, rng: Rng) -> State:
    orders, routes, dimensions = (
        network.order_count,
        fleet_limit(network),
        network.delivery.shape[1],
    )
    trips, nodes = table_sizes(network)
    breaks = (network.types["end_break"] - network.types["first_break"]).max()
    steps, rules = orders + 2 * trips + 4, network.calendar.conditions.drivers["rules"].max()
    clock = make_clock(steps * network.has_clock, breaks, rules)
    plan, kept = (
        Links(
            _aligned_nodes(nodes),
            make_table(trips, TRIP),
            make_table(routes, ROUTE),
            np.zeros((trips, dimensions)),
            np.zeros((trips, dimensions * network.has_pickups)),
        )
        for _ in range(2)
    )
    return State(
        plan=plan,
        kept=kept,
        best=make_tours(network),
        totals=make_table(1, TOTALS),
        scales=make_table(1, SCALES),
        in_use=np.zeros(len(network.types), np.int64),
        absent=_ids(orders),
        absence_price=np.zeros(orders),
        shortfall=_counts(level_count(network)),
        marks=Marks(
            make_table(nodes * (network.has_relations or network.has_goods), _MARK),
            _counts(routes),
            _counts(len(network.relations.members)),
            _counts(len(network.goods.clashes)),
            make_table(1, _SCOPE),
        ),
        # These lists are written one past their end, which spares a branch.
        changed_nodes=_ids(nodes + 1),
        changed_trips=_ids(trips + 1),
        changed_routes=_ids(routes + 1),
        removed=_ids(orders),
        candidates=_ids(4 * nodes + 64),
        sifted=_ids(nodes + 1),
        floors=np.zeros(nodes),
        hopefuls=_ids(nodes),
        bounds=np.zeros(nodes),
        seen=_ids(nodes),
        summaries=summaries,
        found=make_table(1, FOUND),
        sketch=make_table(orders + trips + 2, SKETCH),
        stretch=make_table(_LONGEST_STRETCH, _STRETCH),
        sheet=make_sheet(steps, breaks, orders * network.has_promises, clock),
        rng=rng,
    )


def _ids(length: int) -> Ids:
    return np.zeros(length, np.uint32)


def _counts(length: int) -> NDArray[np.int64]:
    return np.zeros(length, np.int64)


def _aligned_nodes(length: int) -> Table:
    memory = np.zeros((length + 1) * NODE.itemsize, np.uint8)
    skip = -memory.ctypes.data % NODE.itemsize
    return memory[skip : skip + length * NODE.itemsize].view(NODE)


@kernel
def start_node(network: Network, trip: int) -> int:
    """The trip's end node is the one after it."""
    return network.order_count + network.locker_count + 2 * trip


@kernel
def is_end_node(network: Network, node: int) -> bool:
    number = signed(node) - network.order_count - network.locker_count
    return number > 0 and number & 1 == 1
