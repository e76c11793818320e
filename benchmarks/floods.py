"""The budget of memory under floods of large requests, and what HTTP adds to a call."""

import contextlib
import gzip
import json
import multiprocessing
import os
import socket
import statistics
import time
from collections import Counter
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from multiprocessing.connection import Connection
from typing import NamedTuple

import grpc
import msgspec
import numpy as np
import psutil
import urllib3
from google.protobuf.json_format import MessageToDict

from benchmarks import generated
from benchmarks.figures import Figure, report
from benchmarks.service import peak_bytes, warm_server
from routekiln import v1
from routekiln.client import Client

_BUDGET_MB, _CALLERS, _ROUNDS = 600, 8, 2
_PATH = "/routekiln.v1.RoutingService/Optimize"
_OPTIONS = v1.SolveOptions(time_limit_seconds=4)
_CLEAR = {"UNAVAILABLE", "RESOURCE_EXHAUSTED", "503", "429", "413", "400"}


class Server(NamedTuple):
    address: str
    url: str
    process: psutil.Process

    def call(self, wire: bytes, compression: grpc.Compression | None = None) -> str:
        options = [("grpc.use_local_subchannel_pool", 1), ("grpc.enable_retries", 0)]
        with grpc.insecure_channel(self.address, options, compression) as channel:
            try:
                channel.unary_unary(_PATH, bytes, bytes)(wire, timeout=120)
            except grpc.RpcError as error:
                return error.code().name
        return "OK"

    def post(self, body: bytes, path: str = _PATH, packing: str = "identity") -> str:
        headers = {"content-encoding": packing}
        with urllib3.PoolManager(retries=False) as pool:
            status = pool.request("POST", self.url + path, body=body, headers=headers).status
        return "OK" if status == 200 else str(status)


def run() -> bool:
    print(f"\nfloods: {_CALLERS} callers, {_ROUNDS} calls each, at --memory-mb {_BUDGET_MB}")
    return report("floods", _figures(), "gRPC")


def _figures() -> Iterator[Figure]:
    yield _overhead()
    for name, calls in _floods():
        with serving("--memory-mb", str(_BUDGET_MB)) as server:
            yield from _flooded(name, server, calls)
    with serving() as server:
        body = _json(generated.rich(2700))
        with _slowest_health_check(server) as slowest:
            assert server.post(body) == "OK"
        yield Figure(
            f"reading {len(body) / 1e6:.0f} MB of JSON: slowest health check, s", slowest[0], 0.1
        )
        for name, body, packing in (
            ("600 MB", bytes(600 * 2**20), "identity"),
            ("600 MB in gzip", gzip.compress(b" " * 600 * 2**20), "gzip"),
            ("100 MB of brackets", b"[" * 10**8, "identity"),
            (
                "100 MB of empty objects",
                b'{"problem":{"orders":[' + b"{}," * 33_000_000,
                "identity",
            ),
        ):
            began, ending = time.monotonic(), server.post(body, packing=packing)
            yield Figure(
                f"{name}: refused after, s",
                time.monotonic() - began if ending in _CLEAR else np.inf,
                1,
            )


def _floods() -> Iterator[tuple[str, list[Callable[[Server], str]]]]:
    problem = generated.rich(2300)
    wire = v1.OptimizeRequest(problem=problem, options=_OPTIONS).SerializeToString()
    body, many = _json(problem), generated.plain(20_000)
    packed, size = gzip.compress(body, 1), len(problem.locations)
    orders = v1.OptimizeRequest(problem=many, options=_OPTIONS).SerializeToString()
    tiny = _json(many)
    empty = b'{"problem":{"orders":[{"time_windows":[' + b"{}," * 1_500_000 + b"{}]}]}}"
    vroom = {
        "vehicles": [{"id": 1, "start_index": 0}],
        "jobs": [{"id": index, "location_index": index} for index in range(1, size)],
        "matrix": np.reshape(problem.profiles[0].matrix.durations_seconds, (size, size)).tolist(),
        "options": {"l": 4},
    }
    by_vroom = msgspec.json.encode(vroom)
    floods: dict[str, list[Callable[[Server], str]]] = {
        f"gRPC, {len(wire) / 1e6:.0f} MB": [lambda at: at.call(wire)],
        "gRPC, in gzip": [lambda at: at.call(wire, grpc.Compression.Gzip)],
        "gRPC, 20,000 orders": [lambda at: at.call(orders)],
        f"HTTP, {len(body) / 1e6:.0f} MB": [lambda at: at.post(body)],
        "HTTP, in gzip": [lambda at: at.post(packed, packing="gzip")],
        "HTTP, tiny objects": [lambda at: at.post(tiny), lambda at: at.post(empty)],
        "VROOM": [lambda at: at.post(by_vroom, "/")],
    }
    yield from floods.items()
    yield "all at once", [call for calls in floods.values() for call in calls]


