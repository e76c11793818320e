"""Serves the report on loopback while the search runs."""

import contextlib
import http.server
import json
import os
import secrets
import sys
import threading
import urllib.parse
import webbrowser
from typing import Any, Self

from routekiln import v1
from routekiln.cli.text import say
from routekiln.client._reports.page import Occasion, page, page_data
from routekiln.client._reports.projection import project
from routekiln.client._reports.view import PlanView

_POLL_SECONDS = 20.0
_LAST_PLAN_SECONDS = 10.0


class LivePage(http.server.ThreadingHTTPServer):
    """Its path is a secret, so neither another user nor another site can read or stop it."""

    def __init__(self, problem: v1.Problem, occasion: Occasion) -> None:
        super().__init__(("127.0.0.1", 0), _Handler)
        self.root, self.html = f"/{secrets.token_urlsafe(12)}/", page(None, occasion).encode()
        self.stop_wanted, self.has_last_plan = threading.Event(), threading.Event()
        self.is_awaited = False
        self._problem, self._occasion, self._projection = problem, occasion, project(problem)
        self._changed = threading.Condition()
        self._plan: v1.Plan | None = None
        self._version, self._is_over = 0, False

    def __enter__(self) -> Self:
        threading.Thread(target=self.serve_forever, args=(0.05,), daemon=True).start()
        url = f"http://127.0.0.1:{self.server_port}{self.root}"
        say(f"Watch at {url}")
        if sys.stderr.isatty():
            self.is_awaited = _open_browser(url)
        return self

    def __exit__(self, *exception: object) -> None:
        self._is_over = True
        self.post(self._plan)
        if self.is_awaited:
            with contextlib.suppress(KeyboardInterrupt):
                self.has_last_plan.wait(_LAST_PLAN_SECONDS)
        self.shutdown()
        self.server_close()

    def post(self, plan: v1.Plan | None) -> None:
        with self._changed:
            self._plan, self._version = plan, self._version + 1
            self._changed.notify_all()

    def news(self, after: str) -> dict[str, Any]:
        """Waits for a plan that the page has not seen."""
        with self._changed:
            is_new = self._changed.wait_for(lambda: str(self._version) != after, _POLL_SECONDS)
            plan, news = self._plan, {"version": self._version, "isOver": self._is_over}
        if plan is None or not is_new:
            return news
        view = PlanView(plan, self._problem)
        return news | {"data": page_data(view, self._projection, self._occasion)}

    def handle_error(self, request: Any, client_address: Any) -> None:
        """A tab that is closed is no error."""
        if not isinstance(sys.exception(), ConnectionError):
            super().handle_error(request, client_address)


class _Handler(http.server.BaseHTTPRequestHandler):
    server: LivePage

    def do_GET(self) -> None:
        url, live = urllib.parse.urlsplit(self.path), self.server
        if url.path == live.root:
            live.is_awaited = True
            self._answer("text/html; charset=utf-8", live.html)
        elif url.path == f"{live.root}plan":
            news = live.news(url.query.removeprefix("after="))
            self._answer("application/json", json.dumps(news).encode())
            if news["isOver"]:
                live.has_last_plan.set()
        else:
            self.send_error(404)

    def do_POST(self) -> None:
        if self.path == f"{self.server.root}stop":
            self._answer("text/plain", b"Stopping.")
            self.server.stop_wanted.set()
        else:
            self.send_error(404)

    def log_message(self, format: str, *args: Any) -> None:
        """Standard error is for the search's progress."""

    def _answer(self, kind: str, body: bytes) -> None:
        self.send_response(200)
        self.send_header("Content-Type", kind)
        self.send_header("Content-Length", str(len(body)))
        self.send_header("Cache-Control", "no-store")
        self.end_headers()
        self.wfile.write(body)


def _open_browser(url: str) -> bool:
    """A browser for the terminal would take it over, so only one with a window will do."""
    has_windows = sys.platform != "linux" or {"DISPLAY", "WAYLAND_DISPLAY"} & os.environ.keys()
    return bool(has_windows) and webbrowser.open(url)
