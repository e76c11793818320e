"""The real server inside a client's process, on a socket that only its user can open."""

import contextlib
import os
import tempfile
from collections.abc import Iterator

from prometheus_client import CollectorRegistry

from routekiln.server.server import Server

# The path of a Unix socket holds about 100 bytes.
_LONGEST_FOLDER = 70


@contextlib.contextmanager
def embedded_server() -> Iterator[str]:
    """Gives the address of a server that is ready."""
    parent = None if len(os.fsencode(tempfile.gettempdir())) <= _LONGEST_FOLDER else "/tmp"
    with tempfile.TemporaryDirectory(prefix="routekiln-", dir=parent) as folder:
        address = f"unix:{folder}/grpc"
        server = Server(address, CollectorRegistry())
        try:
            server.become_ready()
            yield address
        finally:
            server.stop()
