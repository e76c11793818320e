import asyncio
import json

import pytest

from benchmarks.generated import rich
from routekiln import v1
from routekiln.cli.examples import tiny
from routekiln.client import AsyncClient, Client, InputError, ServerError, read_plan, write_problem
from tests.gateway.calls import answer, post
from tests.problems import home, scattered
from tests.processes import eventually, run, serving
from tests.random_problems import any_problem
from tests.reference.checker import check_plan
from tests.server.jobs.watching import CANCELLED, DONE, QUEUED, ended, with_a_plan

JOBS = "/routekiln.v1.JobService"


@pytest.fixture(scope="module")
def keeper(tmp_path_factory):
    url = f"sqlite:///{tmp_path_factory.mktemp('jobs')}/jobs.db"
    flags = (
        "--cores",
        1,
        "--http-listen",
        "127.0.0.1:0",
        "--max-orders",
        200,
        "--max-job-orders",
        400,
    )
    with serving("--database", url, *flags) as server:
        yield server


@pytest.fixture
def caller(keeper):
    with Client(keeper.address) as client:
        yield client
        for job in [*client.list_jobs()]:
            client.delete_job(job.job_id)


def code_of(call, *arguments, **options):
    with pytest.raises(ServerError) as refusal:
        call(*arguments, **options)
    return refusal.value.code.name, str(refusal.value)


@pytest.mark.parametrize("seed", range(8))
def test_a_job_ends_with_the_plan_that_a_solve_finds(caller, solve, seed):
    problem = rich(120) if seed == 0 else any_problem(seed, 20)
    job = ended(caller, caller.submit_job(problem, max_iterations=2000, seed=1))
    assert (job.state, job.HasField("end_time")) == (DONE, True)
    assert job.plan == job.result.plan == solve(problem).plan


def test_the_same_id_and_request_is_the_same_job_and_another_request_is_refused(caller, keeper):
    first = ended(caller, caller.submit_job(tiny(), job_id="monday", time_limit=0.05))
    assert caller.submit_job(tiny(), job_id="monday", time_limit=0.05) == first
    assert code_of(caller.submit_job, tiny(), job_id="monday")[0] == "ALREADY_EXISTS"
    request = v1.SubmitJobRequest(
        problem=tiny(), job_id="monday", options={"time_limit_seconds": 0.05}
    )
    assert answer(keeper, f"{JOBS}/SubmitJob", request)["job"]["state"] == "JOB_STATE_DONE"
    request.options.seed = 3
    assert post(keeper, f"{JOBS}/SubmitJob", request).status == 409
    caller.delete_job("monday")
    for call in (
        caller.get_job,
        caller.cancel_job,
        caller.delete_job,
        lambda at: [*caller.watch_job(at)],
    ):
        assert code_of(call, "monday")[0] == "NOT_FOUND"


def test_a_bad_request_is_refused_at_once_and_not_stored(caller):
    with pytest.raises(InputError, match=r"orders\[0\]\.location"):
        caller.submit_job(v1.Problem(orders=[home("a")]))
    with pytest.raises(InputError, match="job_id"):
        caller.submit_job(tiny(), job_id="a\0b")
    with pytest.raises(InputError, match="go by the clock"):
        caller.submit_job(tiny(), replicas=2, max_iterations=9)
    assert "--max-job-orders" in code_of(caller.submit_job, scattered(401))[1]
    assert [*caller.list_jobs()] == []


def test_a_job_may_be_larger_than_a_solve_and_only_a_job_has_replicas(caller, keeper):
    assert "--max-orders" in code_of(caller.optimize, scattered(400))[1]
    job = ended(caller, caller.submit_job(scattered(400), time_limit=1.5, replicas=3))
    check_plan(scattered(400), job.plan)
    request = v1.OptimizeRequest(problem=tiny(), options={"replicas": 2})
    assert "Use SubmitJob" in post(keeper, "Optimize", request).json()["message"]


def test_a_cancelled_job_keeps_its_plan_and_makes_way_for_the_next(caller, keeper):
    long = with_a_plan(caller, caller.submit_job(scattered(300), time_limit=600))
    waiting = caller.submit_job(tiny(), time_limit=0.05)
    eventually(lambda: keeper.metric("routekiln_job_queue_age_seconds") > 1)
    assert caller.get_job(waiting.job_id).state == QUEUED
    cancelled = caller.cancel_job(long.job_id)
    assert (cancelled.state, cancelled.plan.summary.cost <= long.plan.summary.cost) == (
        CANCELLED,
        True,
    )
    assert ended(caller, waiting).result.statistics.search_seconds > 0.02
    assert caller.get_job(long.job_id) == cancelled
    assert caller.cancel_job(waiting.job_id).state == DONE


