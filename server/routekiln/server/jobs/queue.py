"""The queue that all servers share. It is DBOS's, and its workflows hold nothing but names."""

import contextlib
import functools
import logging
import queue
import threading
from collections.abc import Callable
from datetime import UTC, datetime, timedelta

from dbos import DBOS, DBOSConfig, DBOSPortableJSONSerializer, SetWorkflowID
from dbos._dbos import _get_dbos_instance

from routekiln.server.jobs.database import POSTGRES, STALE_SECONDS, Database

_QUEUE, _POLL_SECONDS = "routekiln", 0.1
_MOST_AT_ONCE = 10_000
_ALIVE = ["ENQUEUED", "PENDING"]
_ENDED = ["SUCCESS", "ERROR", "CANCELLED", "MAX_RECOVERY_ATTEMPTS_EXCEEDED"]


class Queue:
    def __init__(self, database: Database, server: str, room: Callable[[], int]) -> None:
        self._database, self._server, self._room = database, server, room
        self._outbox: queue.Queue[tuple[str, Callable[[], object]]] = queue.Queue()
        # Its records quote the database's errors, and may quote its URL.
        logging.getLogger("dbos").disabled = True
        logging.getLogger("psycopg").setLevel(logging.CRITICAL)
        threading.Thread(target=self._post, name="routekiln-outbox", daemon=True).start()

    @property
    def has_sent_all(self) -> bool:
        return not self._outbox.unfinished_tasks

    def launch(self, job: Callable[[str, int], None], region: Callable[[str], None]) -> None:
        DBOS.destroy(destroy_registry=True)
        config = DBOSConfig(
            name="routekiln",
            system_database_url=self._database.url,
            # By default it is a hash of the code, and an upgrade would strand every job.
            application_version="1",
            executor_id=self._server,
            serializer=DBOSPortableJSONSerializer(),
            use_listen_notify=False,
            sys_db_pool_size=6,
            sys_db_idle_transaction_timeout_sec=STALE_SECONDS,
            db_engine_kwargs={} if self._database.is_sqlite else {"connect_args": POSTGRES},
        )
        DBOS(config=config)

        # Deaths are counted with the job, which then keeps its plan.
        @DBOS.workflow(name="job", max_recovery_attempts=None)
        def run_job(key: str, turn: int) -> None:
            job(key, turn)

        @DBOS.workflow(name="region", max_recovery_attempts=None)
        def run_region(name: str) -> None:
            region(name)

        self._run_job, self._run_region = run_job, run_region
        self._take_only_what_fits()
        DBOS.launch()
        DBOS.register_queue(
            _QUEUE, worker_concurrency=_MOST_AT_ONCE, polling_interval_sec=_POLL_SECONDS
        )

    def add_job(self, key: str, turn: int) -> None:
        """It does not wait. One that never arrives is found by `lacks`."""
        add = functools.partial(DBOS.enqueue_workflow, _QUEUE, self._run_job, key, turn)
        self._outbox.put((f"{key}-{turn}", add))

    def add_region(self, name: str) -> None:
        self._outbox.put(
            (name, functools.partial(DBOS.enqueue_workflow, _QUEUE, self._run_region, name))
        )

    def wake(self) -> None:
        DBOS.wake_queue(_QUEUE)

    def lacks(self, turns: list[tuple[str, int]]) -> list[tuple[str, int]]:
        """Those that neither wait in it nor run."""
        found = DBOS.list_workflows(name="job", status=_ALIVE, load_input=False, load_output=False)
        alive = {each.workflow_id for each in found}
        return [(key, turn) for key, turn in turns if f"{key}-{turn}" not in alive]

    def busy_servers(self) -> set[str]:
        found = DBOS.list_workflows(status="PENDING", load_input=False, load_output=False)
        return {each.executor_id for each in found if each.executor_id}

    def take_over(self, servers: list[str]) -> list[str]:
        """Their jobs are queued again. Returns the names of the regions that they had."""
        found = DBOS.list_workflows(
            name="region",
            status="PENDING",
            executor_id=servers,
            load_input=False,
            load_output=False,
        )
        DBOS.delete_workflows(names := [each.workflow_id for each in found])
        DBOS.recover_workflows(servers)
        return names

    def tidy(self) -> None:
        before = (datetime.now(UTC) - timedelta(seconds=60)).isoformat()
        for which in ({"status": _ENDED}, {"name": "region", "status": "ENQUEUED"}):
            old = DBOS.list_workflows(
                end_time=before, limit=500, load_input=False, load_output=False, **which
            )
            DBOS.delete_workflows([each.workflow_id for each in old])

    def _take_only_what_fits(self) -> None:
        """DBOS has one limit for all servers. So each reports a load that leaves its room."""
        active = _get_dbos_instance()._active_workflows_set
        count = active.count_for_queue
        active.count_for_queue = lambda name: _MOST_AT_ONCE - max(self._room() - count(name), 0)  # type: ignore[method-assign, assignment]

    def _post(self) -> None:
        """On a thread of its own, since DBOS waits for as long as the database is down."""
        while True:
            name, add = self._outbox.get()
            with contextlib.suppress(Exception), SetWorkflowID(name):
                add()
                self.wake()
            self._outbox.task_done()
