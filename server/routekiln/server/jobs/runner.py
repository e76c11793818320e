"""Runs one job on this server, until it ends, is lost, or is handed back to the queue."""

import contextlib
import functools
import logging
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor, wait
from typing import NamedTuple, TypeVar

from routekiln import v1
from routekiln.server.jobs.database import CHECKPOINT, OUTCOME, Database
from routekiln.server.jobs.loading import Loader
from routekiln.server.jobs.search import JobSearch
from routekiln.server.jobs.seats import NoRoom, Seat
from routekiln.server.jobs.states import DONE, FAILED, MOST_DEATHS, SUSPECT_DEATHS
from routekiln.server.jobs.tenures import Lost, Tenure
from routekiln.server.monitoring.logs import request_id
from routekiln.server.monitoring.metrics import JobMetrics, state_name
from routekiln.server.refusals import Grounds, Refusal
from routekiln.solver.search.method import Replicas
from routekiln.storage.v1.storage_pb2 import Checkpoint

T = TypeVar("T")

# A job that this server refuses may suit another, with more memory or other roads.
_MOST_REFUSALS, _REFUSAL_PAUSE_SECONDS = 30, 2.0
_PROVED_SECONDS = 300
_TICK_SECONDS, _SAVE_SECONDS = 0.25, 1.0
# Saving holds the GIL, so it gets a twentieth of the time at most.
_REST_PER_SAVING = 19
_ROAD_TRIES, _ROAD_PAUSE_SECONDS = 6, 10

_log = logging.getLogger(__name__)


class Runner(NamedTuple):
    database: Database
    loader: Loader
    metrics: JobMetrics
    enqueue: Callable[[str, int], None]
    replicas_for: Callable[[str, int], Replicas]

    def run(self, key: str, turn: int) -> None:
        request_id.set(key)
        tenure = Tenure(self.database, key, turn)
        with contextlib.suppress(Lost, NoRoom):
            job = self._patiently(tenure.look)
            is_alone = SUSPECT_DEATHS <= job.deaths < MOST_DEATHS
            with self.loader.seats.take(is_alone, turn) as seat:
                self._patiently(tenure.begin)
                if job.orphaned:
                    self.metrics.takeovers.inc()
                    _log.warning("Took over a job from a server that has died.")
                try:
                    state, outcome = self._outcome(tenure, seat, job.deaths, job.request_bytes)
                except NoRoom:
                    self._patiently(tenure.hand_back)
                    self.enqueue(key, turn + 1)
                    return
                self._patiently(lambda: tenure.end(state, outcome))
                self.metrics.ended.labels(state_name(state)).inc()
                _log.info("Job ended.", extra={"fields": {"state": state_name(state)}})

    def _outcome(self, tenure: Tenure, seat: Seat, deaths: int, size: int) -> tuple[int, v1.Job]:
        error = (
            f"{deaths} servers in a row died with this job. Look at their memory and their logs."
        )
        try:
            if deaths < MOST_DEATHS:
                return DONE, v1.Job(result=self._search(tenure, seat, size))
        except (Lost, NoRoom):
            raise
        except Refusal as refusal:
            error = str(refusal)
        except Exception:
            _log.exception("The job failed.")
            error = f"The server failed. Its log has the cause, under request {tenure.key}."
        outcome = v1.Job.FromString(self._part(tenure, OUTCOME))
        outcome.error = error
        return FAILED, outcome

    def _search(self, tenure: Tenure, seat: Seat, size: int) -> v1.Result:
        seats, news = self.loader.seats, threading.Event()
        earlier = Checkpoint.FromString(self._part(tenure, CHECKPOINT))
        search = self._load(tenure, seat, size, earlier)
        options = search.options
        seat.cores, lent = options.cores, (options.replicas - 1) * options.threads
        with ThreadPoolExecutor(1, "routekiln-job") as thread:
            try:
                self._fetch_roads(tenure, search, thread)
                search.go_on_from(
                    earlier,
                    self.loader.host.precedence.give_way,
                    functools.partial(seats.may_run, seat),
                    self.replicas_for(tenure.key, lent) if lent and not seat.is_alone else None,
                )
                running = thread.submit(search.finish, news.set)
                running.add_done_callback(lambda _: news.set())
                self._keep_saving(tenure, search, running, news)
            finally:
                search.budget.cancel()
        result = running.result()
        result.request_id = tenure.key
        return result

    def _load(self, tenure: Tenure, seat: Seat, size: int, earlier: Checkpoint) -> JobSearch:
        try:
            return self._patiently(lambda: self.loader.load(tenure.key, size, seat))
        except Refusal as refusal:
            earlier.refusals += 1
            if earlier.refusals >= _MOST_REFUSALS:
                raise
            _log.warning("Left a job to other servers: %s.", refusal.verdict.grounds.name.lower())
        self._patiently(lambda: tenure.save(earlier, None, False))
        time.sleep(_REFUSAL_PAUSE_SECONDS)
        raise NoRoom

    def _fetch_roads(self, tenure: Tenure, search: JobSearch, thread: ThreadPoolExecutor) -> None:
        for tries_left in reversed(range(_ROAD_TRIES * search.needs_roads)):
            fetching = thread.submit(search.fetch_roads)
            while not wait([fetching], _TICK_SECONDS).done:
                self._check(tenure)
            error = fetching.exception()
            is_down = isinstance(error, Refusal) and error.verdict.grounds is Grounds.ROADS_DOWN
            if not (is_down and tries_left):
                return fetching.result()
            for _ in range(_ROAD_PAUSE_SECONDS):
                time.sleep(1)
                self._check(tenure)
        return None

    def _keep_saving(
        self, tenure: Tenure, search: JobSearch, running: Future[v1.Result], first: threading.Event
    ) -> None:
        """While the database is down the search goes on, and its newest plan waits."""
        due, unsaved = 0.0, None
        while not first.wait(_TICK_SECONDS):
            self._check(tenure)
        while not running.done():
            began, is_leaving = time.monotonic(), not self.loader.seats.is_open
            if (began >= due or is_leaving) and (saved := search.save()):
                checkpoint, unsaved = saved[0], saved[1] or unsaved
                with _despite_an_outage():
                    tenure.save(checkpoint, unsaved, search.elapsed() > _PROVED_SECONDS)
                    unsaved = None
                took = time.monotonic() - began
                due = began + took + max(_SAVE_SECONDS, _REST_PER_SAVING * min(took, 10))
            if is_leaving:
                raise NoRoom
            with _despite_an_outage():
                tenure.check()
            wait([running], _TICK_SECONDS)

    def _check(self, tenure: Tenure) -> None:
        self.loader.seats.check_open()
        with _despite_an_outage():
            tenure.check()

    def _part(self, tenure: Tenure, kind: str) -> bytes:
        return self._patiently(lambda: self.loader.store.part(tenure.key, kind)) or b""

    def _patiently(self, work: Callable[[], T]) -> T:
        """Until the database is back, or the server stops."""
        while True:
            with _despite_an_outage():
                return work()
            self.loader.seats.check_open()
            time.sleep(2 * _TICK_SECONDS)


@contextlib.contextmanager
def _despite_an_outage() -> Iterator[None]:
    try:
        yield
    except Refusal as refusal:
        if refusal.verdict.grounds is not Grounds.DATABASE_DOWN:
            raise
