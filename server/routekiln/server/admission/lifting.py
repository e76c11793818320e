"""Takes a problem's large tables out of a request's bytes, to be read where they lie."""

import hashlib
import struct
from collections import deque
from collections.abc import Sequence

import numpy as np
from google.protobuf.message import Message

from routekiln.server.admission.census import Span, Wire
from routekiln.solver.model.travel import Floats
from routekiln.v1._wire import varint

_TABLES = "Matrix.distances_meters", "Matrix.durations_seconds", "TrafficSnapshot.durations_seconds"
_HOLDERS = "Problem.profiles", "Profile.matrix", "Profile.traffic", "Traffic.snapshots"
# No valid table has such an entry.
_FIRST_TICKET = -1.2345e300


class LiftedTables:
    """In the parsed request, each has left one entry behind: its ticket."""

    def __init__(self) -> None:
        self.by_ticket: dict[float, Floats] = {}
        self._redeemed: set[float] = set()

    def cells(self, entries: Sequence[float]) -> Floats:
        """They may be read-only, and unaligned."""
        cells = np.asarray(entries, np.float64)
        if not self.by_ticket or not len(
            found := np.flatnonzero(np.isin(cells, [*self.by_ticket]))
        ):
            return cells
        tickets = {*cells[found[: len(self.by_ticket)]].tolist()} - self._redeemed
        if len(tickets) < len(found):
            # The caller has sent these itself, and they are refused as any negative entry is.
            return cells
        self._redeemed |= tickets
        if len(cells) == 1:
            return self.by_ticket[cells[0]]
        # protobuf lets a list come in several parts.
        first, *rest = np.split(cells, found)
        return np.concatenate([first, *(x for at in rest for x in (self.by_ticket[at[0]], at[1:]))])

    def digest(self, *messages: Message) -> str:
        """Of parts of the request, with all of its tables."""
        parts: list[Wire] = [each.SerializeToString() for each in messages]
        parts += (each.data for each in self.by_ticket.values())
        return hashlib.sha256(b"".join(hashlib.sha256(at).digest() for at in parts)).hexdigest()[
            :32
        ]


def lifted_bytes(spans: list[Span]) -> int:
    return sum(each.end - each.start for each in _lifted(spans) if each.name in _TABLES)


def lift_tables(wire: Wire, spans: list[Span]) -> tuple[Wire, LiftedTables]:
    """The rest of the request, and the tables."""
    tables = LiftedTables()
    if lifted_bytes(spans):
        wire = _without_tables(memoryview(wire), 0, len(wire), deque(_lifted(spans)), tables)
    return wire, tables


def _without_tables(
    wire: memoryview, start: int, end: int, waiting: deque[Span], tables: LiftedTables
) -> bytes:
    parts: list[Wire] = []
    while waiting and waiting[0].start < end:
        span = waiting.popleft()
        if span.name in _TABLES:
            ticket = _FIRST_TICKET * (len(tables.by_ticket) + 1)
            tables.by_ticket[ticket] = np.frombuffer(wire[span.start : span.end], "<f8")
            value = struct.pack("<d", ticket)
        else:
            value = _without_tables(wire, span.start, span.end, waiting, tables)
        parts += wire[start : span.heading], varint(len(value)), value
        start = span.end
    return b"".join([*parts, wire[start:end]])


def _lifted(spans: list[Span]) -> list[Span]:
    """The tables, and the messages around them. A table that is cut off is left to the parser."""
    kept, problem_ends = [], 0
    for span in spans:
        if span.name.endswith("Request.problem"):
            problem_ends = span.end
        elif span.name not in _HOLDERS and (
            span.name not in _TABLES or (span.end - span.start) % 8
        ):
            continue
        if span.end <= problem_ends:
            kept.append(span)
    return kept
