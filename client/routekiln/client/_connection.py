"""What the two clients share: how a channel is set up, and how its errors are told."""

import contextlib
from collections.abc import Iterator
from typing import Any

import grpc
from google.rpc import error_details_pb2
from grpc_health.v1 import health_pb2, health_pb2_grpc
from grpc_status import rpc_status

from routekiln.client._errors import Fault, InputError, RoutekilnError, ServerError

CHANNEL_OPTIONS = (
    ("grpc.max_receive_message_length", 256 * 2**20),
    # gRPC would widen its window to megabytes, and queue stale plans for a slow reader.
    ("grpc.http2.bdp_probe", 0),
    # A server that vanishes without closing the connection must not hang its caller.
    ("grpc.keepalive_time_ms", 10_000),
    ("grpc.keepalive_timeout_ms", 10_000),
    ("grpc.http2.ping_timeout_ms", 10_000),
    ("grpc.http2.max_pings_without_data", 0),
)
SERVING = health_pb2.HealthCheckResponse.SERVING


def start_embedded_server(resources: contextlib.ExitStack) -> str:
    """Returns its address. The server stops when `resources` is closed."""
    # Imported here, so that callers of a remote server never load numba.
    from routekiln.server.embedded import embedded_server

    return resources.enter_context(embedded_server())


def check_health(channel: Any, timeout: float) -> Any:
    """The server's answer; on a channel for asyncio, a call to await."""
    stub: Any = health_pb2_grpc.HealthStub(channel)
    request = health_pb2.HealthCheckRequest(service="routekiln.v1.RoutingService")
    return stub.Check(request, timeout=timeout)


@contextlib.contextmanager
def plain_errors(target: str) -> Iterator[None]:
    try:
        yield
    except grpc.RpcError as error:
        raise _explained(error, target) from None


def _explained(error: Any, target: str) -> RoutekilnError:
    code, text = error.code(), error.details() or ""
    if code == grpc.StatusCode.UNAVAILABLE:
        return ServerError(code, f"The server at {target} is not available: {text}")
    if code != grpc.StatusCode.INVALID_ARGUMENT:
        return ServerError(code, f"The call to {target} failed: {text}")
    status, request = rpc_status.from_call(error), error_details_pb2.BadRequest()
    if not (status and any(detail.Unpack(request) for detail in status.details)):
        return InputError([], text)
    faults = [Fault(fault.field, fault.description) for fault in request.field_violations]
    return InputError(faults, text.partition("\n")[0])
