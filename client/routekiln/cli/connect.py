"""Makes the client that a command's flags ask for."""

import os
from argparse import Namespace

from routekiln.client import Client
from routekiln.client._errors import input_error
from routekiln.server.settings import flag_of, read_settings
from routekiln.server.tokens import read_tokens


def connect(arguments: Namespace) -> Client:
    osrm = getattr(arguments, "osrm", None)
    if not arguments.server:
        for name in ("token_file", "tls", "tls_ca", "tls_cert", "tls_key"):
            if getattr(arguments, name):
                raise input_error(flag_of(name), "is for another server. Name it with --server.")
        if osrm:
            # A bad one is named by its flag here, and would be by its variable later.
            read_settings({"osrm": osrm}, {})
            os.environ["ROUTEKILN_OSRM"] = osrm
        return Client.embedded()
    if osrm:
        raise input_error(
            "--osrm", "is a setting of the server. Start it with that, and say --road."
        )
    return Client(
        arguments.server,
        token=read_tokens(arguments.token_file)[0] if arguments.token_file else None,
        tls=arguments.tls,
        ca_file=arguments.tls_ca,
        cert_file=arguments.tls_cert,
        key_file=arguments.tls_key,
    )
