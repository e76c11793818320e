"""The server as a process of its own, with its metrics over HTTP."""

import contextlib
import gc
import logging
import signal
import sys
import time
from collections.abc import Callable

from prometheus_client import CollectorRegistry, ProcessCollector, start_http_server

from routekiln.server.admission.capacity import MB
from routekiln.server.memory import reuse_freed_memory
from routekiln.server.rpc.security import exposure
from routekiln.server.rpc.server import Server
from routekiln.server.settings import Address, Settings, SettingsError

_log = logging.getLogger(__name__)

# After the grace period, for finishing large plans and for slow readers.
_HAND_OVER_SECONDS = 5.0
_LAST_BYTES_SECONDS = 0.5


def serve(
    settings: Settings, beside: Callable[[Server], contextlib.AbstractContextManager[None]] | None
) -> None:
    """Runs until SIGINT or SIGTERM. `beside` listens for further protocols meanwhile."""
    reuse_freed_memory()
    registry = CollectorRegistry()
    ProcessCollector(registry=registry)
    server = Server(str(settings.listening.listen), settings, registry)
    with contextlib.ExitStack() as listeners:
        listeners.callback(server.stop, _LAST_BYTES_SECONDS)
        _announce(server, settings, registry)
        if beside:
            listeners.enter_context(beside(server))
        server.become_ready()
        # numba leaves so many objects that a full collection would stall every call for 50 ms.
        gc.freeze()
        # Reading a large request makes many objects, and no cycles. To look through them all would
        # stall other calls, so that waits for a quiet moment.
        gc.set_threshold(20_000, 3, 300)
        # A quote lets go of the GIL a dozen times, and must not wait long to have it back.
        sys.setswitchinterval(0.0005)
        _run(server, settings.load.grace_seconds)


def _announce(server: Server, settings: Settings, registry: CollectorRegistry) -> None:
    listening, capacity = settings.listening, server.capacity
    metrics_port = _serve_metrics(listening.metrics_listen, registry)
    budget = {
        "cores": capacity.cores,
        "max_solves": capacity.solves,
        "max_queue": capacity.queue,
        "memory_mb": capacity.memory // MB,
        "max_request_mb": capacity.request_size // MB,
    }
    _log.info("Listening on %s:%d.", listening.listen.host, server.port, extra={"fields": budget})
    _log.info("Metrics are at http://%s:%d/metrics", listening.metrics_listen.host, metrics_port)
    if probes := listening.health_listen:
        _log.info("Health is also on %s:%d.", probes.host, server.listen_for_probes(str(probes)))
    for address in filter(None, (listening.listen, listening.http_listen)):
        if warning := exposure(listening, address):
            _log.warning(warning)


def _serve_metrics(address: Address, registry: CollectorRegistry) -> int:
    try:
        return start_http_server(address.port, address.host.strip("[]"), registry)[0].server_port
    except (OSError, UnicodeError) as error:
        cause = error.strerror if isinstance(error, OSError) else "that is no host name"
        raise SettingsError(
            f"Cannot serve metrics on {address} ({cause}). "
            "Choose another address with --metrics-listen."
        ) from error


def _run(server: Server, grace_seconds: float) -> None:
    """A first signal begins the grace period, and a second ends it."""
    signals: list[int] = []
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda number, _: signals.append(number))
    _log.info("Ready.")
    # A signal that lands on another thread does not wake a wait without end.
    while not signals:
        time.sleep(0.05)
        if server.is_idle and gc.get_count()[2]:
            gc.collect()
    server.drain(grace_seconds)
    _log.info("Stopping. Running solves have %g s, or until another signal.", grace_seconds)
    ends = time.monotonic() + grace_seconds
    while not server.is_idle and time.monotonic() < ends + _HAND_OVER_SECONDS:
        if len(signals) > 1 and time.monotonic() < ends:
            server.drain(0)
            ends = time.monotonic()
        time.sleep(0.02)