def test_a_job_pauses_for_a_solve_and_loses_no_time_by_it(caller):
    job = with_a_plan(caller, caller.submit_job(scattered(100), time_limit=2))
    assert caller.optimize(scattered(50), time_limit=3).statistics.iterations
    assert not caller.get_job(job.job_id).HasField("result")
    assert ended(caller, job).result.statistics.search_seconds == pytest.approx(2, abs=0.5)


def test_a_watch_can_be_left_and_joined_again_and_its_plans_never_get_worse(caller, keeper):
    job = caller.submit_job(scattered(400), time_limit=3)
    first = next(each for each in caller.watch_job(job.job_id) if each.HasField("plan"))
    lines = post(keeper, f"{JOBS}/WatchJob", {"job_id": job.job_id}).data.splitlines()
    costs = [json.loads(line)["job"]["plan"]["summary"]["cost"] for line in lines]
    assert [first.plan.summary.cost, *costs] == sorted(
        [first.plan.summary.cost, *costs], reverse=True
    )
    assert costs[-1] == caller.get_job(job.job_id).result.plan.summary.cost


def test_jobs_are_listed_in_pages_newest_first(caller, keeper):
    names = [caller.submit_job(tiny(), time_limit=600).job_id for _ in range(103)]
    caller.cancel_job(names[5])
    assert [each.job_id for each in caller.list_jobs()] == names[::-1]
    assert [each.job_id for each in caller.list_jobs(CANCELLED)] == [names[5]]
    assert len(answer(keeper, f"{JOBS}/ListJobs", {"page_size": 7})["jobs"]) == 7
    assert post(keeper, f"{JOBS}/ListJobs", {"page_token": "x"}).status == 400


def test_the_client_for_asyncio_has_the_same_calls(caller, keeper):
    async def day():
        async with AsyncClient(keeper.address) as client:
            name = (await client.submit_job(tiny(), time_limit=0.05)).job_id
            *_, last = [each async for each in client.watch_job(name)]
            assert last == await client.get_job(name) == await client.cancel_job(name)
            await client.delete_job(name)
            return last.plan.summary.cost, [each async for each in client.list_jobs()]

    assert asyncio.run(day()) == (14_000, [])


def test_the_command_submits_waits_writes_and_lists(caller, keeper, tmp_path):
    write_problem(tmp_path / "day.json", tiny())
    there = "--server", keeper.address
    (name,) = run("submit", "day.json", *there, "--time-limit", 0.2, cwd=tmp_path).stdout.split()
    done = run(
        "job", name, *there, "--wait", "--output", "a.json", "--output", "a.html", cwd=tmp_path
    )
    assert (done.returncode, read_plan(tmp_path / "a.json").summary.cost) == (0, 14_000)
    assert (tmp_path / "a.html").exists()
    assert run("job", *there).stdout.split()[:2] == [name, "done"]
    assert run("job", "other", *there).returncode == 3


def test_limits_bound_the_jobs_and_those_that_have_ended_expire(sqlite):
    limits = "--max-jobs", 2, "--max-jobs-mb", 1, "--keep-jobs-seconds", 1
    with serving("--database", sqlite, *limits) as server, Client(server.address) as client:
        assert "--max-jobs-mb" in code_of(client.submit_job, rich(300))[1]
        kept, gone = (client.submit_job(tiny(), time_limit=600) for _ in range(2))
        assert code_of(client.submit_job, tiny())[0] == "RESOURCE_EXHAUSTED"
        client.cancel_job(gone.job_id)
        eventually(lambda: [each.job_id for each in client.list_jobs()] == [kept.job_id])


def test_a_server_without_a_database_says_how_to_get_one(client):
    code, text = code_of(client.submit_job, tiny())
    assert (code, "--database" in text) == ("UNIMPLEMENTED", True)


def test_a_job_warns_that_it_has_no_use_for_an_incumbent_interval(caller):
    job = ended(caller, caller.submit_job(tiny(), max_iterations=9, incumbent_interval=5))
    assert [each.partition(":")[0] for each in job.result.warnings] == [
        "options.incumbent_interval_seconds"
    ]
