"""Prometheus metrics. No label holds text that a caller chose."""

import contextlib
import platform
from collections.abc import Callable, Iterator
from importlib.metadata import version
from typing import Any

import grpc
from prometheus_client import CollectorRegistry, Counter, Gauge, Histogram, Info

from routekiln import v1
from routekiln.server.admission.cache import Cache
from routekiln.server.admission.ledger import Ledger
from routekiln.server.admission.queue import Admission
from routekiln.server.methods import METHODS, OTHER_METHOD
from routekiln.server.refusals import Grounds
from routekiln.solver.search.budget import Cancelled

_SECONDS = (0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 10, 20, 30, 60, 120, 300, 900, 3600)
_ORDERS = (10, 25, 50, 100, 250, 500, 1000, 2500, 5000, 10_000, 25_000)
_SPEEDS = (100, 300, 1000, 3000, 10_000, 20_000, 50_000, 100_000, 200_000, 500_000, 1_000_000)
_SHARES = (0, 0.01, 0.02, 0.05, 0.1, 0.15, 0.2, 0.3, 0.4, 0.5, 0.75)
_RPC_LABELS = ["grpc_type", "grpc_service", "grpc_method"]


class RpcMetrics:
    """Under the names that gRPC dashboards expect."""

    def __init__(self, registry: CollectorRegistry) -> None:
        def counter(name: str, meaning: str, *labels: str) -> Counter:
            return Counter(
                f"grpc_server_{name}", meaning, [*_RPC_LABELS, *labels], registry=registry
            )

        self._labels = {
            name: (
                "server_stream" if each.server_streaming else "unary",
                each.containing_service.full_name,
                name,
            )
            for name, each in METHODS.items()
        }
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
        self._refusals = Counter(
            "routekiln_refusals", "Calls refused or failed.", ["cause"], registry=registry
        )
        # A series that starts at zero has a rate from its first call on.
        for labels in self._labels.values():
            for metric in (self._started, self._received, self._sent, self._seconds):
                metric.labels(*labels)
            self._handled.labels(*labels, grpc.StatusCode.OK.name)
        for grounds in Grounds:
            self._refusals.labels(grounds.name.lower())
        self._labels[OTHER_METHOD] = "unary", OTHER_METHOD, OTHER_METHOD

    def started(self, method: str) -> None:
        self._started.labels(*self._labels[method]).inc()

    def received(self, method: str) -> None:
        self._received.labels(*self._labels[method]).inc()

    def sent(self, method: str) -> None:
        self._sent.labels(*self._labels[method]).inc()

    def refused(self, grounds: Grounds) -> None:
        self._refusals.labels(grounds.name.lower()).inc()

    def ended(self, method: str, code: grpc.StatusCode, seconds: float) -> None:
        self._handled.labels(*self._labels[method], code.name).inc()
        self._seconds.labels(*self._labels[method]).observe(seconds)


class SolveMetrics:
    def __init__(self, registry: CollectorRegistry) -> None:
        def counter(name: str, meaning: str, *labels: str) -> Counter:
            return Counter(f"routekiln_{name}", meaning, labels, registry=registry)

        def histogram(name: str, meaning: str, buckets: tuple[float, ...]) -> Histogram:
            return Histogram(f"routekiln_{name}", meaning, buckets=buckets, registry=registry)

        self._ended = counter("solves", "Searches ended, by cause.", "stop_reason")
        self._iterations = counter("iterations", "Steps of searches that gave a result.")
        self._seconds = counter("search_seconds", "Time of searches that gave a result.")
        self._unassigned = counter("unassigned_orders", "Orders that results left unassigned.")
        self._orders = histogram("solve_orders", "Orders in a problem.", _ORDERS)
        self._speed = histogram("steps_per_second", "A search's speed on each thread.", _SPEEDS)
        self.queue_seconds = histogram("queue_seconds", "How long a search waited.", _SECONDS)
        self.first_incumbent = histogram(
            "first_incumbent_seconds", "From a request's arrival to its first plan.", _SECONDS
        )
        self.improvement = histogram(
            "improvement_ratio", "The share of its first plan's cost that a search saved.", _SHARES
        )
        reasons = v1.StopReason
        never = reasons.STOP_REASON_UNSPECIFIED, reasons.STOP_REASON_CONNECTION_LOST
        endings = (ending_of(each) for each in reasons.values() if each not in never)
        for ending in (*endings, "cancelled", "error"):
            self._ended.labels(ending)

    @contextlib.contextmanager
    def solving(self, orders: int, result: v1.Result) -> Iterator[None]:
        """Counts a search, which is to fill in `result`."""
        self._orders.observe(orders)
        ending, counts = "error", result.statistics
        try:
            yield
            ending = ending_of(result.stop_reason)
            self._iterations.inc(counts.iterations)
            self._seconds.inc(counts.search_seconds)
            self._unassigned.inc(len(result.plan.unassigned))
            if counts.iterations and counts.search_seconds:
                self._speed.observe(counts.iterations / counts.search_seconds / counts.threads)
        except Cancelled:
            ending = "cancelled"
            raise
        finally:
            self._ended.labels(ending).inc()


