"""TLS, and the gate that asks every call but those for health for its token."""

import hashlib
import hmac
import ipaddress
import ssl
from collections.abc import Awaitable, Callable
from typing import Any

import grpc
from grpc_health.v1 import health

from routekiln.server.settings import Listening, SettingsError
from routekiln.server.tokens import read_file


def tls_credentials(settings: Listening) -> grpc.ServerCredentials | None:
    cert, key, client_ca = settings.tls_cert, settings.tls_key, settings.tls_client_ca
    if not (cert or key or client_ca):
        return None
    if not (cert and key):
        missing = "--tls-key" if cert else "--tls-cert"
        raise SettingsError(f"{missing}: is not set. TLS needs both --tls-cert and --tls-key.")
    pair = read_file("--tls-key", key), read_file("--tls-cert", cert)
    roots = read_file("--tls-client-ca", client_ca) if client_ca else None
    # gRPC would only say that it cannot listen.
    trial = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    try:
        trial.load_cert_chain(cert, key, password="")
    except ssl.SSLError:
        raise SettingsError(
            f"--tls-cert, --tls-key: {cert} and {key} are not a certificate and its key. "
            "Give both as PEM, the key without a password."
        ) from None
    try:
        if client_ca:
            trial.load_verify_locations(client_ca)
    except ssl.SSLError:
        raise SettingsError(f"--tls-client-ca: {client_ca} holds no certificate as PEM.") from None
    return grpc.ssl_server_credentials([pair], roots, require_client_auth=roots is not None)


def exposure(settings: Listening) -> str | None:
    """A warning, if strangers could reach the server and use it or read along."""
    host = settings.listen.host.strip("[]")
    try:
        private = ipaddress.ip_address(host).is_loopback
    except ValueError:
        private = host.lower() == "localhost"
    lacks = ["TLS (--tls-cert)"] * (not settings.tls_cert)
    if not (settings.token_file or settings.tls_client_ca):
        lacks.append("authentication (--token-file or --tls-client-ca)")
    if private or not lacks:
        return None
    return f"Other machines can reach {settings.listen}, and it has no {' and no '.join(lacks)}."


class TokenGate(grpc.aio.ServerInterceptor):
    """`turn_away` gives the handler for a call to a path without a valid token."""

    def __init__(self, tokens: list[str], turn_away: Callable[[str], Any]) -> None:
        self._digests, self._turn_away = [*map(_digest, tokens)], turn_away

    async def intercept_service(
        self,
        continuation: Callable[[grpc.HandlerCallDetails], Awaitable[Any]],
        handler_call_details: grpc.HandlerCallDetails,
    ) -> Any:
        path, metadata = handler_call_details.method, handler_call_details.invocation_metadata
        if path.startswith(f"/{health.SERVICE_NAME}/") or self._admits(dict(metadata or ())):
            return await continuation(handler_call_details)
        return self._turn_away(path)

    def _admits(self, metadata: dict[str, Any]) -> bool:
        scheme, _, token = metadata.get("authorization", "").partition(" ")
        offered = _digest(token.strip())
        # Digests are of one length, and all are compared, so the time taken tells nothing.
        matches = sum(hmac.compare_digest(offered, digest) for digest in self._digests)
        return scheme.lower() == "bearer" and matches > 0


def _digest(token: str) -> bytes:
    return hashlib.sha256(token.encode(errors="replace")).digest()
