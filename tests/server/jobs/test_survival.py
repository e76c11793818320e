"""Jobs beside deaths, outages and upgrades."""

import contextlib
import signal
import sqlite3
import statistics
from pathlib import Path

import pytest

from benchmarks.generated import plain, rich
from benchmarks.postgres import PASSWORD
from benchmarks.service import COMMAND
from routekiln import v1
from routekiln.cli.examples import tiny
from routekiln.client import Client, ServerError
from routekiln.server.jobs.database import FORMAT
from tests.problems import scattered
from tests.processes import eventually, run, serving
from tests.reference.checker import check_plan
from tests.server.jobs.watching import CANCELLED, DONE, FAILED, ended, with_a_plan

FORMATS = sorted(Path(__file__).parent.glob("formats/*.sql"))


@contextlib.contextmanager
def keeping(url, *flags, **options):
    with (
        serving("--database", url, "--cores", 1, *flags, **options) as server,
        Client(server.address) as client,
    ):
        yield server, client


def change(url, statement):
    with contextlib.closing(sqlite3.connect(url.removeprefix("sqlite:///"))) as connection:
        connection.executescript(statement)


def as_if_long_dead(url):
    change(url, "UPDATE routekiln_servers SET beat = beat - 60")


@pytest.mark.parametrize("ending", [signal.SIGKILL, signal.SIGTERM])
def test_after_a_restart_a_job_goes_on_with_the_time_that_is_left(sqlite, ending):
    problem = scattered(600)
    with keeping(sqlite) as (server, client):
        job, queued = (
            client.submit_job(problem, time_limit=5),
            client.submit_job(tiny(), time_limit=0.1),
        )
        first = with_a_plan(client, job).plan
        eventually(lambda: client.get_job(job.job_id).plan != first)
        before = client.get_job(job.job_id).plan
        server.process.send_signal(ending)
        assert server.process.wait(30) == (0 if ending == signal.SIGTERM else -ending)
    as_if_long_dead(sqlite)
    with keeping(sqlite) as (server, client):
        seen = [*client.watch_job(job.job_id)]
        costs = [before.summary.cost, *(each.plan.summary.cost for each in seen)]
        assert costs == sorted(costs, reverse=True)
        check_plan(problem, seen[-1].plan)
        assert "resumed" in seen[-1].result.warnings[-1]
        assert seen[-1].result.statistics.search_seconds == pytest.approx(5, abs=1)
        assert ended(client, queued).state == DONE
        assert server.metric("routekiln_job_takeovers_total") == (ending == signal.SIGKILL)


def test_a_job_that_kills_server_after_server_fails_with_its_plan(sqlite):
    for death in range(5):
        with keeping(sqlite) as (server, client):
            job = with_a_plan(
                client, client.submit_job(scattered(50), job_id="poison", time_limit=600)
            )
            eventually(
                lambda death=death, at=server: (
                    at.metric("routekiln_job_takeovers_total") == bool(death)
                )
            )
        as_if_long_dead(sqlite)
    with keeping(sqlite) as (server, client):
        failed = ended(client, job)
        assert (failed.state, "5 servers" in failed.error) == (FAILED, True)
        check_plan(scattered(50), failed.plan)
        assert run("job", "poison", "--server", server.address).returncode == 1
        assert ended(client, client.submit_job(tiny(), time_limit=0.05)).state == DONE


def test_a_job_that_is_stopped_while_it_evens_out_goes_on_from_its_most_even_plan(sqlite):
    problem = plain(120)
    problem.objective.balance.measure = v1.BalanceMeasure.BALANCE_MEASURE_DISTANCE
    problem.objective.balance.max_extra_cost_percent = 5
    with keeping(sqlite) as (server, client):
        costs, job = [], client.submit_job(problem, time_limit=8)
        for seen in client.watch_job(job.job_id):
            costs += [seen.plan.summary.cost] * seen.HasField("plan")
            if costs and costs[-1] > min(costs):
                break
        server.process.terminate()
        server.process.wait(30)
    with keeping(sqlite) as (_, client):
        done = ended(client, job)
    assert done.result.statistics.search_seconds == pytest.approx(8, abs=1)
    assert done.plan.summary.cost <= 1.05 * min(costs)
    before, after = (
        statistics.pstdev(route.distance_meters for route in plan.routes)
        for plan in (seen.plan, done.plan)
    )
    assert after <= before + 1e-6


