"""`routekiln serve`."""

import functools
import logging
import os
import signal
import sys
from argparse import Namespace

from routekiln.server.memory import restart_with_huge_pages
from routekiln.server.monitoring.logs import start_log
from routekiln.server.settings import read_settings


def serve(arguments: Namespace) -> int:
    settings = read_settings(vars(arguments), os.environ)
    if sys.argv[1:2] == ["serve"]:
        restart_with_huge_pages()
    start_log(settings.running)
    if settings.running.cache_dir:
        os.environ["ROUTEKILN_CACHE_DIR"] = str(settings.running.cache_dir)
    log = logging.getLogger(__name__)
    # Until the server is ready there is nothing to finish, so a signal ends it on the spot. An
    # exception would be lost if it were raised inside the compiler's callbacks.
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda *_: os._exit(0))
    # Kernels look for their cache when they are imported.
    from routekiln.server import standalone

    gateway = None
    if address := settings.listening.http_listen:
        from routekiln.gateway.listener import listening

        gateway = functools.partial(listening, settings.listening, address)
    standalone.serve(settings, gateway)
    log.info("Stopped.")
    if settings.jobs.database:
        # Python would wait for the queue's threads, and those for a database that is down.
        logging.shutdown()
        os._exit(0)
    return 0
