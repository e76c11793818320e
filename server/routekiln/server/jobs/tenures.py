"""One run's hold on a job. Once another has taken it, or it is cancelled, no write has effect."""

import secrets
from typing import Any

import sqlalchemy as sa

from routekiln import v1
from routekiln.server.jobs.database import CHECKPOINT, OUTCOME, Database, check_format, jobs, parts
from routekiln.server.jobs.states import QUEUED, RUNNING, UNFINISHED
from routekiln.storage.v1.storage_pb2 import Checkpoint


class Lost(Exception):
    """The job is no longer this run's."""


class Tenure:
    """Each method may be tried again after the database has failed."""

    def __init__(self, database: Database, key: str, turn: int) -> None:
        self._database, self.key, self._owner = database, key, secrets.token_hex(8)
        self._is_due = jobs.c.key == key, jobs.c.turn == turn, jobs.c.state.in_(UNFINISHED)
        self._is_ours = jobs.c.key == key, jobs.c.owner == self._owner
        # A job that has an owner already is only run again if that one's server has died.
        self._deaths = jobs.c.deaths + sa.case((jobs.c.owner != self._owner, 1), else_=0)

    def look(self) -> Any:
        """Whether it is `orphaned`, its `deaths` with that one, and its `request_bytes`."""
        figures = self._deaths.label("deaths"), jobs.c.owner.is_not(None).label("orphaned")
        with self._database.transaction() as connection:
            check_format(connection)
            query = sa.select(*figures, jobs.c.request_bytes).where(*self._is_due)
            if row := connection.execute(query).first():
                return row
        raise Lost

    def begin(self) -> None:
        self._change(self._is_due, {}, owner=self._owner, deaths=self._deaths, state=RUNNING)

    def check(self) -> None:
        with self._database.transaction() as connection:
            if not connection.scalar(sa.select(jobs.c.key).where(*self._is_ours)):
                raise Lost

    def save(self, checkpoint: Checkpoint, plan: v1.Plan | None, is_proved: bool) -> None:
        """One that `is_proved` has run for so long that earlier deaths no longer count."""
        values = {CHECKPOINT: checkpoint.SerializeToString()}
        if plan is not None:
            values[OUTCOME] = v1.Job(plan=plan).SerializeToString()
        self._change(self._is_ours, values, deaths=0 if is_proved else jobs.c.deaths)

    def end(self, state: int, outcome: v1.Job) -> None:
        values = {CHECKPOINT: b"", OUTCOME: outcome.SerializeToString()}
        self._change(self._is_ours, values, state=state, owner=None)

    def hand_back(self) -> None:
        self._change(self._is_ours, {}, state=QUEUED, owner=None, turn=jobs.c.turn + 1)

    def _change(self, where: tuple[Any, ...], values: dict[str, bytes], **columns: Any) -> None:
        if "state" in columns:
            columns["changed"] = self._database.now()
        if OUTCOME in values:
            columns["outcome_bytes"] = len(values[OUTCOME])
        if "state" in columns or OUTCOME in values:
            columns["revision"] = jobs.c.revision + 1
        with self._database.transaction() as connection:
            check_format(connection)
            if not connection.execute(jobs.update().where(*where).values(columns)).rowcount:
                raise Lost
            for kind, value in values.items():
                own = parts.update().where(parts.c.key == self.key, parts.c.kind == kind)
                connection.execute(own.values(value=value))
