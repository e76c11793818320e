"""Lends a job's regions to other servers, and anneals those that others lend."""

import contextlib
import io
import secrets
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass
from importlib.metadata import version

import numpy as np
import sqlalchemy as sa

from routekiln.server.admission.cache import Cache
from routekiln.server.jobs.database import Database, jobs, regions
from routekiln.server.jobs.loading import Loader
from routekiln.server.jobs.seats import NoRoom, Seat
from routekiln.server.jobs.tenures import Lost
from routekiln.server.monitoring.metrics import JobMetrics
from routekiln.server.refusals import Refusal
from routekiln.solver.ruin_recreate.parallel.lending import Borrower
from routekiln.solver.search.method import Arrays
from routekiln.storage.v1.storage_pb2 import RegionTask

_LENT, _TAKEN, _ANNEALED = range(3)
# A borrower stops so much early to send its result, and the lender waits so much longer for it.
_SENDING_SECONDS, _GRACE_SECONDS = 0.04, 0.25
_VERSION = version("routekiln")


@dataclass(frozen=True)
class Lender:
    database: Database
    metrics: JobMetrics
    enqueue: Callable[[str], None]
    key: str
    count: int

    def lend(self, lent: list[Arrays], seconds: float) -> Callable[[], list[Arrays | None]]:
        due, names = time.time() + seconds, [secrets.token_hex(16) for _ in lent]
        rows = [
            {"name": name, "key": self.key, "due": due, "stage": _LENT, "value": _wire(arrays, due)}
            for name, arrays in zip(names, lent, strict=True)
        ]
        with contextlib.suppress(Refusal):
            with self.database.transaction() as connection:
                connection.execute(regions.insert(), rows)
            for name in names:
                self.enqueue(name)
        return lambda: self._collect(names)

    def _collect(self, names: list[str]) -> list[Arrays | None]:
        ours, gives_up, found = regions.c.name.in_(names), time.monotonic() + _GRACE_SECONDS, {}
        busy = sa.select(regions.c.name).where(ours, regions.c.stage == _TAKEN)
        with contextlib.suppress(Refusal):
            while time.monotonic() < gives_up:
                with self.database.transaction() as connection:
                    if not connection.scalar(busy):
                        break
                time.sleep(0.01)
            with self.database.transaction() as connection:
                rows = connection.execute(regions.delete().where(ours).returning(regions))
                found = {
                    at.name: _arrays(RegionTask.FromString(at.value))
                    for at in rows
                    if at.stage == _ANNEALED
                }
        self.metrics.regions.labels("annealed").inc(len(found))
        self.metrics.regions.labels("lost").inc(len(names) - len(found))
        return [found.get(name) for name in names]


class Borrowing:
    def __init__(
        self, database: Database, loader: Loader, cache: Cache[tuple[Borrower, int]]
    ) -> None:
        self._database, self._loader, self._cache = database, loader, cache
        self._preparing = threading.Lock()

    def run(self, name: str) -> None:
        """Whatever goes wrong, only this round's gain is lost."""
        seats, own = self._loader.seats, regions.c.name == name
        query = sa.select(regions.c.key, regions.c.value, jobs.c.request_bytes)
        query = query.join(jobs, jobs.c.key == regions.c.key).where(own, regions.c.stage == _LENT)
        with contextlib.suppress(Refusal, NoRoom, Lost), seats.take() as seat:
            with self._database.transaction() as connection:
                row = connection.execute(query).first()
            if row is None or (task := RegionTask.FromString(row.value)).version != _VERSION:
                return
            borrower = self._borrower(row.key, row.request_bytes, seat)
            ends = time.monotonic() + task.due - time.time() - _SENDING_SECONDS
            if ends > time.monotonic() and self._update(own, stage=_TAKEN):
                arrays = borrower.anneal(
                    _arrays(task), ends, lambda: seats.is_open and seats.may_run(seat)
                )
                self._update(own, stage=_ANNEALED, value=_wire(arrays, task.due))

    def _borrower(self, key: str, request_bytes: int, seat: Seat) -> Borrower:
        """The job's problem is read once, and kept for its further rounds."""
        with self._preparing:
            if kept := self._cache.get(key):
                self._loader.seats.hold(seat, kept[1])
                return kept[0]
            search = self._loader.load(key, request_bytes, seat)
            search.fetch_roads()
            borrower = search.borrower()
            self._cache.put(key, (borrower, search.memory), search.memory)
            return borrower

    def forget_all_but(self, keys: set[str]) -> None:
        for key, _ in self._cache.items():
            if key not in keys:
                self._cache.drop(key)

    def _update(self, which: sa.ColumnElement[bool], **columns: object) -> bool:
        with self._database.transaction() as connection:
            return connection.execute(regions.update().where(which).values(columns)).rowcount > 0


def _wire(arrays: Arrays, due: float) -> bytes:
    task = RegionTask(version=_VERSION, due=due)
    for array in arrays:
        np.save(file := io.BytesIO(), array, allow_pickle=False)
        task.arrays.append(file.getvalue())
    return task.SerializeToString()


def _arrays(task: RegionTask) -> Arrays:
    return [np.load(io.BytesIO(each), allow_pickle=False) for each in task.arrays]
