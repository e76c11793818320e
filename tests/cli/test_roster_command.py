import csv

import pytest

from tests.processes import run
from tests.samples import SAMPLES

PLAN = SAMPLES / "plan-v1.json"


def test_a_roster_is_printed_and_written_as_csv_in_which_names_stay_text(server, tmp_path):
    flags = ["--couriers", "=SUM(A1), [bold]b", "--days", 4, "--unavailable", "[bold]b=1-2"]
    done = run("roster", PLAN, *flags, "--server", server.address, "--output", tmp_path / "r.csv")
    assert "[bold]b off off 1 1" in " ".join(done.stdout.split())
    assert "2 couriers over 4 days. Days off: 2. Hours: 1:11." in done.stdout
    with (tmp_path / "r.csv").open(encoding="utf-8-sig", newline="") as table:
        rows = [(row["day"], row["courier"], row["duty"]) for row in csv.DictReader(table)]
    assert rows[:2] == [("1", "'=SUM(A1)", "1"), ("1", "[bold]b", "off")]
    assert len(rows) == 8


@pytest.mark.parametrize(
    ("arguments", "error"),
    [
        ([PLAN, "--unavailable", "1=3", "--unavailable", "2=3"], "on day 3, couriers for 0 of 1"),
        ([PLAN, "--unavailable", "x=3"], '"x" is not in --couriers'),
        ([PLAN, "--unavailable", "1=5-3"], "is not NAME=DAYS"),
        ([PLAN, "--output", "roster.txt"], "End the name in .csv"),
        ([SAMPLES / "plan-v1.sol"], "is not Plan JSON"),
    ],
)
def test_bad_input_ends_with_status_2(server, tmp_path, arguments, error):
    flags = ["--couriers", 2, "--days", 7, "--server", server.address]
    done = run("roster", *arguments, *flags, cwd=tmp_path)
    assert (done.returncode, done.stdout) == (2, "")
    assert error in done.stderr
