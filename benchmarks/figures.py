"""Prints measured figures beside their targets."""

from collections.abc import Iterable
from typing import NamedTuple


class Figure(NamedTuple):
    name: str
    value: float
    most: float | None = None
    peer: float | None = None
    least: float | None = None

    @property
    def is_missed(self) -> bool:
        """A value that is not a number misses any target."""
        return not (
            (self.most is None or self.value <= self.most)
            and (self.least is None or self.value >= self.least)
        )


def report(suite: str, figures: Iterable[Figure], peer_name: str = "PyVRP") -> bool:
    """Returns whether every target is met."""
    print(f"{'':58}{'Routekiln':>10}{'target':>8}{peer_name:>9}{'ratio':>7}")
    met = True
    for figure in figures:
        (name, value, most, peer, least), missed = figure, figure.is_missed
        target = "" if most is None else f"{most:.4g}"
        target += "" if least is None else f">={least:.4g}"
        beside = "" if peer is None else f"{peer:9.3f}"
        beside += f"{value / peer:7.2f}" if peer else ""
        print(f"{name:58}{value:10.3f}{target:>8}{beside}{'  MISSED' * missed}", flush=True)
        met &= not missed
    print(f"{suite}: target {'met' if met else 'MISSED'}")
    return met
