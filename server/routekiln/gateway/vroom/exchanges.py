"""Takes a request of vroom-express's, and answers as that does."""

import time
from collections.abc import Callable
from typing import Any, Generic, NamedTuple, TypeVar

import msgspec
import numpy as np
from aiohttp import web

from routekiln import v1
from routekiln.client._errors import input_error
from routekiln.client._notes import Caution
from routekiln.client._vroom.profiles import ANYWHERE, put_on_roads
from routekiln.client._vroom.requests import VroomReader
from routekiln.client._vroom.solutions import solution_fields, summary_of
from routekiln.client._vroom.tasks import JOB, Fields
from routekiln.client._wire import TablesAside
from routekiln.gateway.exchanges import Exchange
from routekiln.gateway.json_text import JsonText, refusing_bad_input
from routekiln.gateway.vroom.checks import check_routes
from routekiln.gateway.vroom.legs import Travel, osrm_for
from routekiln.gateway.vroom.timing import MOST_BYTES
from routekiln.server.admission.census import Wire
from routekiln.server.admission.ledger import Claim
from routekiln.server.admission.limits import check_lists
from routekiln.server.convert.faults import examples
from routekiln.server.refusals import Grounds, Verdict
from routekiln.server.roads.source import RoadSource
from routekiln.server.rpc.calls import RpcCall
from routekiln.server.rpc.service import RoutingService
from routekiln.solver.search.budget import Budget

T = TypeVar("T")

FROM_ANY_PAGE = {
    "access-control-allow-origin": "*",
    "access-control-allow-headers": "Origin, X-Requested-With, Content-Type, Accept, Authorization",
}
_INTERNAL, _INPUT, _ROUTING, _TOO_LARGE = 1, 2, 3, 4
_ERRORS = {
    Grounds.INVALID: (400, _INPUT),
    Grounds.UNAUTHENTICATED: (401, _INPUT),
    Grounds.TOO_LARGE: (413, _TOO_LARGE),
    Grounds.ROADS_DOWN: (500, _ROUTING),
    Grounds.ROADS_SLOW: (500, _ROUTING),
}
# VROOM stops by itself, sooner for less work and a lower `x`. So does this, by counting steps.
_STEPS_PER_TASK_AND_LEVEL, _DEEPEST_LEVEL = 150, 5
_USUAL_SECONDS = 60.0
_BYTES_PER_TASK = 4000


class _Work(NamedTuple, Generic[T]):
    memory: int
    work: Callable[[Budget], T]

    def answer(self, budget: Budget) -> T:
        with refusing_bad_input():
            return self.work(budget)


