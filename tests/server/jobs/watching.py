"""Waits for jobs."""

from routekiln import v1
from tests.processes import eventually

QUEUED, RUNNING, DONE, CANCELLED, FAILED = v1.JobState.values()[1:]


def ended(client, job):
    *_, last = client.watch_job(job.job_id)
    return last


def with_a_plan(client, job):
    eventually(lambda: client.get_job(job.job_id).HasField("plan"))
    return client.get_job(job.job_id)
