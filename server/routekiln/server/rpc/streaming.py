"""Passes a running search's news on to its caller, who may be slow."""

import asyncio
import contextlib
from collections.abc import Callable
from typing import Any

from routekiln import v1
from routekiln.server.rpc.pace import Pace
from routekiln.server.rpc.workers import Workers
from routekiln.server.work.search import Search

Send = Callable[[v1.SolveResponse], asyncio.Future[None]]

_PROGRESS_SECONDS = 0.5


async def stream(search: Search, workers: Workers, send: Send) -> v1.SolveResponse:
    """Returns the result as soon as the search has it, even if the reader has stalled.

    A plan is only taken from the slot once the reader is ready, so it gets the newest.
    """
    loop, news = asyncio.get_running_loop(), asyncio.Event()
    running = workers.start(lambda: search.run(lambda: loop.call_soon_threadsafe(news.set)))
    running.add_done_callback(lambda _: news.set())

    async def tell(response: v1.SolveResponse) -> None:
        sent = send(response)
        either: list[asyncio.Future[Any]] = [sent, running]
        await asyncio.wait(either, return_when=asyncio.FIRST_COMPLETED)
        if sent.done():
            sent.result()

    progress_due = _PROGRESS_SECONDS
    pace = Pace(search.options.incumbent_interval, search.options.time_limit)
    try:
        while not running.done():
            now = search.elapsed()
            if now >= progress_due:
                await tell(search.progress())
                progress_due = search.elapsed() + _PROGRESS_SECONDS
            elif not news.is_set():
                with contextlib.suppress(TimeoutError):
                    await asyncio.wait_for(news.wait(), progress_due - now)
            elif now < (incumbent_due := pace.due(now)):
                await asyncio.wait([running], timeout=min(progress_due, incumbent_due) - now)
            else:
                news.clear()
                # One that is not written by the time the search ends only delays the result.
                in_time = search.budget.seconds_left() > pace.writing_seconds
                if in_time and (response := await workers.start(search.incumbent)):
                    pace.note_writing(now, response.elapsed_seconds)
                    await tell(response)
        return running.result()
    finally:
        running.cancel()
