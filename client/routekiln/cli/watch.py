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
from routekiln.client import RoutekilnError
from routekiln.client._reports.page import Occasion, page, page_data
from routekiln.client._reports.projection import project
from routekiln.client._reports.view import PlanView

_POLL_SECONDS = 20.0
# A tab may be busy drawing, or closed.
_LAST_PLAN_SECONDS, _OTHER_TABS_SECONDS = 10.0, 5.0


class LivePage(http.server.ThreadingHTTPServer):
    """Its path is a secret, so neither another user nor another site can read or stop it."""

    def __init__(self, problem: v1.Problem, occasion: Occasion) -> None:
        super().__init__(("127.0.0.1", 0), _Handler)
        self.root, self.html = f"/{secrets.token_urlsafe(12)}/", page(None, occasion).encode()
        self.stop_wanted, self.is_awaited = threading.Event(), False
        # For each tab that has asked, whether it has had the last plan.
        self._tabs: dict[str, bool] = {}
        self._failure = ""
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

    def __exit__(self, kind: object, error: BaseException | None, traceback: object) -> None:
        if isinstance(error, RoutekilnError | OSError):
            self._failure = f"The command has failed, and its files may not be saved. {error}"
        self._is_over = True
        self.post(self._plan)
        with self._changed, contextlib.suppress(KeyboardInterrupt):
            if self.is_awaited:
                self._changed.wait_for(lambda: any(self._tabs.values()), _LAST_PLAN_SECONDS)
                self._changed.wait_for(lambda: all(self._tabs.values()), _OTHER_TABS_SECONDS)
        self.shutdown()
        self.server_close()

    def post(self, plan: v1.Plan | None) -> None:
        with self._changed:
            self._plan, self._version = plan, self._version + 1
            self._changed.notify_all()

    def note_tab(self, tab: str, has_last_plan: bool) -> None:
        with self._changed:
            self._tabs[tab] = has_last_plan
            self._changed.notify_all()

    def news(self, after: str) -> dict[str, Any]:
        """Waits for a plan that the page has not seen."""
        with self._changed:
            is_new = self._changed.wait_for(lambda: str(self._version) != after, _POLL_SECONDS)
            plan, news = (
                self._plan,
                {"version": self._version, "isOver": self._is_over, "failure": self._failure},
            )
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
            query = dict(urllib.parse.parse_qsl(url.query))
            live.note_tab(tab := query.get("tab", ""), False)
            news = live.news(query.get("after", ""))
            try:
                self._answer("application/json", json.dumps(news).encode())
            finally:
                live.note_tab(tab, news["isOver"])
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
