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

from routekiln.server.admission.capacity import Capacity
from routekiln.server.methods import SERVICES
from routekiln.server.monitoring.metrics import JobMetrics
from routekiln.server.rpc.job_calls import JobCalls
from routekiln.server.rpc.kernels import load_kernels
from routekiln.server.rpc.over_grpc import TokenGate, handlers
from routekiln.server.rpc.security import Tokens, tls_credentials
from routekiln.server.rpc.service import RoutingService
from routekiln.server.settings import Settings, SettingsError

T = TypeVar("T")
_log = logging.getLogger(__name__)

_OPTIONS = (
    # Otherwise a second server on the same port silently shares its traffic.
    ("grpc.so_reuseport", 0),
    ("grpc.http2.min_ping_interval_without_data_ms", 5_000),
    # A caller that vanishes without closing its connection must not keep its cores.
    ("grpc.keepalive_time_ms", 30_000),
    ("grpc.keepalive_timeout_ms", 30_000),
    ("grpc.http2.max_pings_without_data", 0),
    # A caller may keep an idle connection alive.
    ("grpc.keepalive_permit_without_calls", 1),
    # Otherwise gRPC widens its windows, and takes in megabytes of requests that wait to be read.
    ("grpc.http2.bdp_probe", 0),
    ("grpc.http2.max_frame_size", 2**20),
)


class Server:
    """Listens once it is made, and takes calls after `become_ready`."""

    def __init__(self, address: str, settings: Settings, registry: CollectorRegistry) -> None:
        self.capacity = Capacity.of(settings)
        self.service = RoutingService(settings, self.capacity, registry)
        self._jobs = JobCalls(self.service, settings, JobMetrics(registry), _loop())
        self.service.answers |= self._jobs.answers
        self._listeners: list[grpc.aio.Server] = []
        self.port = on_loop(self._start(address, settings))

    @property
    def is_idle(self) -> bool:
        return not self.service.open_calls and self._jobs.is_idle

    def listen_for_probes(self, address: str) -> int:
        """Health alone and without TLS, which Kubernetes' probes cannot speak. Returns the port."""

        async def start() -> int:
            return await self._listen(grpc.aio.server(options=_OPTIONS), address, None)

        return on_loop(start())

    def become_ready(self) -> None:
        """Compiles on the caller's thread, where Ctrl-C can reach it."""
        began = time.monotonic()
        if load_kernels(_log.warning):
            _log.info("Compiled in %.0f s.", time.monotonic() - began)
        self._jobs.open()
        on_loop(self._open())

    def drain(self, grace_seconds: float) -> None:
        """Stops being ready. Running solves end within the grace period, each with its result."""
        on_loop(self._close(grace_seconds))

    def stop(self, seconds: float | None = None) -> None:
        """Cancels the calls that are still open after `seconds`."""
        for listener in self._listeners:
            on_loop(listener.stop(grace=seconds))

    async def _start(self, address: str, settings: Settings) -> int:
        credentials = tls_credentials(settings.listening)
        self.tokens = Tokens(settings.listening.token_file)
        server = grpc.aio.server(
            handlers=handlers(self.service),
            interceptors=[TokenGate(self.tokens, self.service)] if self.tokens.are_needed else [],
            options=[*_OPTIONS, ("grpc.max_receive_message_length", self.capacity.request_size)],
        )
        self._health = health.aio.HealthServicer()
        await self._report(health_pb2.HealthCheckResponse.NOT_SERVING)
        names = (
            *(each.full_name for each in SERVICES),
            health.SERVICE_NAME,
            reflection.SERVICE_NAME,
        )
        reflection.enable_server_reflection(names, server)
        return await self._listen(server, address, credentials)

    async def _listen(
        self, server: grpc.aio.Server, address: str, credentials: grpc.ServerCredentials | None
    ) -> int:
        health_pb2_grpc.add_HealthServicer_to_server(self._health, server)
        try:
            if credentials:
                port = server.add_secure_port(address, credentials)
            else:
                port = server.add_insecure_port(address)
        except RuntimeError as error:
            raise SettingsError(
                f"Cannot listen on {address}. Is the port in use, or the host not this machine?"
            ) from error
        await server.start()
        self._listeners.append(server)
        return port

    async def _open(self) -> None:
        self.service.open()
        await self._report(health_pb2.HealthCheckResponse.SERVING)

    async def _close(self, grace_seconds: float) -> None:
        self.service.close(grace_seconds)
        self._jobs.close()
        await self._report(health_pb2.HealthCheckResponse.NOT_SERVING)

    async def _report(self, status: int) -> None:
        for name in ("", *(each.full_name for each in SERVICES)):
            await self._health.set(name, status)


def on_loop(work: Coroutine[Any, Any, T]) -> T:
    return asyncio.run_coroutine_threadsafe(work, _loop()).result()


@functools.cache
def _loop() -> asyncio.AbstractEventLoop:
    """One for all servers of a process: grpc.aio has one poller, which loops compete for."""
    loop = asyncio.new_event_loop()
    # Held for good. A poller that closes with its last server prints a traceback, at times.
    loop.call_soon(grpc.aio.init_grpc_aio)
    threading.Thread(target=loop.run_forever, name="routekiln-server", daemon=True).start()
    return loop
