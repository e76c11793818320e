"""The server as a process of its own, with its metrics over HTTP."""

import contextlib
import gc
import logging
import signal
import time
from importlib.metadata import version

from prometheus_client import CollectorRegistry, Info, ProcessCollector, start_http_server

from routekiln.server.memory import reuse_freed_memory
from routekiln.server.server import ListenError, Server

_log = logging.getLogger(__name__)


def serve(listen: tuple[str, int], metrics_listen: tuple[str, int]) -> None:
    """Runs until SIGINT or SIGTERM. An address is a host and a port; port 0 takes a free one."""
    reuse_freed_memory()
    registry = CollectorRegistry()
    ProcessCollector(registry=registry)
    Info("routekiln_build", "The running version.", registry=registry).info(
        {"version": version("routekiln")}
    )
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with contextlib.suppress(KeyboardInterrupt), contextlib.ExitStack() as running:
        server = Server("{}:{}".format(*listen), registry)
        running.callback(server.stop)
        host, port = metrics_listen
        try:
            metrics, _ = start_http_server(port, host.strip("[]"), registry)
        except OSError as error:
            raise ListenError(
                f"Cannot serve metrics on {host}:{port} ({error.strerror}). "
                "Choose another address with --metrics-listen."
            ) from error
        _log.info("Listening on %s:%d.", listen[0], server.port)
        _log.info("Metrics are at http://%s:%d/metrics", host, metrics.server_port)
        server.become_ready()
        # numba leaves so many objects that a full collection would stall every call for 50 ms.
        gc.freeze()
        _log.info("Ready.")
        # A signal that lands on another thread does not wake a wait without end.
        while True:
            time.sleep(0.2)
    _log.info("Stopped.")
