"""Saves a database of the present format: `python -m tests.server.jobs.record_format`."""

import contextlib
import sqlite3
import tempfile
from pathlib import Path

from routekiln.cli.examples import tiny
from routekiln.client import Client
from routekiln.server.jobs.database import FORMAT
from tests.problems import scattered
from tests.processes import serving
from tests.server.jobs.watching import ended, with_a_plan

if __name__ == "__main__":
    dump = Path(__file__).parent / f"formats/{FORMAT}.sql"
    if dump.exists():
        raise SystemExit(f"Format {FORMAT} is recorded. Raise it first.")
    with tempfile.TemporaryDirectory() as folder:
        flags = "--database", f"sqlite:///{folder}/jobs.db", "--cores", 1
        with serving(*flags) as server, Client(server.address) as client:
            ended(client, client.submit_job(tiny(), job_id="done", time_limit=0.1))
            with_a_plan(client, client.submit_job(scattered(12), job_id="running", time_limit=2))
            for name in ("cancelled", "queued"):
                client.submit_job(tiny(), job_id=name, time_limit=0.1)
            client.cancel_job("cancelled")
        with contextlib.closing(sqlite3.connect(f"{folder}/jobs.db")) as connection:
            dump.write_text("\n".join(connection.iterdump()) + "\n")
