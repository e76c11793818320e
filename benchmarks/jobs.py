"""Jobs on real processes: how soon they start, what they survive, and what replicas are worth."""

import contextlib
import itertools
import math
import random
import statistics
import tempfile
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor

import psutil

from benchmarks import generated
from benchmarks.figures import Figure, report
from benchmarks.postgres import Postgres, postgres
from benchmarks.service import peak_bytes, warm_server
from routekiln import v1
from routekiln.client import Client, ServerError

_JOBS, _KILLS, _SERVERS = 200, 20, 3
_DONE = v1.JobState.JOB_STATE_DONE


def run(seed: int) -> bool:
    print("\njobs: servers of one core each")
    return report(
        "jobs", itertools.chain(_start(), _takeover(), _quality(seed), _largest()), "Solve"
    )


def run_chaos(seed: int) -> bool:
    print(f"\njob-chaos: {_JOBS} jobs on {_SERVERS} servers and Postgres")
    with postgres() as database:
        return report("job-chaos", _chaos(database, random.Random(seed)))


def run_replicas(seed: int) -> bool:
    print("\nreplicas: 20,000 orders, on servers of one core")
    problem = generated.plain(20_000)
    with postgres() as database, _keeper(database.url) as (client, _), _keeper(database.url):
        shared, alone = (
            _ended(
                client, client.submit_job(problem, time_limit=seconds, replicas=count, seed=seed)
            )
            for seconds, count in ((60, 2), (100, 1))
        )
    costs, steps = zip(
        *((at.plan.summary.cost, at.result.statistics.iterations) for at in (shared, alone)),
        strict=True,
    )
    figures = (
        Figure("two for 60 s over one for 100 s: cost, in %", 100 * (costs[0] / costs[1] - 1), 0),
        Figure("steps a second, two over one", steps[0] / 60 / (steps[1] / 100)),
    )
    return report("replicas", figures)


@contextlib.contextmanager
def _keeper(url: str | None = None) -> Iterator[tuple[Client, psutil.Process]]:
    with tempfile.TemporaryDirectory() as folder:
        flags = "--database", url or f"sqlite:///{folder}/jobs.db", "--cores", "1"
        with warm_server(*flags) as (address, process), Client(address) as client:
            yield client, process


def _ended(client: Client, job: v1.Job) -> v1.Job:
    *_, last = client.watch_job(job.job_id)
    return last


def _first_plan(client: Client, job: v1.Job) -> v1.Plan:
    return next(each.plan for each in client.watch_job(job.job_id) if each.HasField("plan"))


def _start() -> Iterator[Figure]:
    problem, waits = generated.plain(1000), []
    with _keeper() as (client, _):
        for _turn in range(9):
            began = time.monotonic()
            job, submitted = client.submit_job(problem, time_limit=0.5), time.monotonic()
            _first_plan(client, job)
            waits.append((submitted - began, time.monotonic() - submitted))
            _ended(client, job)
    submitting, planning = map(statistics.median, zip(*waits, strict=True))
    yield Figure("submitting 1,000 orders, s", submitting, 0.2)
    yield Figure("from there to the first plan, s", planning, 0.5)


def _takeover() -> Iterator[Figure]:
    with postgres() as database, _keeper(database.url) as (doomed, process):
        _first_plan(doomed, job := doomed.submit_job(generated.plain(1000), time_limit=10))
        with _keeper(database.url) as (client, _):
            process.kill()
            began = time.monotonic()
            _ended(client, job)
    yield Figure(
        "from a server's death to the end of its job of 10 s, s", time.monotonic() - began, 30
    )


def _quality(seed: int) -> Iterator[Figure]:
    problem, seeds = generated.plain(1000), range(seed, seed + 3)
    with (
        _keeper() as (client, _),
        warm_server() as (address, _),
        Client(address) as other,
        ThreadPoolExecutor() as pool,
    ):
        pairs = []
        for each in seeds:
            solving = pool.submit(other.optimize, problem, time_limit=30, seed=each)
            job = _ended(client, client.submit_job(problem, time_limit=30, seed=each))
            pairs.append((job.plan.summary.cost, solving.result().plan.summary.cost))
    jobs, solves = zip(*pairs, strict=True)
    mean, noise = statistics.mean(solves), max(solves) - min(solves)
    yield Figure(
        "a job of 30 s, in % of a solve's cost",
        100 * statistics.mean(jobs) / mean,
        100 * (1 + noise / mean),
        100,
    )


def _largest() -> Iterator[Figure]:
    problem = generated.plain(200_000)
    with _keeper() as (client, process):
        began = time.monotonic()
        plan = _first_plan(client, client.submit_job(problem, time_limit=120))
        yield Figure(
            "200,000 orders: from the call to the first plan, s", time.monotonic() - began, 30
        )
        yield Figure("200,000 orders: unassigned", len(plan.unassigned), 0)
        yield Figure(
            "200,000 orders: the server's peak memory, MB", peak_bytes(process) / 1e6, 2000
        )


def _chaos(database: Postgres, draw: random.Random) -> Iterator[Figure]:
    problem, costs = generated.plain(150), dict[str, list[float]]()
    with contextlib.ExitStack() as stack:
        observer, _ = stack.enter_context(_keeper(database.url))
        fleet = [stack.enter_context(_keeper(database.url))[1] for _ in range(_SERVERS - 1)]
        names = [observer.submit_job(problem, time_limit=1.5).job_id for _ in range(_JOBS)]
        ends: dict[str, set[bytes]] = {name: set() for name in names}

        def look() -> None:
            for name in names:
                with contextlib.suppress(ServerError):
                    job = observer.get_job(name)
                    costs.setdefault(name, []).append(job.plan.summary.cost or math.inf)
                    ends[name] |= {job.SerializeToString()} if job.HasField("end_time") else set()

        for kill in range(_KILLS):
            time.sleep(draw.uniform(0.5, 2))
            fleet.pop(draw.randrange(len(fleet))).kill()
            fleet.append(stack.enter_context(_keeper(database.url))[1])
            look()
            if kill == _KILLS // 3:
                fleet[0].suspend()
                time.sleep(15)
                fleet[0].resume()
            elif kill == 2 * _KILLS // 3:
                database.stop()
                time.sleep(3)
                database.start()
        gives_up = time.monotonic() + 600
        while not all(ends.values()) and time.monotonic() < gives_up:
            time.sleep(2)
            look()
        jobs = [*map(observer.get_job, names)]
        sound = (
            at.state == _DONE and not observer.evaluate(problem, at.plan).violations for at in jobs
        )
        yield Figure("jobs that are done, with a valid plan", sum(sound), least=_JOBS)
    yield Figure("jobs that were resumed", sum(bool(at.result.warnings) for at in jobs))
    yield Figure("jobs that ended twice", sum(len(each) > 1 for each in ends.values()), 0)
    yield Figure(
        "jobs whose saved plan got worse",
        sum(at != sorted(at, reverse=True) for at in costs.values()),
        0,
    )
