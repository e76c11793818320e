"""Published solutions must cost what is published: a check of readers and evaluator alike."""

import csv
import json

import pytest

from benchmarks.replay import replayed_cost
from routekiln import v1
from routekiln.client import read_plan, read_problem


def best_known(folder):
    with (folder / "best_known.csv").open() as table:
        return {
            row["instance"]: float(row.get("cost") or row["distance_100"])
            for row in csv.DictReader(table)
        }


@pytest.mark.parametrize(
    "family",
    [
        *("cvrp-x", "cvrp-classic", "cvrp-xxl", "homberger", "ortec", "solomon", "multi-trip"),
        *("mixed-fleet", "multi-depot", "site-dependent", "prizes"),
    ],
)
def test_published_solutions_are_feasible_and_cost_the_best_known(client, data, family):
    costs, solutions = best_known(data / family), sorted((data / family).glob("*.sol"))
    assert solutions
    for solution in solutions:
        (path,) = set(solution.parent.glob(f"{solution.stem}.*")) - {solution}
        problem = read_problem(path)
        answer = client.evaluate(problem, read_plan(solution, problem))
        assert not answer.violations, path.name
        # Some published costs are sums of arcs rounded to thousandths.
        assert answer.plan.summary.cost == pytest.approx(costs[path.stem], abs=0.03), path.name


def test_the_best_known_locker_routes_cost_the_best_known(data):
    costs = best_known(data / "lockers")
    for line in (data / "lockers/best_known_routes.jsonl").read_text().splitlines():
        known, plan = json.loads(line), v1.Plan()
        (path,) = (data / "lockers").glob(f"*/{known['instance']}.txt")
        for index, route in enumerate(known["routes"]):
            stops = [
                v1.Stop(orders=[str(order)], locker="" if node == order else str(node))
                for order, node in route
            ]
            plan.routes.add(vehicle="vehicle", vehicle_index=index, stops=stops)
        assert replayed_cost(read_problem(path), plan) == pytest.approx(costs.pop(path.stem))
    assert not costs


def test_each_task_of_li_and_lim_is_half_of_a_shipment(client, data):
    with (data / "lilim/best_known.csv").open() as table:
        for row in csv.DictReader(table):
            problem = read_problem(data / f"lilim/{row['instance']}.txt")
            assert 2 * len(problem.shipments) == int(row["tasks"])
            assert not client.evaluate(problem).warnings


def plan_of(routes):
    stops = ([{"orders": [str(node)]} for node in route] for route in routes)
    return v1.Plan(
        routes=[
            {"vehicle": "vehicle", "vehicle_index": index, "stops": each}
            for index, each in enumerate(stops)
        ]
    )


def test_the_proved_optima_in_traffic_cost_what_is_published(client, data):
    folder = data / "traffic-small"
    solutions = json.loads((folder / "solutions.json").read_text())
    routes = {each["instance_name"]: each["routes"] for each in solutions}
    for name, cost in best_known(folder).items():
        plan = plan_of(route["path"][1:-1] for route in routes[name])
        answer = client.evaluate(read_problem(folder / f"{name}.json.gz"), plan)
        assert (answer.violations, answer.plan.summary.cost) == ([], pytest.approx(cost, abs=0.01))


def test_the_best_known_plans_in_traffic_cost_what_is_published(client, data):
    folder = data / "traffic-large"
    for name, cost in best_known(folder).items():
        plan = plan_of(json.loads((folder / f"{name}.bks.Duration.json").read_text())["routes"])
        answer = client.evaluate(read_problem(folder / f"{name}.vrp.json"), plan)
        assert (answer.violations, answer.plan.summary.cost) == ([], pytest.approx(cost, abs=0.01))