class VroomExchange(Exchange):
    def __init__(self, service: RoutingService, request: web.BaseRequest) -> None:
        super().__init__(service, request, "Optimize")
        self._headers |= FROM_ANY_PAGE
        self._wire: Wire = b""
        self._notes: list[str] = []

    async def answer(self, call: RpcCall) -> bytes:
        service = self._service
        with service.solves.reserve():
            reader, travel = await self._parsed(call.memory, self._understood)
        memory, result = _BYTES_PER_TASK * len(reader.tasks), None
        if reader.request.get("options", {}).get("c"):
            memory += MOST_BYTES
            self._notes[:] = [each for each in self._notes if isinstance(each, Caution)]
        else:
            before = call.memory.bytes
            asking = _Work(_table_bytes(reader), lambda budget: self._ask(reader, budget))
            self._wire = await service.run_errand(call, asking)
            await call.memory.hold(before + len(self._wire) + memory)
            loaded = time.monotonic()
            result = (await service.optimize(call)).result
            times = loaded - call.arrived, time.monotonic() - loaded

        def written(budget: Budget) -> bytes:
            began = time.monotonic()
            if result is None:
                return self._written(
                    check_routes(reader, travel, budget), began - call.arrived, 0, began
                )
            return self._written(self._solved(reader, travel, result, budget), *times, began)

        return await service.run_errand(call, _Work(memory, written), has_searched=bool(result))

    async def read(self, memory: Claim) -> Wire:
        wire, self._wire = self._wire, b""
        return wire

    def _understood(self, text: JsonText) -> tuple[VroomReader, Travel]:
        with refusing_bad_input():
            reader = VroomReader(None, text.parse(), self._notes)
            if not (reader.problem.vehicles and reader.tasks):
                raise input_error("request", "needs vehicles, and jobs or shipments. Add them.")
            check_lists(self._service.host.limits, reader.problem)
            return reader, Travel(reader, self._service.host.roads, self._notes)

    def _ask(self, reader: VroomReader, budget: Budget) -> Wire:
        """The request for a search. On a server with an OSRM, roads replace straight lines."""
        host, tables, options = self._service.host, TablesAside(), reader.request.get("options", {})
        by_road = bool(host.roads.osrms) and not reader.tables
        fetched = (
            _fetched(reader, host.roads, budget, self._notes)
            if by_road and reader.needs_tables
            else None
        )
        reader.add_travel(tables.add, fetched)
        for way, profile in zip(reader.profiles, reader.problem.profiles, strict=True):
            if by_road and not fetched:
                put_on_roads(profile, way.source)
        levels = 1 + min(options.get("x", _DEEPEST_LEVEL), _DEEPEST_LEVEL)
        asked = v1.SolveOptions(
            time_limit_seconds=min(
                max(options.get("l", _USUAL_SECONDS), 0.001), host.limits.max_time_limit
            ),
            max_iterations=_STEPS_PER_TASK_AND_LEVEL * levels * len(reader.tasks),
            threads=min(options.get("t", 1), host.capacity.threads, 64),
            seed=0,
        )
        rest = v1.OptimizeRequest(options=asked, initial_plan=reader.steps)
        return tables.serialize_with(rest, reader.problem)

    def _solved(
        self, reader: VroomReader, travel: Travel, result: v1.Result, budget: Budget
    ) -> Fields:
        solution = solution_fields(result.plan, reader.problem, reader.tasks)
        given = dict(
            zip((at.id for at in reader.problem.vehicles), reader.request["vehicles"], strict=True)
        )
        for route, ours in zip(solution["routes"], result.plan.routes, strict=True):
            travel.measure(route, given[ours.vehicle], budget)
        self._notes += (at for at in result.warnings if not at.startswith("options.max_iterations"))
        return solution

    def _written(self, solution: Fields, loading: float, solving: float, began: float) -> bytes:
        routes, seconds = solution["routes"], (loading, solving, time.monotonic() - began)
        summary = solution["summary"] = solution["summary"] | summary_of(
            routes, solution["unassigned"]
        )
        parts = zip(("loading", "solving", "routing"), seconds, strict=True)
        summary["computing_times"] = {part: round(1000 * each) for part, each in parts}
        # VROOM still writes these older names too.
        for each in (summary, *routes):
            each |= {"amount": each["delivery"]} if "delivery" in each else {}
        for step in (step for route in routes for step in route["steps"]):
            step |= {"job": step["id"]} if step["type"] in (JOB, "pickup", "delivery") else {}
        if self._notes:
            solution["warnings"] = [
                at.encode(errors="replace").decode() for at in dict.fromkeys(self._notes)
            ]
        return msgspec.json.encode(solution)

    def _told(self, verdict: Verdict) -> tuple[int, dict[str, Any]]:
        status, code = _ERRORS.get(verdict.grounds, (super()._told(verdict)[0], _INTERNAL))
        return status, {"code": code, "error": verdict.status.message}


def _table_bytes(reader: VroomReader) -> int:
    """Each profile has up to two, which are copied once. Straight lines take a few more."""
    tables = 4 * len(reader.profiles) + (0 if reader.tables else 4)
    return 8 * tables * len(reader.problem.locations) ** 2 * reader.needs_tables


def _fetched(
    reader: VroomReader, roads: RoadSource, budget: Budget, notes: list[str]
) -> dict[str, Fields]:
    """The search cannot ask for roads itself, since a start from anywhere has no position."""
    known = (at.lat_lng for at in reader.problem.locations if at.id != ANYWHERE)
    points, tables = np.array([(at.longitude, at.latitude) for at in known]), {}
    for name in dict.fromkeys(way.source for way in reader.profiles):
        osrm_for(roads, name)
        ways = roads.ways(name, points, budget)
        if len(far := points[ways.off_road > roads.snap_meters]):
            places = examples([str(each) for each in far.tolist()])
            notes.append(
                f"These locations are far from any road, so they cannot be reached: {places}."
            )
        tables[name] = {"distances": ways.meters, "durations": ways.seconds}
    return tables
