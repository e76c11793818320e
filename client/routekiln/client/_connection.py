"""What the two clients share: how a channel is set up, and how its errors are told."""

import contextlib
import importlib.util
import json
import os
import re
import ssl
from collections.abc import Iterator
from pathlib import Path
from typing import Any, TypedDict

import grpc
from google.rpc import error_details_pb2
from grpc_health.v1 import health_pb2, health_pb2_grpc
from grpc_status import rpc_status

from routekiln.client._errors import Fault, InputError, RoutekilnError, ServerError, input_error

SERVICE = "routekiln.v1.RoutingService"
SERVING = health_pb2.HealthCheckResponse.SERVING
_LARGEST_MESSAGE = 2**31 - 1

_SERVICE_CONFIG = {
    # A name with several addresses stands for replicas.
    "loadBalancingConfig": [{"round_robin": {}}],
    # Solves are tried again by `SolveCall`, which knows the time that is left.
    "methodConfig": [
        {
            "name": [
                {"service": SERVICE, "method": name} for name in ("Evaluate", "PlanRoster", "Quote")
            ]
            + [{"service": "routekiln.v1.JobService"}],
            "retryPolicy": {
                "maxAttempts": 4,
                "initialBackoff": "0.05s",
                "maxBackoff": "1s",
                "backoffMultiplier": 2,
                "retryableStatusCodes": ["UNAVAILABLE"],
            },
        }
    ],
}
_LOOPBACK = re.compile(r"(dns:///|ipv[46]:)?(localhost|127(\.\d+){3}|\[::1\]|0\.0\.0\.0)(:\d+)?$")
NO_ANSWER = grpc.StatusCode.UNAVAILABLE, grpc.StatusCode.DEADLINE_EXCEEDED
_OPTIONS = (
    ("grpc.max_receive_message_length", _LARGEST_MESSAGE),
    ("grpc.service_config", json.dumps(_SERVICE_CONFIG)),
    ("grpc.per_rpc_retry_buffer_size", _LARGEST_MESSAGE),
    ("grpc.initial_reconnect_backoff_ms", 100),
    ("grpc.max_reconnect_backoff_ms", 1000),
    # gRPC would widen its window to megabytes, and queue stale plans for a slow reader.
    ("grpc.http2.bdp_probe", 0),
    # A server that vanishes without closing the connection must not hang its caller.
    ("grpc.keepalive_time_ms", 10_000),
    ("grpc.keepalive_timeout_ms", 10_000),
    ("grpc.http2.ping_timeout_ms", 10_000),
    ("grpc.http2.max_pings_without_data", 0),
)


class Security(TypedDict, total=False):
    """Files are PEM. Naming one turns `tls` on."""

    token: str | None
    tls: bool  # trusting the usual authorities, unless there is a `ca_file`
    ca_file: str | os.PathLike[str] | None
    cert_file: str | os.PathLike[str] | None  # with `key_file`, for mutual TLS
    key_file: str | os.PathLike[str] | None


class Connection:
    """How to reach a server. Making one checks the files, and connects to nothing."""

    def __init__(self, target: str, security: Security) -> None:
        if unknown := sorted(security.keys() - Security.__optional_keys__):
            raise TypeError(f"There is no argument {unknown[0]!r}.")
        token = security.get("token")
        if token is not None and not re.fullmatch("[!-~]+", token := token.strip()):
            raise input_error("token", "is empty, or has a space or a sign that is not ASCII.")
        self.target, self._credentials = target, _credentials(security)
        self.metadata = (("authorization", f"Bearer {token}"),) if token else ()

    def open(self, api: Any) -> Any:
        """A channel of `grpc` or of `grpc.aio`."""
        # A proxy's loopback is not ours.
        options = (*_OPTIONS, ("grpc.enable_http_proxy", int(not _LOOPBACK.match(self.target))))
        if self._credentials:
            return api.secure_channel(self.target, self._credentials, options)
        return api.insecure_channel(self.target, options)

    @contextlib.contextmanager
    def plain_errors(self) -> Iterator[None]:
        try:
            yield
        except grpc.RpcError as error:
            raise _explained(error, self.target) from None


def start_embedded_server(resources: contextlib.ExitStack) -> str:
    """Returns its address. The server stops when `resources` is closed."""
    if not importlib.util.find_spec("routekiln.server"):
        cure = "Give the address of a server, or install routekiln in its place."
        raise InputError([], f"routekiln-client has no server of its own. {cure}")
    # Imported here, so that callers of a remote server never load numba.
    from routekiln.server.embedded import SettingsError, embedded_server

    try:
        return resources.enter_context(embedded_server())
    except SettingsError as error:
        raise InputError([], str(error)) from None


def check_health(channel: Any, timeout: float) -> Any:
    """The server's answer; on a channel for asyncio, a call to await."""
    stub: Any = health_pb2_grpc.HealthStub(channel)
    return stub.Check(health_pb2.HealthCheckRequest(service=SERVICE), timeout=timeout)


def _credentials(security: Security) -> grpc.ChannelCredentials | None:
    ca, cert, key = security.get("ca_file"), security.get("cert_file"), security.get("key_file")
    if not (security.get("tls") or ca or cert or key):
        return None
    if bool(cert) != bool(key):
        raise input_error(cert or key, "is half of a pair. Give a certificate and its key.")
    try:
        roots, chain, secret = (
            Path(each).read_bytes() if each else None for each in (ca, cert, key)
        )
    except OSError as error:
        raise input_error(error.filename, f"cannot be read: {error.strerror}.") from None
    # gRPC would only say that it cannot connect.
    trial = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
    try:
        if ca:
            trial.load_verify_locations(ca)
    except ssl.SSLError:
        raise input_error(ca, "holds no certificate. Give one as PEM.") from None
    try:
        if cert:
            trial.load_cert_chain(cert, key, password="")
    except ssl.SSLError:
        cure = "Give both as PEM, the key without a password."
        raise input_error(cert, f"is no certificate for the key {key}. {cure}") from None
    return grpc.ssl_channel_credentials(roots, secret, chain)


def _explained(error: Any, target: str) -> RoutekilnError:
    code, text = error.code(), error.details() or ""
    if code != grpc.StatusCode.INVALID_ARGUMENT:
        metadata = (*(error.initial_metadata() or ()), *(error.trailing_metadata() or ()))
        request_id = dict(metadata).get("x-request-id", "")
        if code != grpc.StatusCode.UNAVAILABLE:
            return ServerError(code, f"The call to {target} failed: {text}", request_id)
        if "failed to connect" in text or "backends failing" in text:
            text += ". Does it run there, and do both sides agree on TLS and certificates?"
        return ServerError(code, f"The server at {target} is not available: {text}", request_id)
    status, request = rpc_status.from_call(error), error_details_pb2.BadRequest()
    if not (status and any(detail.Unpack(request) for detail in status.details)):
        return InputError([], text)
    faults = [Fault(fault.field, fault.description) for fault in request.field_violations]
    return InputError(faults, text.partition("\n")[0])
