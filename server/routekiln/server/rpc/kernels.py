"""Loads all kernels before the first call."""

from collections.abc import Callable

from routekiln import v1
from routekiln.server.admission.json_census import take_json_census
from routekiln.server.admission.limits import count_within
from routekiln.server.admission.machine import usable_bytes, usable_cores
from routekiln.server.settings import Limits
from routekiln.solver.jit.cache import SHIPPED
from routekiln.solver.warm_up import warm_up

_BYTES_FOR_TWO_COMPILERS = 4e9


def load_kernels(say: Callable[[str], None]) -> bool:
    """Returns whether it had to compile, in which case it said so first."""
    notice = "Compiling the search for this machine. This takes a minute or two, once."
    if (label := SHIPPED / "made_for.txt").exists():
        notice += f" The kernels that came with it are for {label.read_text()}."
    has_room = usable_cores() > 1 and usable_bytes() >= _BYTES_FOR_TWO_COMPILERS
    compiled = warm_up(lambda: say(notice), with_helper=has_room)
    count_within(Limits(), v1.SolveRequest, b"")
    take_json_census(Limits(), bytearray(b"{}"))
    return compiled
