"""Shows a running search on standard error: redrawn in place on a terminal, else as lines."""

import contextlib
import math
import sys
import time
from collections.abc import Callable, Iterator

from rich.console import Console, Group
from rich.live import Live
from rich.progress_bar import ProgressBar
from rich.table import Table
from rich.text import Text

from routekiln import v1
from routekiln.cli.text import amount, counted, say

_SECONDS_BETWEEN_LINES = 1.0


@contextlib.contextmanager
def watching(
    time_limit: float | None, iterations: int | None, live: bool
) -> Iterator[Callable[[v1.SolveResponse], None]]:
    """Gives the function that is to be told of each message."""
    console = Console(stderr=True)
    if live and sys.stderr.isatty() and not console.is_dumb_terminal:
        view = _View(time_limit, iterations)
        with Live(
            view, console=console, transient=True, refresh_per_second=5, redirect_stdout=False
        ):
            yield view.tell
    else:
        yield _Lines().tell


def _standing(plan: v1.Plan) -> str:
    unassigned = f", {len(plan.unassigned):,} unassigned" if plan.unassigned else ""
    vehicles = counted(plan.summary.vehicles_used, "vehicle")
    return f"cost {amount(plan.summary.cost)}, {vehicles}{unassigned}"


class _Lines:
    """A line for a better plan, about once a second at most."""

    def __init__(self) -> None:
        self._due = 0.0
        self._unsaid = ""

    def tell(self, response: v1.SolveResponse) -> None:
        if response.HasField("incumbent"):
            self._unsaid = (
                f"{response.elapsed_seconds:6.1f} s  {_standing(response.incumbent.plan)}"
            )
        if self._unsaid and response.elapsed_seconds >= self._due:
            say(self._unsaid)
            self._unsaid, self._due = "", response.elapsed_seconds + _SECONDS_BETWEEN_LINES


class _View:
    def __init__(self, time_limit: float | None, iterations: int | None) -> None:
        self._time_limit, self._iterations = time_limit or math.inf, iterations or math.inf
        self._began = time.monotonic()
        self._steps = 0
        self._share_of_steps = self._seconds_for_steps = 0.0
        self._first_cost: float | None = None
        self._best = "none yet"

    def tell(self, response: v1.SolveResponse) -> None:
        if response.HasField("progress"):
            self._steps = response.progress.iterations
            self._share_of_steps = self._steps / self._iterations
            self._seconds_for_steps = response.elapsed_seconds
        elif response.HasField("incumbent"):
            plan = response.incumbent.plan
            if self._first_cost is None:
                self._first_cost = plan.summary.cost
            self._best = _standing(plan)
            if plan.summary.cost < self._first_cost:
                self._best += (
                    f" ({1 - plan.summary.cost / self._first_cost:.1%} below the first plan)"
                )

    def __rich__(self) -> Group:
        spent, total = time.monotonic() - self._began, self._time_limit
        if self._share_of_steps:
            total = min(total, self._seconds_for_steps / self._share_of_steps)
        left = f"{max(total - spent, 0):.1f} s left" if total < math.inf else "starting"
        line = Table.grid(padding=(0, 2))
        line.add_row(
            ProgressBar(1, spent / total, width=30),
            Text(left),
            Text(f"{self._steps:,} steps", "dim"),
        )
        hint = Text("Ctrl-C stops the search and keeps the best plan.", "dim")
        return Group(line, Text(f"Best: {self._best}", "bold"), hint)
