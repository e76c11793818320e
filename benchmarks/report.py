"""How long a large report takes to open and to search, in Chromium."""

import shutil
import tempfile
import time
from pathlib import Path

from playwright.sync_api import sync_playwright

from benchmarks.figures import Figure, report
from benchmarks.generated_days import day
from routekiln.client import Client, write_plan

_ORDERS, _ROUNDS, _MOST_TO_OPEN, _MOST_TO_SEARCH = 5000, 3, 3.0, 0.2
_FIRST_SCREEN = 'performance.getEntriesByName("first screen")[0].startTime / 1000'
# From a keystroke to the frame that shows its hits.
_SEARCH = """async (query) => {
  const began = performance.now(), box = document.getElementById("search");
  box.value = query;
  box.dispatchEvent(new Event("input"));
  await new Promise((done) => requestAnimationFrame(() => setTimeout(done)));
  return document.querySelector("#hits li") ? (performance.now() - began) / 1000 : Infinity;
}"""


def run(seed: int) -> bool:
    print(f"\nreport: a day of {_ORDERS:,} orders; the worst of {_ROUNDS} openings")
    problem, screens, openings, searches = day("grocery", seed, _ORDERS), [], [], []
    with Client.embedded() as client:
        plan = client.optimize(problem, max_iterations=20_000, seed=seed).plan
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        write_plan(path := Path(folder, "report.html"), plan, problem)
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        # A browser that has just been started is busy with itself.
        browser.new_page().wait_for_timeout(3000)
        for _ in range(_ROUNDS):
            page, began = browser.new_page(offline=True), time.monotonic()
            page.goto(path.as_uri())
            page.wait_for_function("() => document.body.dataset.drawn")
            openings.append(time.monotonic() - began)
            screens.append(page.evaluate(_FIRST_SCREEN))
            searches += [page.evaluate(_SEARCH, each) for each in ("o", "order-4321", "van-7")]
            page.close()
    figures = (
        Figure(
            "until the map, the routes and the search are there, s", max(screens), _MOST_TO_OPEN
        ),
        Figure("until all is drawn, s", max(openings), _MOST_TO_OPEN),
        Figure("a search, s", max(searches), _MOST_TO_SEARCH),
    )
    return report("report", figures)
