"""A bounded load test of one server on loopback. Needs Linux."""

import math
import multiprocessing
import random
import resource
import statistics
import time
from collections import Counter
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import grpc
import psutil

from benchmarks import generated
from benchmarks.figures import Figure, report
from benchmarks.service import warm_server
from routekiln import v1
from routekiln.client import Client
from routekiln.v1.service_pb2_grpc import RoutingServiceStub

_CORES, _QUEUE, _OVERLOAD_SECONDS = 2, 8, 20.0
_WARM_UP, _SOLVES = 200, 2000
_MEMORY_CAP = 2**30


def run() -> bool:
    print(f"\nload: {_CORES} cores and a queue of {_QUEUE}, beside the same server when idle")
    return report("load", _figures(), "idle")


def _figures() -> Iterator[Figure]:
    flags = "--cores", str(_CORES), "--max-queue", str(_QUEUE)
    for measure in (_overload, _endurance, _overhead):
        with warm_server(*flags) as (address, process), grpc.insecure_channel(address) as channel:
            yield from measure(address, RoutingServiceStub(channel), process)
    yield from _bad_requests()


def _slowest_health_ms(address: str, seconds: float) -> float:
    slowest, ends = 0.0, time.monotonic() + seconds
    with Client(address) as client:
        client.is_ready()
        while (began := time.monotonic()) < ends:
            slowest = max(slowest, time.monotonic() - began if client.is_ready() else math.inf)
            time.sleep(0.02)
    return 1000 * slowest


def _is_busy(error: grpc.RpcError) -> bool:
    return error.code() == grpc.StatusCode.UNAVAILABLE and "busy" in str(error)


def _overload(address: str, stub: RoutingServiceStub, _: psutil.Process) -> Iterator[Figure]:
    """Ten callers for each seat, running or queued. One who is refused is soon back."""
    problem, callers = generated.plain(100), 10 * (_CORES + _QUEUE)
    request = v1.SolveRequest(problem=problem, options=v1.SolveOptions(time_limit_seconds=0.5))

    def caller(_: int) -> list[v1.Plan | str]:
        outcomes: list[v1.Plan | str] = []
        while time.monotonic() < ends:
            try:
                outcomes.append(list(stub.Solve(request, timeout=30))[-1].result.plan)
            except grpc.RpcError as error:
                outcomes.append("refused" if _is_busy(error) else "other")
                time.sleep(random.uniform(0.1, 0.4))
        return outcomes

    # A process of its own, or the callers' threads would delay the probe.
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as prober:
        idle = prober.submit(_slowest_health_ms, address, 5).result()
        busy = prober.submit(_slowest_health_ms, address, _OVERLOAD_SECONDS)
        ends = time.monotonic() + _OVERLOAD_SECONDS
        with ThreadPoolExecutor(callers) as pool:
            outcomes = [each for own in pool.map(caller, range(callers)) for each in own]

    def judged(plan: v1.Plan) -> str:
        broken = stub.Evaluate(v1.EvaluateRequest(problem=problem, plan=plan)).violations
        return "other" if broken or plan.unassigned else "plan"

    counts = Counter(each if isinstance(each, str) else judged(each) for each in outcomes)
    yield Figure(f"{callers} callers: valid plans", counts["plan"])
    yield Figure(f"{callers} callers: clear refusals", counts["refused"])
    yield Figure(f"{callers} callers: other endings", counts["other"], 0)
    yield Figure(f"{callers} callers: slowest health check, ms", busy.result(), 100, idle)


def _endurance(_: str, stub: RoutingServiceStub, process: psutil.Process) -> Iterator[Figure]:
    problems = [generated.plain(orders) for orders in (20, 50, 100, 200)]

    def solve(number: int) -> None:
        cancels = number % 3 == 0
        options = v1.SolveOptions(time_limit_seconds=60 if cancels else 0.05)
        stream = stub.Solve(v1.SolveRequest(problem=problems[number % 4], options=options))
        try:
            next(stream)
        except grpc.RpcError as error:
            # So short a solve cannot always wait for the core of one that was just cancelled.
            if not _is_busy(error):
                raise
            solve(number)
        else:
            stream.cancel() if cancels else list(stream)

    def after(solves: int) -> tuple[int, int]:
        with ThreadPoolExecutor(_CORES) as pool:
            list(pool.map(solve, range(solves)))
        time.sleep(1)
        return process.memory_info().rss, process.num_threads()

    (warm, threads), (memory, threads_now) = after(_WARM_UP), after(_SOLVES)
    yield Figure(f"{_SOLVES} solves: memory grown since warm-up, %", 100 * (memory / warm - 1), 5)
    yield Figure(f"{_SOLVES} solves: threads left", max(threads_now - threads, 0), 0)


def _overhead(_: str, stub: RoutingServiceStub, __: psutil.Process) -> Iterator[Figure]:
    options = v1.SolveOptions(max_iterations=2000)
    request, extra = v1.SolveRequest(problem=generated.plain(20), options=options), []
    for _number in range(200):
        began = time.monotonic()
        result = list(stub.Solve(request))[-1].result
        extra.append(1000 * (time.monotonic() - began - result.statistics.search_seconds))
    yield Figure("20 orders: beyond the search, median ms", statistics.median(extra), 10)
    yield Figure("20 orders: the same, 95th percentile", statistics.quantiles(extra, n=20)[-1])


def _bad_requests() -> Iterator[Figure]:
    empty_orders = v1.Problem(orders=[v1.Order()]).SerializeToString() * 10**7
    wires = {
        "over the size limit": bytes(200 * 2**20),
        "ten million orders": b"\n\x80\xda\xc4\x09" + empty_orders,
        "too much memory": _needing_tables(20_000).SerializeToString(),
        "100 MB of noise": random.Random(1).randbytes(100 * 2**20),
    }
    flags = "--memory-mb", str(_MEMORY_CAP * 3 // 4 >> 20)
    with warm_server(*flags) as (address, process), grpc.insecure_channel(address) as channel:
        cap = process.memory_info().data + _MEMORY_CAP
        process.rlimit(resource.RLIMIT_DATA, (cap, cap))
        call: grpc.UnaryUnaryMultiCallable[bytes, bytes]
        call = channel.unary_unary("/routekiln.v1.RoutingService/Optimize")
        for name, wire in wires.items():
            began = time.monotonic()
            code = call.future(wire, timeout=30).code()
            refused = code in (grpc.StatusCode.RESOURCE_EXHAUSTED, grpc.StatusCode.INVALID_ARGUMENT)
            seconds = time.monotonic() - began if refused else math.inf
            yield Figure(f"refusal within 1 GiB: {name}, s", seconds, 1)
        yield Figure("health check after these, ms", _slowest_health_ms(address, 0.2), 100)


def _needing_tables(orders: int) -> v1.OptimizeRequest:
    problem = generated.plain(orders)
    for order in problem.orders:
        order.time_windows.add(end_seconds=10**6)
    return v1.OptimizeRequest(
        problem=problem, options=v1.SolveOptions(four_move_sa=v1.FourMoveSa())
    )
