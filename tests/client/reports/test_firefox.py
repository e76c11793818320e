"""The report in a real Firefox, on a screen as narrow as a phone's."""

import pytest
from selenium import webdriver
from selenium.webdriver.common.by import By
from selenium.webdriver.common.keys import Keys
from selenium.webdriver.support.wait import WebDriverWait

from routekiln.cli.examples import city
from routekiln.client import write_plan
from tests.problems import on_a_line, van
from tests.processes import program

WIDTH = 360


@pytest.fixture(scope="module")
def firefox():
    options = webdriver.FirefoxOptions()
    options.binary_location = program("firefox-esr")
    options.add_argument("--headless")
    # Its own calls home end at a closed port.
    for name, value in {"type": 1, "socks": "127.0.0.1", "socks_port": 1}.items():
        options.set_preference(f"network.proxy.{name}", value)
    with webdriver.Firefox(options, webdriver.FirefoxService(program("geckodriver"))) as driver:
        yield driver


@pytest.fixture
def report(firefox, solve, tmp_path):
    def report(problem):
        write_plan(tmp_path / "plan.html", plan := solve(problem).plan, problem)
        # A window cannot be made so narrow.
        frame = f'<iframe src="plan.html" style="width: {WIDTH}px; height: 640px; border: 0">'
        (tmp_path / "phone.html").write_text(frame)
        firefox.get((tmp_path / "phone.html").as_uri())
        firefox.switch_to.frame(0)
        WebDriverWait(firefox, 60).until(lambda _: all_of(firefox, "body[data-drawn]"))
        return plan

    return report


def all_of(firefox, selector):
    return firefox.find_elements(By.CSS_SELECTOR, selector)


def texts(firefox, selector):
    return [each.get_property("textContent") for each in all_of(firefox, selector)]


def test_a_search_shows_the_vehicle_and_its_table_of_stops(firefox, report):
    plan = report(city())
    route = plan.routes[-1]
    homes = [stop.orders[0] for stop in route.stops if stop.orders and not stop.locker]
    all_of(firefox, "#search")[0].send_keys(homes[0], Keys.ENTER)
    assert f"van #{route.vehicle_index + 1}, stop" in texts(firefox, "#hit")[0]
    shown = texts(firefox, ".sheet.chosen td:nth-child(2) b")
    assert [name for name in shown if name in homes] == homes
    stowed = {name for each in plan.routes for at in each.stops if at.locker for name in at.orders}
    assert set(texts(firefox, "#lockers td:first-child")) == stowed


def test_long_and_awkward_ids_stay_text_and_on_the_screen(firefox, report):
    name = "</script><img src=x>" + "x" * 200
    report(on_a_line({name: 5}, vehicles=[van(id="<i>" + "v" * 200)]))
    all_of(firefox, "#search")[0].send_keys("<img", Keys.ENTER)
    assert (
        texts(firefox, "#hit b") == texts(firefox, ".sheet tr.chosen td:nth-child(2) b") == [name]
    )
    assert not all_of(firefox, "img")
    assert firefox.execute_script("return document.documentElement.scrollWidth") <= WIDTH
