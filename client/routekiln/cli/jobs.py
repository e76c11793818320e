"""`routekiln submit` and `routekiln job`."""

from argparse import Namespace

from routekiln import v1
from routekiln.cli.connect import connect
from routekiln.cli.inputs import read_input
from routekiln.cli.outputs import Outputs
from routekiln.cli.report import print_plan, totals
from routekiln.cli.starts import read_start
from routekiln.cli.text import despite_a_closed_pipe, printable, say
from routekiln.client import Client, InputError
from routekiln.client._errors import input_error
from routekiln.client._files.reading import Reading

_FAILED = 1


def submit(arguments: Namespace) -> int:
    reading = read_input(arguments)
    initial, start = read_start(arguments, reading, [])
    with connect(arguments) as client:
        job = client.submit_job(
            reading.problem,
            job_id=arguments.job_id,
            replicas=arguments.replicas,
            time_limit=arguments.time_limit,
            max_iterations=arguments.iterations,
            seed=arguments.seed,
            threads=arguments.threads,
            initial_plan=initial or start,
            method=arguments.method,
            with_geometry=any(each.HasField("road") for each in reading.problem.profiles),
        )
    print(job.job_id)
    return 0


def job(arguments: Namespace) -> int:
    for flag in ("wait", "cancel", "output", "tiles"):
        if arguments.id is None and getattr(arguments, flag):
            raise input_error(f"--{flag}", "is for one job. Give its id.")
    with connect(arguments) as client:
        if arguments.id is not None:
            return _show(client, arguments)
        for each in client.list_jobs():
            print(_line(each))
    return 0


def _show(client: Client, arguments: Namespace) -> int:
    answer = client._job_call("GetJob", v1.GetJobRequest(job_id=arguments.id, with_problem=True))
    outputs = Outputs(arguments, Reading(answer.problem), arguments.id)
    found: v1.Job = client.cancel_job(arguments.id) if arguments.cancel else answer.job
    for found in client.watch_job(arguments.id) if arguments.wait else ():
        say(
            f"{_state(found)}. {totals(found.plan)}"
            if found.HasField("plan")
            else f"{_state(found)}."
        )
    has_plan, warnings = found.HasField("plan"), found.result.warnings
    outputs.warnings += warnings
    written, faults = (
        outputs.write(found.plan, changes=found.result.changes) if has_plan else ([], [])
    )
    with despite_a_closed_pipe():
        print(_line(found))
        if has_plan:
            print_plan(found.plan, answer.problem)
    say(*(f"Warning: {each}" for each in warnings), *found.error.splitlines(), *written)
    if faults:
        raise InputError(faults)
    if arguments.output and not has_plan and not found.error:
        raise input_error("--output", "the job has no plan. If it has yet to end, add --wait.")
    return _FAILED if found.state == v1.JobState.JOB_STATE_FAILED else 0


def _state(job: v1.Job) -> str:
    return v1.JobState.Name(job.state).removeprefix("JOB_STATE_").lower()


def _line(job: v1.Job) -> str:
    submitted = job.submit_time.ToDatetime().strftime("%Y-%m-%dT%H:%M:%SZ")
    return printable(f"{job.job_id}  {_state(job):9}  {submitted}")
