"""The tables that hold jobs, and the way to them. No error's own text leaves this module."""

import contextlib
import time
from collections.abc import Iterator
from typing import Any

import sqlalchemy as sa

from routekiln.server.refusals import Grounds, Refusal

FORMAT = 1
# A frozen server must not keep its locks, nor a lost database its callers.
STALE_SECONDS = 8
POSTGRES = {"connect_timeout": 3, "tcp_user_timeout": 15_000, "keepalives_idle": 10}

_TABLES = sa.MetaData()
formats = sa.Table("routekiln_format", _TABLES, sa.Column("version", sa.Integer, primary_key=True))
jobs = sa.Table(
    "routekiln_jobs",
    _TABLES,
    sa.Column("number", sa.BigInteger().with_variant(sa.Integer, "sqlite"), primary_key=True),
    sa.Column("id", sa.Text, nullable=False, unique=True),
    # Unlike its id, which is free again once the job is deleted, this never returns.
    sa.Column("key", sa.Text, nullable=False, unique=True),
    sa.Column("digest", sa.Text, nullable=False),
    sa.Column("state", sa.Integer, nullable=False, index=True),
    sa.Column("submitted", sa.Double, nullable=False),
    sa.Column("changed", sa.Double, nullable=False),  # when its state last did
    sa.Column("revision", sa.Integer, nullable=False),  # of what callers see
    sa.Column("turn", sa.Integer, nullable=False),  # each time in the queue is a workflow
    sa.Column("owner", sa.Text),  # the one run that may write to it
    sa.Column("deaths", sa.Integer, nullable=False),  # of servers that had it, in a row
    sa.Column("request_bytes", sa.BigInteger, nullable=False),
    sa.Column("outcome_bytes", sa.BigInteger, nullable=False),
)
# Each is a message: `SubmitJobRequest`, `Checkpoint`, and the plan, result and error as a `Job`.
REQUEST, CHECKPOINT, OUTCOME = "request", "checkpoint", "outcome"
parts = sa.Table(
    "routekiln_job_parts",
    _TABLES,
    sa.Column("key", sa.Text, primary_key=True),
    sa.Column("kind", sa.Text, primary_key=True),
    sa.Column("value", sa.LargeBinary, nullable=False),
)
regions = sa.Table(
    "routekiln_regions",
    _TABLES,
    sa.Column("name", sa.Text, primary_key=True),
    sa.Column("key", sa.Text, nullable=False),
    sa.Column("due", sa.Double, nullable=False),
    sa.Column("stage", sa.Integer, nullable=False),
    sa.Column("value", sa.LargeBinary, nullable=False),
)
servers = sa.Table(
    "routekiln_servers",
    _TABLES,
    sa.Column("name", sa.Text, primary_key=True),
    sa.Column("beat", sa.Double, nullable=False),
)
_CAUSES = {
    "full": "its disk is full",
    "no space": "its disk is full",
    "i/o error": "its disk fails, or is full",
    "authentication": "it refuses the user or the password",
    "no password": "it asks for a password",
    "does not exist": "the user or the database does not exist",
    "unable to open": "its file cannot be opened",
    "not a database": "its file is no SQLite database",
    "readonly": "it is read-only",
    "read-only": "it is read-only",
    "permission denied": "the user lacks a permission",
    "lock": "it is locked",
}


class NewerFormat(Refusal):
    def __init__(self, version: int) -> None:
        super().__init__(
            Grounds.DATABASE_DOWN,
            f"The database holds jobs in format {version}, and this server only knows {FORMAT}. "
            "It is left as it is. Upgrade the server.",
        )


def unavailable(error: BaseException) -> Refusal:
    told = str(getattr(error, "orig", None) or "").lower()
    cause = next((at for sign, at in _CAUSES.items() if sign in told), "it does not answer")
    message = f"The database of jobs is not available: {cause}. Check it, and --database."
    return Refusal(Grounds.DATABASE_DOWN, message)


class Database:
    """Making one connects to nothing. Any thread may use it."""

    def __init__(self, url: str) -> None:
        self.url, self.is_sqlite = url, url.startswith("sqlite")
        idle = f"-c idle_in_transaction_session_timeout={STALE_SECONDS}s -c lock_timeout=20s"
        self._engine = sa.create_engine(
            url.replace("postgresql:", "postgresql+psycopg:", 1),
            connect_args={"timeout": 20} if self.is_sqlite else POSTGRES | {"options": idle},
            pool_pre_ping=not self.is_sqlite,
            pool_size=4,
            max_overflow=8,
            hide_parameters=True,
        )

    @contextlib.contextmanager
    def transaction(self) -> Iterator[sa.Connection]:
        """Once it is left, its changes are on disk."""
        try:
            with self._engine.begin() as connection:
                yield connection
        except sa.exc.IntegrityError:
            raise
        except (sa.exc.DBAPIError, sa.exc.TimeoutError) as error:
            raise unavailable(error) from None

    def now(self) -> Any:
        """By one clock for all servers."""
        if self.is_sqlite:
            return sa.literal(time.time())
        return sa.cast(sa.extract("epoch", sa.func.clock_timestamp()), sa.Double)

    def set_up(self) -> None:
        with self.transaction() as connection:
            if not self.is_sqlite:
                connection.execute(sa.select(sa.func.pg_advisory_xact_lock(0x726B696C6E)))
            if sa.inspect(connection).has_table(formats.name):
                check_format(connection)
            if self.is_sqlite:
                # Readers then never wait for a writer.
                connection.exec_driver_sql("PRAGMA journal_mode=WAL")
            _TABLES.create_all(connection)
            if connection.scalar(sa.select(formats.c.version)) is None:
                connection.execute(formats.insert().values(version=FORMAT))


def check_format(connection: sa.Connection) -> None:
    if (version := connection.scalar(sa.select(sa.func.max(formats.c.version))) or 0) > FORMAT:
        raise NewerFormat(version)
