"""The report and the live page, in a real Chromium."""

import http.server
import io
import threading
import urllib.error

import pytest
from playwright.sync_api import expect, sync_playwright
from pypdf import PdfReader

from routekiln import v1
from routekiln.cli.examples import city, couriers
from routekiln.client import read_plan, write_plan, write_problem
from tests.problems import after_driving, in_traffic, on_a_line, scattered, van, with_matrix
from tests.processes import ROOT, eventually, fetch, program, read_until, run, start
from tests.random_problems import any_problem
from tests.reference.checker import check_plan

QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]
expect.set_options(timeout=60_000)


@pytest.fixture(scope="module")
def browser():
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program("chromium"), args=QUIET)


@pytest.fixture
def page(browser):
    """It must end without an error or a dialog."""
    page, complaints = browser.new_page(), []
    page.on("console", lambda message: message.type == "error" and complaints.append(message.text))
    page.on("pageerror", complaints.append)
    page.on("dialog", complaints.append)
    yield page
    page.close()
    assert complaints == []


@pytest.fixture
def report(page, solve, tmp_path):
    def report(problem):
        write_plan(tmp_path / "plan.html", plan := solve(problem).plan, problem)
        page.context.set_offline(True)
        page.goto((tmp_path / "plan.html").as_uri())
        page.wait_for_selector("body[data-drawn]")
        return plan

    return report


def trace(page, name):
    traces = page.locator("#map").evaluate("map => map.data")
    return next(each for each in traces if each.get("name") == name)


def test_the_report_shows_routes_lockers_and_what_is_not_served(page, report):
    problem = city()
    problem.orders.add(id="piano", location="locker-1", delivery=[999])
    plan = report(problem)
    expect(page.locator("#routes button")).to_have_count(len(plan.routes))
    expect(page.locator("#unassigned")).to_contain_text("pianoIt exceeds the capacity")
    assert len(trace(page, "unassigned")["x"]) == 1
    stowed = sum(len(stop.orders) for route in plan.routes for stop in route.stops if stop.locker)
    assert sum(int(text.split("/")[0]) for text in trace(page, "lockers")["text"]) == stowed
    page.get_by_role("button", name="van #2").click()
    expect(page.locator("#detail-title")).to_have_text("van #2, stop by stop")
    expect(page.locator("#detail-key")).to_contain_text("Window")
    expect(page.locator("#workload .point")).to_have_count(len(plan.routes))


@pytest.mark.parametrize(
    "problem",
    [
        v1.Problem(),
        couriers(),
        scattered(1000),
        any_problem(3, 7),
        on_a_line({"a": 1}, vehicles=[]),
    ],
    ids=["empty", "trips", "50 routes", "many rules", "no vehicle"],
)
def test_any_plan_is_drawn(page, report, problem):
    plan = report(problem)
    expect(page.locator("#timeline .ytick")).to_have_count(len(plan.routes))


def test_the_report_shows_slow_hours_rests_on_the_road_and_the_parts_of_the_pay(page, report):
    pay = {"cost_per_second": 0.01, "min_paid_seconds": 9000, "shift": {"end_seconds": 8400}}
    truck = van(break_rules=[after_driving(3600, 1800, unpaid=True)], **pay)
    report(in_traffic(on_a_line({"a": 2400}, vehicles=[truck]), {0: 0.5, 3600: 1}))
    expect(page.locator("#timeline-key")).to_contain_text("Slow traffic")
    expect(page.locator("#totals")).to_contain_text("Lost in traffic")
    expect(page.locator("#costs")).to_contain_text("time 66 + guaranteed pay 24")
    page.emulate_media(media="print")
    page.evaluate("dispatchEvent(new Event('beforeprint'))")
    expect(page.locator(".sheet")).to_contain_text("Unpaid break on the road")


def test_without_coordinates_the_map_is_sketched_from_the_matrix(page, report):
    problem = with_matrix([[0, 3, 4], [3, 0, 5], [4, 5, 0]])
    for location in problem.locations:
        location.ClearField("point")
    report(problem)
    expect(page.locator("#map-key")).to_contain_text("sketched")
    stops = page.locator("#map").evaluate("map => map.data.find(each => each.meta === 0)")
    one, other = map(complex, stops["x"], stops["y"])
    depot = complex(*(trace(page, "depots")[axis][0] for axis in "xy"))
    assert abs(one - other) ** 2 == pytest.approx(
        abs(one - depot) ** 2 + abs(other - depot) ** 2, 1e-3
    )


