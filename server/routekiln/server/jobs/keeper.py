"""One server's part in keeping jobs: it connects, shows that it lives, and notices who does not."""

import asyncio
import functools
import itertools
import logging
import secrets
import threading
import time
from collections.abc import Callable

import sqlalchemy as sa

from routekiln import v1
from routekiln.server.admission.ledger import Ledger
from routekiln.server.admission.queue import Admission
from routekiln.server.jobs.database import (
    STALE_SECONDS,
    Database,
    NewerFormat,
    check_format,
    jobs,
    regions,
    servers,
    unavailable,
)
from routekiln.server.jobs.loading import Loader
from routekiln.server.jobs.queue import Queue
from routekiln.server.jobs.replicas import Borrowing, Lender
from routekiln.server.jobs.runner import Runner
from routekiln.server.jobs.seats import Seats
from routekiln.server.jobs.states import UNFINISHED
from routekiln.server.jobs.store import Store
from routekiln.server.monitoring.metrics import JobMetrics, state_name
from routekiln.server.refusals import Grounds, Refusal
from routekiln.server.settings import Jobs, SettingsError
from routekiln.server.work.search import Host

_BEAT_SECONDS, _BEATS_PER_SWEEP = 1.0, 5
# So long after their time, the rows of a dead server and of a region are deleted.
_FORGOTTEN_SECONDS = 120

_log = logging.getLogger(__name__)


class Keeper:
    def __init__(
        self,
        settings: Jobs,
        host: Host,
        solves: Admission,
        ledger: Ledger,
        loop: asyncio.AbstractEventLoop,
        metrics: JobMetrics,
    ) -> None:
        try:
            self._database = database = Database(settings.database or "")
        except (ValueError, sa.exc.ArgumentError):
            raise SettingsError(
                "--database: is no valid URL. Escape signs in its password."
            ) from None
        self._name, self._metrics, self._store = (
            secrets.token_hex(8),
            metrics,
            Store(database, settings),
        )
        self._seats = Seats(solves, ledger, loop)
        self.queue = queue = Queue(database, self._name, self._room)
        loader = Loader(host, self._store, self._seats)
        lender = functools.partial(Lender, database, metrics, queue.add_region)
        self._runner = Runner(database, loader, metrics, queue.add_job, lender)
        self._borrowing = Borrowing(database, loader, ledger.new_cache(ledger.total))
        self._is_launched, self._outage = False, ""
        self._judges_from = 0.0

    @property
    def store(self) -> Store:
        if not self._is_launched:
            raise Refusal(Grounds.DATABASE_DOWN, self._outage)
        return self._store

    @property
    def is_idle(self) -> bool:
        return not len(self._seats) and self.queue.has_sent_all

    def open(self) -> None:
        """A Postgres that is down is waited for meanwhile. A bad file or format ends the start."""
        try:
            self._launch()
        except Refusal as refusal:
            if isinstance(refusal, NewerFormat) or self._database.is_sqlite:
                raise SettingsError(f"--database: {refusal}") from None
            self._note(refusal)
        self._seats.is_open = True
        for work in (self._beat, self._tend):
            threading.Thread(
                target=self._repeat, args=[work], name="routekiln-keeper", daemon=True
            ).start()

    def close(self) -> None:
        """Its jobs are saved, and go back to the queue."""
        self._seats.is_open = False

    def _room(self) -> int:
        return 0 if self._outage else self._seats.room()

    def _launch(self) -> None:
        self._database.set_up()
        self._sign()
        try:
            self.queue.launch(
                functools.partial(self._then_wake, self._runner.run), self._borrowing.run
            )
        except Exception as error:
            raise unavailable(error) from None
        self._is_launched = True

    def _then_wake(self, run: Callable[[str, int], None], key: str, turn: int) -> None:
        run(key, turn)
        self.queue.wake()

    def _repeat(self, work: Callable[[int], None]) -> None:
        for beat in itertools.count():
            try:
                work(beat)
            except Exception as error:
                self._note(error if isinstance(error, Refusal) else unavailable(error))
            time.sleep(_BEAT_SECONDS)

    def _note(self, outage: Refusal) -> None:
        if str(outage) != self._outage:
            _log.warning("%s", outage)
        self._outage = str(outage)
        self._metrics.database_down.set(1)
        # The others could not show that they live either.
        self._judges_from = time.monotonic() + STALE_SECONDS

    def _beat(self, _: int) -> None:
        if not self._is_launched:
            self._launch()
        self._sign()
        if self._outage:
            _log.info("The database is back.")
        self._outage = ""
        self._metrics.database_down.set(0)

    def _sign(self) -> None:
        now = self._database.now()
        with self._database.transaction() as connection:
            check_format(connection)
            own = servers.update().where(servers.c.name == self._name)
            if not connection.execute(own.values(beat=now)).rowcount:
                connection.execute(servers.insert().values(name=self._name, beat=now))

    def _tend(self, beat: int) -> None:
        if not self._is_launched or self._outage:
            return
        counts, age = self._store.census()
        for state in v1.JobState.values()[1:]:
            self._metrics.stored.labels(state_name(state)).set(counts.get(state, 0))
        self._metrics.queue_age.set(age)
        self._store.expire()
        if time.monotonic() >= self._judges_from:
            self._take_over()
        if beat % _BEATS_PER_SWEEP == 0:
            self._sweep()

    def _take_over(self) -> None:
        silence, busy = self._database.now() - servers.c.beat, self.queue.busy_servers()
        with self._database.transaction() as connection:
            alive = connection.scalars(sa.select(servers.c.name).where(silence <= STALE_SECONDS))
            dead = busy - {self._name, *alive}
            connection.execute(servers.delete().where(silence > _FORGOTTEN_SECONDS))
        if dead:
            self._borrowing.blame(self.queue.take_over([*dead]))

    def _sweep(self) -> None:
        """Queues each job again that has no workflow, say after a death just as it was stored."""
        is_settled = jobs.c.changed < self._database.now() - 2 * _BEAT_SECONDS
        query = sa.select(jobs.c.key, jobs.c.turn, is_settled).where(jobs.c.state.in_(UNFINISHED))
        with self._database.transaction() as connection:
            rows = connection.execute(query).all()
            connection.execute(
                regions.delete().where(regions.c.due < time.time() - _FORGOTTEN_SECONDS)
            )
        self._borrowing.forget_all_but({key for key, _, _ in rows})
        for key, turn in self.queue.lacks([(key, turn) for key, turn, settled in rows if settled]):
            still = jobs.c.key == key, jobs.c.turn == turn, jobs.c.state.in_(UNFINISHED)
            with self._database.transaction() as connection:
                if not connection.execute(
                    jobs.update().where(*still).values(turn=turn + 1)
                ).rowcount:
                    continue
            self.queue.add_job(key, turn + 1)
        self.queue.tidy()
