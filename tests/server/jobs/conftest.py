import pytest

from benchmarks.postgres import postgres, programs
from tests.processes import missing


@pytest.fixture
def sqlite(tmp_path):
    return f"sqlite:///{tmp_path}/jobs.db"


@pytest.fixture
def database():
    if not programs():
        missing("Postgres")
    with postgres() as started:
        yield started
