"""The log of a server that runs on its own: a line of JSON or of text for each record."""

import contextlib
import json
import logging
import os
import queue
import threading
import time
import traceback
from contextvars import ContextVar
from datetime import UTC, datetime
from typing import Any

from routekiln.server.settings import Running

request_id: ContextVar[str] = ContextVar("request_id")

_STDERR = 2
_BACKLOG = 10_000


def start_log(settings: Running) -> None:
    as_text = os.isatty(_STDERR) if settings.log_format is None else settings.log_format == "text"
    logging.basicConfig(handlers=[_Lines(as_text)], force=True)
    logging.getLogger("routekiln").setLevel(settings.log_level.upper())
    logging.captureWarnings(True)


class _Lines(logging.Handler):
    """Writes from a thread of its own. If nobody reads, lines are dropped and calls go on."""

    def __init__(self, as_text: bool) -> None:
        super().__init__()
        self._as_text = as_text
        self._backlog: queue.Queue[str] = queue.Queue(_BACKLOG)
        threading.Thread(target=self._write, name="routekiln-log", daemon=True).start()

    def emit(self, record: logging.LogRecord) -> None:
        entry = _entry(record)
        with contextlib.suppress(queue.Full):
            self._backlog.put_nowait(_text(**entry) if self._as_text else json.dumps(entry))

    def flush(self) -> None:
        give_up = time.monotonic() + 1
        while self._backlog.unfinished_tasks and time.monotonic() < give_up:
            time.sleep(0.005)

    def _write(self) -> None:
        # Python cannot exit while a thread is stuck in `sys.stderr`, so this goes round it.
        while True:
            line = self._backlog.get()
            with contextlib.suppress(OSError):
                os.write(_STDERR, f"{line}\n".encode(errors="backslashreplace"))
            self._backlog.task_done()


def _entry(record: logging.LogRecord) -> dict[str, Any]:
    entry: dict[str, Any] = {
        "time": datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds"),
        "level": record.levelname.lower(),
        "message": record.getMessage(),
    }
    if known := request_id.get(None):
        entry["request_id"] = known
    if record.exc_info and record.exc_info[0]:
        # Without the exception's own text, which may quote a customer's address.
        entry["error"] = record.exc_info[0].__qualname__
        frames = traceback.extract_tb(record.exc_info[2])
        entry["stack"] = [f"{each.filename}:{each.lineno} {each.name}" for each in frames]
    return entry | getattr(record, "fields", {})


def _text(time: str, level: str, message: str, **fields: object) -> str:
    return " ".join([time, level, message, *(f"{name}={value}" for name, value in fields.items())])