def test_a_job_that_one_server_refuses_is_left_to_another(sqlite):
    with keeping(sqlite) as (server, client):
        job = with_a_plan(client, client.submit_job(scattered(50), time_limit=3))
        server.process.terminate()
        server.process.wait(30)
    with keeping(sqlite, "--max-time-limit", 1) as (server, client):
        eventually(lambda: "Left a job to other servers" in server.log)
        server.process.terminate()
        server.process.wait(30)
    with keeping(sqlite) as (_, client):
        assert ended(client, job).state == DONE


def test_a_live_server_takes_over_from_a_frozen_one_which_then_writes_nothing(database):
    with keeping(database.url) as (frozen, first):
        job = with_a_plan(first, first.submit_job(scattered(300), time_limit=4))
        frozen.process.send_signal(signal.SIGSTOP)
        with keeping(database.url) as (other, second):
            done = ended(second, job)
            assert (done.state, other.metric("routekiln_job_takeovers_total")) == (DONE, 1)
        frozen.process.send_signal(signal.SIGCONT)
        assert ended(first, first.submit_job(tiny(), time_limit=0.05)).state == DONE
        assert first.get_job(job.job_id) == done
        assert frozen.metric("routekiln_jobs_ended_total") == 1


def test_while_the_database_is_down_other_calls_go_on_and_no_job_is_lost(database):
    database.stop()
    with keeping(database.url) as (server, client):
        for is_first in (True, False):
            with pytest.raises(
                ServerError, match=r"database of jobs is not available.*UNAVAILABLE"
            ):
                client.submit_job(tiny())
            assert client.optimize(tiny(), max_iterations=9).plan.routes
            eventually(lambda: server.metric("routekiln_database_down") == 1)
            database.start()
            eventually(lambda: server.metric("routekiln_database_down") == 0)
            if is_first:
                job = with_a_plan(client, client.submit_job(scattered(50), time_limit=1.5))
                database.stop()
        assert ended(client, job).state == DONE
        assert PASSWORD not in server.log
        assert all(record["level"] != "error" for record in server.records)


def test_no_password_reaches_a_message(database):
    with keeping(database.url.replace("not-", "wrong-")) as (server, client):
        with pytest.raises(ServerError, match="refuses the user or the password") as refusal:
            client.get_job("a")
        told = str(refusal.value) + server.log
    for url in (f"mysql://a:{PASSWORD}@127.0.0.1/b", f"postgresql://a:{PASSWORD}@127.0.0.1:port/b"):
        done = run("serve", "--database", url, "--listen", "127.0.0.1:0")
        assert (done.returncode, "--database" in done.stderr) == (2, True)
        told += done.stderr
    assert "for-the-log" not in told


def test_a_full_disk_refuses_a_job_and_leaves_the_others_be(sqlite):
    command = ["sh", "-c", 'ulimit -f 6000 && exec "$@"', "sh", *COMMAND]
    with keeping(sqlite, command=command) as (_, client):
        with pytest.raises(ServerError, match=r"its disk.*full"):
            client.submit_job(rich(800))
        assert [*client.list_jobs()] == []
        assert client.optimize(tiny(), max_iterations=9).plan.routes


def test_two_servers_share_one_job(database):
    problem = plain(1200)
    with keeping(database.url) as (one, client), keeping(database.url) as (other, _):
        job = ended(client, client.submit_job(problem, time_limit=8, replicas=2))
        assert sum(
            at.metric("routekiln_job_regions_total", outcome="annealed") for at in (one, other)
        )
    check_plan(problem, job.plan)
    assert not job.plan.unassigned


@pytest.mark.parametrize("dump", FORMATS, ids=lambda dump: dump.stem)
def test_a_database_of_each_format_opens_whole_and_its_jobs_go_on(sqlite, dump):
    change(sqlite, dump.read_text())
    change(sqlite, "UPDATE routekiln_jobs SET changed = strftime('%s', 'now')")
    with keeping(sqlite) as (_, client):
        assert client.get_job("done").result.plan.summary.cost == 14_000
        assert client.get_job("cancelled").state == CANCELLED
        before = client.get_job("running")
        assert ended(client, before).plan.summary.cost <= before.plan.summary.cost
        assert "resumed" in client.get_job("running").result.warnings[-1]
        assert ended(client, client.get_job("queued")).state == DONE


def test_a_newer_format_is_refused_untouched(sqlite):
    assert FORMATS[-1].stem == str(FORMAT)
    change(
        sqlite, "CREATE TABLE routekiln_format (version); INSERT INTO routekiln_format VALUES (99)"
    )
    before = (file := Path(sqlite.removeprefix("sqlite:///"))).read_bytes()
    done = run(
        "serve", "--database", sqlite, "--listen", "127.0.0.1:0", "--metrics-listen", "127.0.0.1:0"
    )
    assert (done.returncode, "format 99" in done.stderr, file.read_bytes()) == (2, True, before)