def _flooded(name: str, server: Server, calls: list[Callable[[Server], str]]) -> Iterator[Figure]:
    idle = server.process.memory_info().rss
    with (
        _slowest_health_check(server) as slowest,
        ThreadPoolExecutor(_CALLERS, initializer=_give_way) as callers,
    ):
        turns = range(_CALLERS * _ROUNDS)
        endings = Counter(callers.map(lambda turn: calls[turn % len(calls)](server), turns))
    added = (peak_bytes(server.process) - idle) / 2**20
    yield Figure(f"{name}: peak above idle, in budgets", added / _BUDGET_MB, 1.1)
    yield Figure(f"{name}: served", endings.pop("OK", 0), least=1)
    unclear = sum(count for ending, count in endings.items() if ending not in _CLEAR)
    yield Figure(f"{name}: not refused clearly", unclear, 0)
    yield Figure(f"{name}: slowest health check, s", slowest[0], 0.1)


def _give_way() -> None:
    """Callers stand for other machines. On Linux this only concerns the calling thread."""
    os.setpriority(os.PRIO_PROCESS, 0, 19)


def _overhead() -> Figure:
    request = v1.OptimizeRequest(
        problem=generated.plain(20), options=v1.SolveOptions(max_iterations=100, seed=1)
    )
    wire, body = request.SerializeToString(), json.dumps(MessageToDict(request))
    with (
        serving() as server,
        grpc.insecure_channel(server.address) as channel,
        urllib3.PoolManager() as pool,
    ):
        by_grpc = channel.unary_unary(_PATH, bytes, v1.OptimizeResponse.FromString)

        def timed(call: Callable[[], object]) -> float:
            began = time.perf_counter()
            call()
            return 1e3 * (time.perf_counter() - began)

        calls = (
            lambda: pool.request("POST", server.url + _PATH, body=body).json()["result"],
            lambda: by_grpc(wire),
        )
        turns = [[*map(timed, calls)] for _ in range(300)]
    ours, peer = map(statistics.median, zip(*turns, strict=True))
    return Figure("20 orders over HTTP, ms", ours, peer + 5, peer)


def _json(problem: v1.Problem) -> bytes:
    rest = v1.Problem()
    rest.CopyFrom(problem)
    tables = {}
    for field, cells in rest.profiles[0].matrix.ListFields():
        tables[field.name] = np.asarray(cells).tolist()
    if tables:
        rest.profiles[0].matrix.Clear()
    fields = MessageToDict(rest)
    if tables:
        fields["profiles"][0]["matrix"] = tables
    return msgspec.json.encode({"problem": fields, "options": MessageToDict(_OPTIONS)})


@contextlib.contextmanager
def serving(*flags: str) -> Iterator[Server]:
    with socket.create_server(("127.0.0.1", 0)) as holder:
        listen = f"127.0.0.1:{holder.getsockname()[1]}"
    with warm_server("--http-listen", listen, *flags) as (address, process):
        yield Server(address, f"http://{listen}", process)


@contextlib.contextmanager
def _slowest_health_check(server: Server) -> Iterator[list[float]]:
    """From a process of its own, whose GIL the callers do not hold."""
    context = multiprocessing.get_context("spawn")
    (ours, theirs), slowest = context.Pipe(), list[float]()
    prober = context.Process(target=_probe, args=(server.address, server.url, theirs))
    prober.start()
    ours.recv()
    try:
        yield slowest
    finally:
        ours.send(None)
        slowest.append(ours.recv())
        prober.join()


def _probe(address: str, url: str, pipe: Connection) -> None:
    with Client(address) as client, urllib3.PoolManager() as pool:
        checks: list[Callable[[], bool]] = [
            client.is_ready,
            lambda: pool.request("GET", f"{url}/health").status == 200,
        ]
        pipe.send(all(check() for check in checks))
        slowest = 0.0
        while not pipe.poll(0.01):
            for check in checks:
                began = time.monotonic()
                is_well = check()
                slowest = max(slowest, time.monotonic() - began if is_well else np.inf)
        pipe.send(slowest)
