"""The gRPC server, with health and reflection, on a thread of its own."""

import asyncio
import functools
import logging
import threading
import time
from collections.abc import Coroutine
from typing import Any, TypeVar

import grpc
from grpc_health.v1 import health, health_pb2, health_pb2_grpc
from grpc_reflection.v1alpha import reflection
from prometheus_client import CollectorRegistry

from routekiln.server.arrival import ArrivalClock
from routekiln.server.limits import MAX_REQUEST_BYTES
from routekiln.server.service import SERVICE_NAME, RoutingService
from routekiln.solver.warm_up import warm_up
from routekiln.v1 import service_pb2_grpc

T = TypeVar("T")
_log = logging.getLogger(__name__)


class ListenError(Exception):
    """An address cannot be listened on."""


class Server:
    """Listens once it is made, and takes solves after `become_ready`."""

    def __init__(
        self, address: str, registry: CollectorRegistry, max_request_bytes: int = MAX_REQUEST_BYTES
    ) -> None:
        self._service = RoutingService(registry)
        self.port = _on_loop(self._start(address, max_request_bytes))

    def become_ready(self) -> None:
        """Compiles on the caller's thread, where Ctrl-C can reach it."""
        began = time.monotonic()
        notice = "Compiling the search for this machine. This takes about a minute, once."
        if warm_up(on_compile=lambda: _log.warning(notice)):
            _log.info("Compiled in %.0f s.", time.monotonic() - began)
        _on_loop(self._set_ready(True))

    def stop(self) -> None:
        """Ends running solves too."""
        _on_loop(self._set_ready(False))
        _on_loop(self._server.stop(grace=None))

    async def _start(self, address: str, max_request_bytes: int) -> int:
        self._server = server = grpc.aio.server(
            interceptors=[ArrivalClock()],
            options=[
                ("grpc.max_receive_message_length", max_request_bytes),
                # Otherwise a second server on the same port silently shares its traffic.
                ("grpc.so_reuseport", 0),
                ("grpc.http2.min_ping_interval_without_data_ms", 5_000),
            ],
        )
        self._health = health.aio.HealthServicer()
        await self._set_ready(False)
        service_pb2_grpc.add_RoutingServiceServicer_to_server(self._service, server)
        health_pb2_grpc.add_HealthServicer_to_server(self._health, server)
        names = (SERVICE_NAME, health.SERVICE_NAME, reflection.SERVICE_NAME)
        reflection.enable_server_reflection(names, server)
        try:
            port = server.add_insecure_port(address)
        except RuntimeError as error:
            raise ListenError(
                f"Cannot listen on {address}. Is the port in use, or the host not this machine?"
            ) from error
        await server.start()
        return port

    async def _set_ready(self, ready: bool) -> None:
        self._service.ready = ready
        statuses = health_pb2.HealthCheckResponse
        for name in ("", SERVICE_NAME):
            await self._health.set(name, statuses.SERVING if ready else statuses.NOT_SERVING)


def _on_loop(work: Coroutine[Any, Any, T]) -> T:
    return asyncio.run_coroutine_threadsafe(work, _loop()).result()


@functools.cache
def _loop() -> asyncio.AbstractEventLoop:
    """One for all servers of a process: grpc.aio has one poller, which loops compete for."""
    loop = asyncio.new_event_loop()
    # Held for good. A poller that closes with its last server prints a traceback, at times.
    loop.call_soon(grpc.aio.init_grpc_aio)
    threading.Thread(target=loop.run_forever, name="routekiln-server", daemon=True).start()
    return loop
