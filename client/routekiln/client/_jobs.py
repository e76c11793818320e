"""What the two clients share of their calls on jobs."""

import secrets
import time

import grpc

from routekiln import v1
from routekiln.client._errors import ServerError
from routekiln.client._messages import Options, make_request

_REJOIN_SECONDS, _PAUSE_SECONDS = 60.0, 0.5
_UNFINISHED = v1.JobState.JOB_STATE_QUEUED, v1.JobState.JOB_STATE_RUNNING


def submission(
    problem: v1.Problem, job_id: str | None, replicas: int | None, options: Options
) -> v1.SubmitJobRequest:
    """It always has an id, so that sending it again makes no second job."""
    request = make_request(v1.SubmitJobRequest, options)
    if options.get("seed") is None:
        # A new one would make it another request.
        request.options.ClearField("seed")
    if replicas is not None:
        request.options.replicas = replicas
    request.job_id = secrets.token_hex(12) if job_id is None else job_id
    request.problem.CopyFrom(problem)
    return request


def has_ended(job: v1.Job) -> bool:
    return job.state not in _UNFINISHED


class Watch:
    """To the caller, all its calls are one stream."""

    def __init__(self, job_id: str) -> None:
        self.request, self.is_over = v1.WatchJobRequest(job_id=job_id), False
        self._last: bytes | None = None
        self._broke_at: float | None = None

    def is_news(self, job: v1.Job) -> bool:
        self._broke_at, self.is_over = None, has_ended(job)
        last, self._last = self._last, job.SerializeToString()
        return last != self._last

    def pause_after(self, error: ServerError) -> float:
        """Raises it, unless the job has been seen and a server may soon be back."""
        self._broke_at = self._broke_at or time.monotonic()
        is_passing = error.code in (grpc.StatusCode.UNAVAILABLE, grpc.StatusCode.INTERNAL)
        if not (is_passing and self._last) or time.monotonic() > self._broke_at + _REJOIN_SECONDS:
            raise error
        return _PAUSE_SECONDS
