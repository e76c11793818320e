"""The real server inside a client's process, on a socket that only its user can open."""

import atexit
import contextlib
import dataclasses
import os
import sys
import tempfile
from collections.abc import Iterator

from prometheus_client import CollectorRegistry

from routekiln.server.rpc.server import Server
from routekiln.server.settings import Jobs, Listening, SettingsError, read_settings

__all__ = ["SettingsError", "embedded_server"]

# The path of a Unix socket holds about 100 bytes.
_LONGEST_FOLDER = 70


@contextlib.contextmanager
def embedded_server() -> Iterator[str]:
    """Gives the address of a server that is ready. The environment sets its limits."""
    given = read_settings({}, os.environ)
    # Its one caller knows best how many solves to run at once.
    load = dataclasses.replace(
        given.load, cores=4096, max_solves=None, max_threads=None, max_queue=None, queue_seconds=1e6
    )
    settings = dataclasses.replace(given, listening=Listening(), load=load, jobs=Jobs())
    parent = None if len(os.fsencode(tempfile.gettempdir())) <= _LONGEST_FOLDER else "/tmp"
    with tempfile.TemporaryDirectory(prefix="routekiln-", dir=parent) as folder:
        address = f"unix:{folder}/grpc"
        server = Server(address, settings, CollectorRegistry())
        # For a client that is never closed. Once Python is ending, the server's thread is frozen.
        atexit.register(server.stop)
        try:
            server.become_ready()
            yield address
        finally:
            if not sys.is_finalizing():
                atexit.unregister(server.stop)
                server.stop()