def test_an_id_stays_text(page, report):
    name = "</script><b>=A1&lt;"
    places = {name: 5, "<img src=x onerror=alert(1)>": 9}
    problem = on_a_line(places, vehicles=[van(id="<i>$x$</i>", max_stops=1)])
    report(problem)
    expect(page.locator("#routes td").first).to_have_text("<i>$x$</i>")
    expect(page.locator("#timeline .ytick")).to_have_text("<i>$x$</i>")
    expect(page.locator("#detail .ytick").nth(1)).to_have_text(name)
    expect(page.locator("#unassigned td").first).to_have_text("<img src=x onerror=alert(1)>")
    expect(page.locator(".sheet td b").nth(2)).to_have_text(name)
    page.get_by_label("Search").fill("<")
    expect(page.locator("#hits b")).to_have_text(["<i>$x$</i>", *places])
    page.locator("#hits button").nth(1).click()
    expect(page.locator("#hit b")).to_have_text(name)


def named_city():
    problem = city()
    problem.vehicles[0].label = "Søndre round"
    return problem


def test_an_order_is_found_by_keyboard_with_its_vehicle_time_and_place(page, report):
    problem = named_city()
    order = next(each for each in problem.orders if not each.lockers)
    next(each for each in problem.locations if each.id == order.location).label = "Café Zebra"
    plan = report(problem)
    route, stop = next((r, s) for r in plan.routes for s in r.stops if order.id in s.orders)
    page.keyboard.press("Tab")
    page.keyboard.type("zebra CAFE")
    for key in "ArrowDown", "Enter":
        page.keyboard.press(key)
    hours, minutes = divmod(int(stop.start_seconds + 0.5) // 60, 60)
    expect(page.locator("#hit")).to_contain_text(f"Søndre round #{route.vehicle_index + 1}")
    expect(page.locator("#hit")).to_contain_text(f"at {hours:02}:{minutes:02}")
    expect(page.locator(".sheet:visible tr.chosen")).to_contain_text(order.id)
    assert len(trace(page, "hit")["x"]) == 1


def test_each_locker_lists_all_of_its_parcels_and_the_cost_its_parts(page, report):
    plan = report(city())
    stowed = {o for route in plan.routes for at in route.stops if at.locker for o in at.orders}
    assert set(page.locator("#lockers td:first-child").all_text_contents()) == stowed
    expect(page.locator("#costs")).to_contain_text("distance")


def test_a_phone_needs_no_sideways_scrolling_even_for_long_ids(page, report):
    page.set_viewport_size({"width": 360, "height": 740})
    report(on_a_line({"x" * 250: 5, "y" * 250: 9}, vehicles=[van(id="v" * 250, max_stops=1)]))
    page.get_by_label("Search").fill("x")
    page.locator("#hits button").first.click()
    assert page.evaluate("document.documentElement.scrollWidth") == 360


def test_each_driver_is_printed_on_pages_of_their_own(page, report):
    plan = report(named_city())
    pages = [each.extract_text() for each in PdfReader(io.BytesIO(page.pdf())).pages]
    heads = [f"(van #{route.vehicle_index + 1})" for route in plan.routes]
    assert all(sum(head in text for head in heads) <= 1 for text in pages)
    for route, head in zip(plan.routes, heads, strict=True):
        own = "".join("".join(text for text in pages if head in text).split())
        assert "Søndreround" in own
        assert all(name in own for stop in route.stops for name in stop.orders)


@pytest.fixture
def tile_server():
    """Gives its URL, and the paths that it is asked for."""
    asked = []

    class Tiles(http.server.SimpleHTTPRequestHandler):
        def translate_path(self, path):
            asked.append(path)
            return str(ROOT / "docs/report.png")

        def end_headers(self):
            self.send_header("Access-Control-Allow-Origin", "*")
            super().end_headers()

    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), Tiles) as tiles:
        threading.Thread(target=tiles.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{tiles.server_port}/{{z}}/{{x}}/{{y}}", asked
        tiles.shutdown()


def test_street_tiles_come_from_the_server_that_is_named(tile_server, page, tmp_path):
    url, asked = tile_server
    write_problem(tmp_path / "city.json", city())
    run("solve", "city.json", "--iterations", 9, "--output", "a.html", "--tiles", url, cwd=tmp_path)
    page.goto((tmp_path / "a.html").as_uri())
    page.wait_for_selector("body[data-drawn]")
    # The tile of 52.09 north, 5.11 east.
    eventually(lambda: "/12/2106/1351" in asked, 120)


def test_the_live_page_is_redrawn_and_its_button_keeps_the_best_plan(page, client, tmp_path):
    write_problem(tmp_path / "problem.json", problem := scattered(400))
    flags = "--watch", "--time-limit", 600, "--output", "plan.json"
    with start("solve", "problem.json", *flags, cwd=tmp_path) as process:
        try:
            url = read_until(process.stderr, r"Watch at (http://127\.0\.0\.1:\d+)(\S+)")
            with pytest.raises(urllib.error.HTTPError, match="404"):
                fetch(f"{url[1]}/stop", b"")
            page.goto(url[1] + url[2])
            first = page.wait_for_selector("body[data-drawn]").get_attribute("data-drawn")
            expect(page.locator("body")).not_to_have_attribute("data-drawn", first)
            page.get_by_role("button", name="Stop").click()
            expect(page.get_by_role("status")).to_contain_text("Finished")
            assert "Stopped early" in process.communicate(timeout=60)[1]
        finally:
            process.kill()
    assert process.returncode == 0
    check_plan(problem, plan := read_plan(tmp_path / "plan.json"))
    expect(page.locator("#totals")).to_contain_text(f"{plan.summary.cost:,.0f}")


def test_two_tabs_both_learn_that_saving_failed_and_can_save_the_report(page, browser, tmp_path):
    write_problem(tmp_path / "problem.json", scattered(60))
    (tmp_path / "out").mkdir()
    flags = "--watch", "--time-limit", 600, "--output", "out/plan.json"
    tabs = [page, browser.new_page()]
    with start("solve", "problem.json", *flags, cwd=tmp_path) as process:
        try:
            url = read_until(process.stderr, r"Watch at (\S+)")[1]
            for tab in tabs:
                tab.goto(url)
                tab.wait_for_selector("body[data-drawn]")
            (tmp_path / "out").rmdir()
            page.get_by_role("button", name="Stop").click()
            for tab in tabs:
                expect(tab.get_by_role("alert")).to_contain_text("out/plan.json")
            process.communicate(timeout=60)
        finally:
            process.kill()
    with page.expect_download() as download:
        page.get_by_role("button", name="Save").click()
    download.value.save_as(tmp_path / "saved.html")
    tabs[1].goto((tmp_path / "saved.html").as_uri())
    expect(tabs[1].locator("#totals")).to_have_text(page.locator("#totals").text_content())
    tabs[1].close()


def test_the_report_marks_what_has_changed_and_draws_the_line_of_now(client, page, tmp_path):
    problem = on_a_line({"a": 100, "b": 200, "c": 300}, vehicles=[van(), van("spare")])
    stops = [v1.Stop(orders=[name]) for name in "abc"]
    plan = client.evaluate(problem, v1.Plan(routes=[v1.Route(vehicle="van", stops=stops)])).plan
    problem.now_seconds, plan.routes[0].stranded_at = 210, "b"
    result = client.optimize(problem, initial_plan=plan, max_iterations=100)
    write_plan(tmp_path / "plan.html", result.plan, problem, changes=result.changes)
    page.goto((tmp_path / "plan.html").as_uri())
    page.wait_for_selector("body[data-drawn]")
    expect(page.locator("#changed tbody")).to_have_text("csparemoved from van, 4 min later")
    assert trace(page, "stranded")["x"] == [200]
    assert 300 in trace(page, "changed")["x"]
    assert page.locator("#timeline").evaluate("chart => chart.layout.shapes[0].x0") == 210
    expect(page.locator("#timeline .shapelayer path")).to_have_count(1)
    expect(page.locator("#sheets .chosen")).to_contain_text("Broken downbStill on board: c")


def test_places_on_one_meridian_are_on_the_map(page, report):
    problem = on_a_line({"a": 0, "b": 0})
    for number, place in enumerate(problem.locations):
        place.lat_lng.latitude, place.lat_lng.longitude = 52 + number / 100, 5
    report(problem)
    bottom, top = page.locator("#map").evaluate("map => map.layout.yaxis.range")
    (depot,) = trace(page, "depots")["y"]
    assert bottom < depot < top < depot + 1e-3
