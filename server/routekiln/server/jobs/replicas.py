"""Lends a job's regions to other servers, and anneals those that others lend."""

import contextlib
import io
import secrets
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass
from importlib.metadata import version
from weakref import WeakValueDictionary

import numpy as np
import sqlalchemy as sa

from routekiln.server.admission.cache import Cache
from routekiln.server.jobs.database import Database, jobs, regions
from routekiln.server.jobs.loading import Loader
from routekiln.server.jobs.seats import NoRoom, Seat
from routekiln.server.jobs.states import SUSPECT_DEATHS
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


@dataclass
class Lender:
    database: Database
    metrics: JobMetrics
    enqueue: Callable[[str], None]
    key: str
    most: int

    def __post_init__(self) -> None:
        self.count = self.most

    def lend(self, lent: list[Arrays], seconds: float) -> Callable[[], list[Arrays | None]]:
        due, names = time.time() + seconds, [f"{self.key}-{secrets.token_hex(8)}" for _ in lent]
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
        # A region that nobody takes stands still, so few are offered while few come back.
        self.count = min(2 * len(found) + 1, self.most)
        return [found.get(name) for name in names]


@dataclass
class _Prepared:
    borrower: Borrower
    memory: int


class Borrowing:
    def __init__(self, database: Database, loader: Loader, cache: Cache[_Prepared]) -> None:
        self._database, self._loader, self._cache = database, loader, cache
        self._preparing = threading.Lock()
        # While one is in use, the seat counts its memory, and the cache may have let it go.
        self._prepared: WeakValueDictionary[str, _Prepared] = WeakValueDictionary()

    def run(self, name: str) -> None:
        """Whatever goes wrong, only this round's gain is lost."""
        seats, own = self._loader.seats, regions.c.name == name
        query = sa.select(regions.c.key, regions.c.value, jobs.c.request_bytes)
        query = query.join(jobs, jobs.c.key == regions.c.key).where(own, regions.c.stage == _LENT)
        query = query.where(jobs.c.deaths < SUSPECT_DEATHS)
        with contextlib.suppress(Refusal, NoRoom, Lost), seats.take() as seat:
            with self._database.transaction() as connection:
                row = connection.execute(query).first()
            if row is None or (task := RegionTask.FromString(row.value)).version != _VERSION:
                return
            prepared = self._prepare(row.key, row.request_bytes, seat)
            ends = time.monotonic() + task.due - time.time() - _SENDING_SECONDS
            if ends > time.monotonic() and self._update(own, stage=_TAKEN):
                arrays = prepared.borrower.anneal(
                    _arrays(task), ends, lambda: seats.is_open and seats.may_run(seat)
                )
                self._update(own, stage=_ANNEALED, value=_wire(arrays, task.due))
            seats.hold(seat, 0)
            self._cache.put(row.key, prepared, prepared.memory)

    def _prepare(self, key: str, request_bytes: int, seat: Seat) -> _Prepared:
        """The job's problem is read once, and kept for its further rounds."""
        with self._preparing:
            if prepared := self._prepared.get(key):
                self._loader.seats.hold(seat, prepared.memory)
                return prepared
            search = self._loader.load(key, request_bytes, seat)
            search.fetch_roads()
            self._prepared[key] = prepared = _Prepared(search.borrower(), search.memory)
            return prepared

    def blame(self, names: list[str]) -> None:
        """Servers died with these regions. That may end a job's lending, but not the job."""
        keys = {name.partition("-")[0] for name in names}
        blamed = jobs.update().where(jobs.c.key.in_(keys), jobs.c.deaths < SUSPECT_DEATHS)
        with self._database.transaction() as connection:
            connection.execute(blamed.values(deaths=jobs.c.deaths + 1))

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
