"""Passes a running search's news on to its caller, who may be slow."""

import asyncio
import contextlib
from collections.abc import Callable
from typing import Any

from routekiln import v1
from routekiln.server.jobs.job import Job
from routekiln.server.rpc.workers import Workers

Send = Callable[[v1.SolveResponse], asyncio.Future[None]]

_PROGRESS_SECONDS = 0.5
# Writing a plan holds the GIL, which the search needs between slices.
_REST_PER_WRITING = 9


async def stream(job: Job, workers: Workers, send: Send) -> v1.SolveResponse:
    """Returns the result as soon as the search has it, even if the reader has stalled.

    A plan is only taken from the slot once the reader is ready, so it gets the newest.
    """
    loop, news = asyncio.get_running_loop(), asyncio.Event()
    search = workers.start(lambda: job.search(lambda: loop.call_soon_threadsafe(news.set)))
    search.add_done_callback(lambda _: news.set())

    async def tell(response: v1.SolveResponse) -> None:
        sent = send(response)
        either: list[asyncio.Future[Any]] = [sent, search]
        await asyncio.wait(either, return_when=asyncio.FIRST_COMPLETED)
        if sent.done():
            sent.result()

    progress_due, incumbent_due, writing = _PROGRESS_SECONDS, 0.0, 0.0
    try:
        while not search.done():
            now = job.elapsed()
            if now >= progress_due:
                await tell(job.progress())
                progress_due = job.elapsed() + _PROGRESS_SECONDS
            elif now < incumbent_due:
                await asyncio.wait([search], timeout=min(progress_due, incumbent_due) - now)
            elif news.is_set():
                news.clear()
                # One that is not written by the time the search ends only delays the result.
                in_time = job.budget.seconds_left() > writing
                if in_time and (response := await workers.start(job.incumbent)):
                    writing = response.elapsed_seconds - now
                    rest = max(job.options.incumbent_interval, _REST_PER_WRITING * writing)
                    incumbent_due = response.elapsed_seconds + rest
                    await tell(response)
            else:
                with contextlib.suppress(TimeoutError):
                    await asyncio.wait_for(news.wait(), progress_due - now)
        return search.result()
    finally:
        search.cancel()
