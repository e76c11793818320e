"""Prometheus metrics. No label holds text that a caller chose."""

import contextlib
import time
from collections.abc import Iterator
from dataclasses import dataclass

import grpc
from prometheus_client import CollectorRegistry, Counter, Gauge, Histogram

from routekiln import v1
from routekiln.solver.budget import Cancelled

_SECONDS = (0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 10, 20, 30, 60, 120, 300, 900, 3600)
_ORDERS = (10, 25, 50, 100, 250, 500, 1000, 2500, 5000, 10_000)
_RPC_LABELS = ["grpc_type", "grpc_service", "grpc_method"]


@dataclass
class Call:
    sent: Counter
    code: grpc.StatusCode = grpc.StatusCode.OK


class RpcMetrics:
    """Under the names that gRPC dashboards expect."""

    def __init__(self, registry: CollectorRegistry, service: str, types: dict[str, str]) -> None:
        def counter(name: str, meaning: str, *labels: str) -> Counter:
            return Counter(
                f"grpc_server_{name}", meaning, [*_RPC_LABELS, *labels], registry=registry
            )

        self._labels = {method: (kind, service, method) for method, kind in types.items()}
        self._started = counter("started", "Calls started.")
        self._handled = counter("handled", "Calls ended, by status code.", "grpc_code")
        self._received = counter("msg_received", "Messages received.")
        self._sent = counter("msg_sent", "Messages sent.")
        self._seconds = Histogram(
            "grpc_server_handling_seconds",
            "Length of calls.",
            _RPC_LABELS,
            buckets=_SECONDS,
            registry=registry,
        )
        # A series that starts at zero has a rate from its first call on.
        for labels in self._labels.values():
            for metric in (self._started, self._received, self._sent, self._seconds):
                metric.labels(*labels)
            self._handled.labels(*labels, grpc.StatusCode.OK.name)

    @contextlib.contextmanager
    def call(self, method: str) -> Iterator[Call]:
        labels, began = self._labels[method], time.monotonic()
        self._started.labels(*labels).inc()
        self._received.labels(*labels).inc()
        call = Call(self._sent.labels(*labels))
        try:
            yield call
        finally:
            self._handled.labels(*labels, call.code.name).inc()
            self._seconds.labels(*labels).observe(time.monotonic() - began)


class SolveMetrics:
    def __init__(self, registry: CollectorRegistry) -> None:
        def counter(name: str, meaning: str, *labels: str) -> Counter:
            return Counter(f"routekiln_{name}", meaning, labels, registry=registry)

        def histogram(name: str, meaning: str, buckets: tuple[float, ...]) -> Histogram:
            return Histogram(f"routekiln_{name}", meaning, buckets=buckets, registry=registry)

        self._running = Gauge("routekiln_solves_running", "Searches under way.", registry=registry)
        self._ended = counter("solves", "Searches ended, by cause.", "stop_reason")
        self._iterations = counter("iterations", "Steps of searches that gave a result.")
        self._seconds = counter("search_seconds", "Time of searches that gave a result.")
        self._unassigned = counter("unassigned_orders", "Orders that results left unassigned.")
        self._orders = histogram("solve_orders", "Orders in a problem.", _ORDERS)
        self.first_incumbent = histogram(
            "first_incumbent_seconds", "From a request's arrival to its first incumbent.", _SECONDS
        )

    @contextlib.contextmanager
    def solving(self, orders: int, result: v1.Result) -> Iterator[None]:
        """Counts a search, which is to fill in `result`."""
        self._orders.observe(orders)
        self._running.inc()
        ending = "error"
        try:
            yield
            ending = v1.StopReason.Name(result.stop_reason).removeprefix("STOP_REASON_").lower()
            self._iterations.inc(result.statistics.iterations)
            self._seconds.inc(result.statistics.search_seconds)
            self._unassigned.inc(len(result.plan.unassigned))
        except Cancelled:
            ending = "cancelled"
            raise
        finally:
            self._ended.labels(ending).inc()
            self._running.dec()
