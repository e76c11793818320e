"""TLS and tokens, for gRPC and HTTP alike."""

import hashlib
import hmac
import ipaddress
import ssl
from pathlib import Path
from typing import NoReturn

import grpc

from routekiln.server.refusals import Grounds, Refusal
from routekiln.server.settings import Address, Listening, SettingsError
from routekiln.server.tokens import read_file, read_tokens


def tls_context(settings: Listening) -> ssl.SSLContext | None:
    cert, key, client_ca = settings.tls_cert, settings.tls_key, settings.tls_client_ca
    if not (cert or key or client_ca):
        return None
    if not (cert and key):
        missing = "--tls-key" if cert else "--tls-cert"
        raise SettingsError(f"{missing}: is not set. TLS needs both --tls-cert and --tls-key.")
    _read_files(settings)
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    try:
        context.load_cert_chain(cert, key, password="")
    except ssl.SSLError:
        raise SettingsError(
            f"--tls-cert, --tls-key: {cert} and {key} are not a certificate and its key. "
            "Give both as PEM, the key without a password."
        ) from None
    try:
        if client_ca:
            context.load_verify_locations(client_ca)
            context.verify_mode = ssl.CERT_REQUIRED
    except ssl.SSLError:
        raise SettingsError(f"--tls-client-ca: {client_ca} holds no certificate as PEM.") from None
    return context


def tls_credentials(settings: Listening) -> grpc.ServerCredentials | None:
    # Of bad files, gRPC would only say that it cannot listen.
    if not tls_context(settings):
        return None
    key, cert, roots = _read_files(settings)
    return grpc.ssl_server_credentials(
        [(key, cert)], roots or None, require_client_auth=bool(roots)
    )


def _read_files(settings: Listening) -> list[bytes]:
    paths = settings.tls_key, settings.tls_cert, settings.tls_client_ca
    flags = "--tls-key", "--tls-cert", "--tls-client-ca"
    return [read_file(flag, path) if path else b"" for flag, path in zip(flags, paths, strict=True)]


def exposure(settings: Listening, address: Address) -> str | None:
    """A warning, if strangers could reach the server and use it or read along."""
    host = address.host.strip("[]")
    try:
        private = ipaddress.ip_address(host).is_loopback
    except ValueError:
        private = host.lower() == "localhost"
    lacks = ["TLS (--tls-cert)"] * (not settings.tls_cert)
    if not (settings.token_file or settings.tls_client_ca):
        lacks.append("authentication (--token-file or --tls-client-ca)")
    if private or not lacks:
        return None
    return f"Other machines can reach {address}, and it has no {' and no '.join(lacks)}."


class Tokens:
    """Without a file of them, every caller is admitted."""

    def __init__(self, file: Path | None) -> None:
        self.are_needed = file is not None
        self._digests = [*map(_digest, read_tokens(file))] if file else []

    def admit(self, authorization: str) -> bool:
        if not self.are_needed:
            return True
        scheme, _, token = authorization.partition(" ")
        offered = _digest(token.strip())
        # Digests are of one length, and all are compared, so the time taken tells nothing.
        matches = sum(hmac.compare_digest(offered, digest) for digest in self._digests)
        return scheme.lower() == "bearer" and matches > 0


async def turn_away(_: object) -> NoReturn:
    """The answer to a call without a valid token."""
    raise Refusal(
        Grounds.UNAUTHENTICATED,
        'The token is missing or wrong. Send the header "authorization: Bearer TOKEN".',
    )


def _digest(token: str) -> bytes:
    return hashlib.sha256(token.encode(errors="replace")).digest()
