"""Reads a stored request again, within the budget of memory."""

import time
from typing import NamedTuple

from routekiln import v1
from routekiln.server.admission.limits import count_within, parse_within
from routekiln.server.jobs.database import REQUEST
from routekiln.server.jobs.search import JobSearch
from routekiln.server.jobs.seats import Seat, Seats
from routekiln.server.jobs.states import COPIES_IN_TRANSIT
from routekiln.server.jobs.store import Store
from routekiln.server.jobs.tenures import Lost
from routekiln.server.work.search import Host


class Loader(NamedTuple):
    host: Host  # with the limits for jobs
    store: Store
    seats: Seats

    def load(self, key: str, request_bytes: int, seat: Seat) -> JobSearch:
        """The seat then holds what its search needs."""
        limits, kind = self.host.limits, v1.SubmitJobRequest
        self.seats.hold(seat, COPIES_IN_TRANSIT * request_bytes)
        if (wire := self.store.part(key, REQUEST)) is None:
            raise Lost
        counted = count_within(limits, kind, wire)
        self.seats.hold(seat, counted.memory)
        search = JobSearch(self.host, *parse_within(limits, kind, counted), time.monotonic())
        self.seats.hold(seat, counted.memory + search.memory)
        return search
