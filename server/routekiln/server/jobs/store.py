"""What callers do with stored jobs."""

import secrets
from typing import Any, NamedTuple

import sqlalchemy as sa

from routekiln import v1
from routekiln.server.admission.capacity import MB
from routekiln.server.admission.census import Wire
from routekiln.server.convert.faults import quoted
from routekiln.server.jobs.database import (
    CHECKPOINT,
    OUTCOME,
    REQUEST,
    Database,
    check_format,
    formats,
    jobs,
    parts,
)
from routekiln.server.jobs.states import CANCELLED, QUEUED, UNFINISHED
from routekiln.server.refusals import Grounds, Refusal
from routekiln.server.settings import Jobs
from routekiln.storage.v1.storage_pb2 import Checkpoint


class Entry(NamedTuple):
    """A job without its plan."""

    job: v1.Job
    number: int
    key: str
    revision: int
    request_bytes: int
    outcome_bytes: int

    @staticmethod
    def of(row: Any) -> "Entry":
        job = v1.Job(job_id=row.id, state=row.state)
        job.submit_time.FromMilliseconds(int(1000 * row.submitted))
        if row.state not in UNFINISHED:
            job.end_time.FromMilliseconds(int(1000 * row.changed))
        return Entry(job, row.number, row.key, row.revision, row.request_bytes, row.outcome_bytes)


class Store:
    """Each method raises `Refusal` if the database fails."""

    def __init__(self, database: Database, settings: Jobs) -> None:
        self._database, self._settings = database, settings

    def submit(self, name: str, digest: str, request: Wire, seed: int) -> tuple[Entry, bool]:
        """Also whether the job is new."""
        with self._database.transaction() as connection:
            known = connection.execute(jobs.select().where(jobs.c.id == name)).first()
        if known is None:
            try:
                return self._add(name, digest, request, seed), True
            except sa.exc.IntegrityError:
                # Another call was quicker.
                return self.submit(name, digest, request, seed)
        if known.digest != digest:
            message = (
                f"The job {quoted(name)} has another request. Choose another id, or delete it."
            )
            raise Refusal(Grounds.TAKEN_ID, message)
        return Entry.of(known), False

    def _add(self, name: str, digest: str, request: Wire, seed: int) -> Entry:
        key, now = secrets.token_hex(16), self._database.now()
        values = {
            REQUEST: request,
            CHECKPOINT: Checkpoint(seed=seed).SerializeToString(),
            OUTCOME: b"",
        }
        counts = dict.fromkeys(("revision", "turn", "deaths", "outcome_bytes"), 0)
        new = jobs.insert().values(id=name, key=key, digest=digest, state=QUEUED, **counts)
        new = new.values(submitted=now, changed=now, request_bytes=len(request))
        with self._database.transaction() as connection:
            check_format(connection)
            self._check_room(connection, len(request))
            for kind, value in values.items():
                connection.execute(parts.insert().values(key=key, kind=kind, value=value))
            # As a lock, so that two servers do not both take the last room.
            connection.execute(formats.update().values(version=formats.c.version))
            self._check_room(connection, len(request))
            return Entry.of(connection.execute(new.returning(jobs)).one())

    def _check_room(self, connection: sa.Connection, size: int) -> None:
        stored = sa.func.coalesce(sa.func.sum(jobs.c.request_bytes + jobs.c.outcome_bytes), 0)
        count, total = connection.execute(sa.select(sa.func.count(), stored)).one()
        for amount, limit, things, flag in (
            (count + 1, self._settings.max_jobs, "jobs", "--max-jobs"),
            (
                -(-(int(total) + size) // MB),
                self._settings.max_jobs_mb,
                "MB of jobs",
                "--max-jobs-mb",
            ),
        ):
            if amount > limit:
                raise Refusal(
                    Grounds.TOO_LARGE,
                    f"The database would hold {amount:,} {things}, and the limit is {limit:,}. "
                    f"Delete jobs that have ended, or raise the server's {flag}.",
                )

    def entry(self, name: str) -> Entry:
        with self._database.transaction() as connection:
            return _found(name, connection.execute(jobs.select().where(jobs.c.id == name)).first())

    def whole(self, name: str) -> Entry:
        """With its plan, its result and its error."""
        query = sa.select(jobs, parts.c.value).join(parts, parts.c.key == jobs.c.key)
        with self._database.transaction() as connection:
            row = connection.execute(
                query.where(jobs.c.id == name, parts.c.kind == OUTCOME)
            ).first()
        job = (entry := _found(name, row)).job
        job.MergeFromString(row.value if row else b"")
        # It is stored once.
        if job.HasField("result"):
            job.plan.CopyFrom(job.result.plan)
        return entry

    def part(self, key: str, kind: str) -> bytes | None:
        query = sa.select(parts.c.value).where(parts.c.key == key, parts.c.kind == kind)
        with self._database.transaction() as connection:
            value: bytes | None = connection.scalar(query)
        return value

    def problem(self, entry: Entry) -> v1.Problem:
        if (wire := self.part(entry.key, REQUEST)) is None:
            _found(entry.job.job_id, None)
        return v1.SubmitJobRequest.FromString(wire or b"").problem

    def page(self, state: int, before: int | None, size: int) -> list[Entry]:
        query = jobs.select().order_by(jobs.c.number.desc()).limit(size)
        query = query.where(jobs.c.state == state) if state else query
        query = query if before is None else query.where(jobs.c.number < before)
        with self._database.transaction() as connection:
            return [*map(Entry.of, connection.execute(query))]

    def cancel(self, name: str) -> bool:
        """Whether it had yet to end. Its server notices within a second."""
        change = jobs.update().where(jobs.c.id == name, jobs.c.state.in_(UNFINISHED))
        now, revision = self._database.now(), jobs.c.revision + 1
        with self._database.transaction() as connection:
            check_format(connection)
            change = change.values(state=CANCELLED, owner=None, changed=now, revision=revision)
            return connection.execute(change).rowcount > 0

    def delete(self, name: str) -> None:
        if not self._delete(jobs.c.id == name):
            _found(name, None)

    def expire(self) -> None:
        too_old = jobs.c.changed < self._database.now() - self._settings.keep_jobs_seconds
        some = sa.select(jobs.c.number).where(jobs.c.state.not_in(UNFINISHED), too_old).limit(100)
        self._delete(jobs.c.number.in_(some))

    def _delete(self, which: Any) -> int:
        with self._database.transaction() as connection:
            check_format(connection)
            keys = connection.scalars(jobs.delete().where(which).returning(jobs.c.key)).all()
            connection.execute(parts.delete().where(parts.c.key.in_(keys)))
            return len(keys)

    def census(self) -> tuple[dict[int, int], float]:
        """The jobs in each state, and the seconds for which the oldest has been queued."""
        # One that has no plan yet has waited all along, however often it was handed back.
        since = sa.case((jobs.c.outcome_bytes == 0, jobs.c.submitted), else_=jobs.c.changed)
        age = self._database.now() - sa.func.min(since)
        query = sa.select(jobs.c.state, sa.func.count(), age).group_by(jobs.c.state)
        with self._database.transaction() as connection:
            rows = connection.execute(query).all()
        waits = (age for state, _, age in rows if state == QUEUED)
        return {state: count for state, count, _ in rows}, next(waits, 0.0)


def _found(name: str, row: Any) -> Entry:
    if row is None:
        message = f"There is no job {quoted(name)}. It may have been deleted, or have expired."
        raise Refusal(Grounds.UNKNOWN_JOB, message)
    return Entry.of(row)
