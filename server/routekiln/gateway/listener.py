"""The HTTP server, on the same event loop as gRPC's."""

import contextlib
import logging
import socket
import time
from collections.abc import Iterator
from importlib.resources import files

import grpc
from aiohttp import web

from routekiln.gateway.exchanges import Exchange
from routekiln.gateway.vroom.exchanges import FROM_ANY_PAGE, VroomExchange
from routekiln.server.methods import OTHER_METHOD, PATHS
from routekiln.server.rpc.security import tls_context, turn_away
from routekiln.server.rpc.server import Server, on_loop
from routekiln.server.settings import Address, Listening, SettingsError

_log = logging.getLogger(__name__)
# Its records quote what callers sent.
_LIBRARY_LOG = logging.Logger("aiohttp", logging.CRITICAL)

_NOT_FOUND = grpc.StatusCode.NOT_FOUND.value[0]
_LAST_BYTES_SECONDS = 0.5
# HTTP/1.1 cannot say that a connection is about to close, so a balancer must first see ill health.
_HEALTH_CHECK_SECONDS = 1.2
# A caller that vanishes without closing its connection must not keep its cores.
_KEEPALIVE = {"TCP_KEEPIDLE": 30, "TCP_KEEPINTVL": 10, "TCP_KEEPCNT": 3, "TCP_USER_TIMEOUT": 60_000}


@contextlib.contextmanager
def listening(settings: Listening, address: Address, server: Server) -> Iterator[None]:
    door = _bound(address)

    async def start() -> web.ServerRunner:
        protocol = web.Server(
            _Paths(server).answer,
            handler_cancellation=True,
            auto_decompress=False,
            access_log=None,
            logger=_LIBRARY_LOG,
        )
        await (runner := web.ServerRunner(protocol, shutdown_timeout=_LAST_BYTES_SECONDS)).setup()
        await web.SockSite(runner, door, ssl_context=tls_context(settings), backlog=1024).start()
        return runner

    runner = on_loop(start())
    scheme = "https" if settings.tls_cert else "http"
    _log.info("JSON is at %s://%s:%d/", scheme, address.host, door.getsockname()[1])
    try:
        yield
    finally:
        if runner.server and runner.server.connections:
            time.sleep(_HEALTH_CHECK_SECONDS)
        on_loop(runner.cleanup())


def _bound(address: Address) -> socket.socket:
    host = address.host.strip("[]")
    try:
        door = socket.create_server(
            (host, address.port),
            family=socket.AF_INET6 if ":" in host else socket.AF_INET,
            dualstack_ipv6=host == "::",
        )
    except (OSError, UnicodeError, TypeError):
        raise SettingsError(
            f"--http-listen: cannot listen on {address}. "
            "Is the port in use, or the host not this machine?"
        ) from None
    for name, value in _KEEPALIVE.items():
        if hasattr(socket, name):
            door.setsockopt(socket.IPPROTO_TCP, getattr(socket, name), value)
    return door


class _Paths:
    def __init__(self, server: Server) -> None:
        self._service, self._tokens = server.service, server.tokens
        self._openapi = files("routekiln.gateway").joinpath("openapi.json").read_bytes()

    async def answer(self, request: web.BaseRequest) -> web.StreamResponse:
        verb, path, service = request.method, request.path, self._service
        is_read = verb in ("GET", "HEAD")
        if is_read and path == "/health":
            return web.Response(status=200 if service.solves.is_open else 503)
        if (verb, path) == ("OPTIONS", "/"):
            return web.Response(status=204, headers=FROM_ANY_PAGE)
        is_admitted = self._tokens.admit(request.headers.get("authorization", ""))
        if is_admitted and request.headers.get("expect", "").lower() == "100-continue":
            await request.writer.write(b"HTTP/1.1 100 Continue\r\n\r\n")
            request.writer.output_size = 0
        if (verb, path) == ("POST", "/"):
            vroom = VroomExchange(service, request)
            return await vroom.serve(vroom.answer if is_admitted else turn_away)
        exchange = Exchange(service, request, method := PATHS.get(path, OTHER_METHOD))
        if not is_admitted:
            return await exchange.serve(turn_away)
        if is_read and path == "/openapi.json":
            return web.Response(body=self._openapi, content_type="application/json")
        if verb == "POST" and method != OTHER_METHOD:
            return await exchange.serve(service.answers[method])
        cure = "See /openapi.json for those that there are. Each is a POST."
        return web.json_response(
            {"code": _NOT_FOUND, "message": f"There is no such call. {cure}"}, status=404
        )