class QuoteMetrics:
    def __init__(self, registry: CollectorRegistry) -> None:
        self._quotes = Counter(
            "routekiln_quotes",
            "Quotes, by whether their plan was kept.",
            ["cache"],
            registry=registry,
        )
        slots = Counter("routekiln_quote_slots", "Slots asked for.", ["outcome"], registry=registry)
        self._offered, self._refused = slots.labels("offered"), slots.labels("refused")
        for finding in ("hit", "miss", "unknown"):
            self._quotes.labels(finding)

    def looked_up(self, finding: str) -> None:
        self._quotes.labels(finding).inc()

    def answered(self, offered: int, refused: int) -> None:
        self._offered.inc(offered)
        self._refused.inc(refused)


class JobMetrics:
    def __init__(self, registry: CollectorRegistry) -> None:
        def metric(kind: Any, name: str, meaning: str, *labels: str) -> Any:
            return kind(f"routekiln_{name}", meaning, labels, registry=registry)

        self.stored = metric(Gauge, "jobs", "Jobs in the database, as last seen.", "state")
        self.queue_age = metric(Gauge, "job_queue_age_seconds", "The longest wait of a queued job.")
        self.database_down = metric(Gauge, "database_down", "1 while the database is out of reach.")
        self.takeovers = metric(Counter, "job_takeovers", "Jobs taken over from a dead server.")
        self.ended = metric(Counter, "jobs_ended", "Jobs that ended on this server.", "state")
        self.regions = metric(Counter, "job_regions", "Regions lent to other servers.", "outcome")
        for state in map(state_name, v1.JobState.values()[1:]):
            self.stored.labels(state)
        for state in ("done", "cancelled", "failed"):
            self.ended.labels(state)
        for outcome in ("annealed", "lost"):
            self.regions.labels(outcome)


def state_name(state: int) -> str:
    return v1.JobState.Name(v1.JobState.ValueType(state)).removeprefix("JOB_STATE_").lower()


def ending_of(reason: v1.StopReason.ValueType) -> str:
    return v1.StopReason.Name(reason).removeprefix("STOP_REASON_").lower()


def describe_server(
    registry: CollectorRegistry, solves: Admission, ledger: Ledger, plans: Cache[Any]
) -> None:
    def gauge(name: str, meaning: str, value: Callable[[], float]) -> None:
        Gauge(f"routekiln_{name}", meaning, registry=registry).set_function(value)

    gauge("ready", "1 while it takes calls.", lambda: solves.is_open)
    gauge("solves_running", "Solves under way.", lambda: solves.running)
    gauge("solves_queued", "Solves that wait for a turn.", lambda: solves.queued)
    gauge("cores_in_use", "Threads of the running solves.", lambda: solves.cores)
    gauge("cores", "The budget of threads.", lambda: solves.capacity.cores)
    gauge(
        "memory_reserved_bytes",
        "Estimated memory of all calls and caches.",
        lambda: ledger.held + ledger.cached,
    )
    gauge(
        "quote_cache_bytes", "Estimated memory of the plans kept for quotes.", lambda: plans.bytes
    )
    gauge("quote_cache_plans", "Plans kept for quotes.", lambda: len(plans))
    gauge("memory_budget_bytes", "The budget of memory.", lambda: solves.capacity.memory)
    versions = {"version": version("routekiln"), "numba": version("numba")}
    Info("routekiln_build", "The running versions.", registry=registry).info(
        versions | {"python": platform.python_version()}
    )
