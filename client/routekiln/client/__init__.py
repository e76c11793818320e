"""Calls a Routekiln server, and reads and writes problems and plans.

The names listed here are public. The messages are in `routekiln.v1`.
"""

from routekiln.client._async_client import AsyncClient
from routekiln.client._client import Client
from routekiln.client._connection import Security
from routekiln.client._errors import Fault, InputError, RoutekilnError, ServerError
from routekiln.client._files.reading import read_plan, read_problem
from routekiln.client._files.writing import write_plan, write_problem, write_roster
from routekiln.client._matrices import matrix_profile
from routekiln.client._messages import Options, Update
from routekiln.client._quotes import QuoteOptions

__all__ = [
    "AsyncClient",
    "Client",
    "Fault",
    "InputError",
    "Options",
    "QuoteOptions",
    "RoutekilnError",
    "Security",
    "ServerError",
    "Update",
    "matrix_profile",
    "read_plan",
    "read_problem",
    "write_plan",
    "write_problem",
    "write_roster",
]
