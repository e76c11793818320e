"""Published solutions must cost what is published: a check of readers and evaluator alike."""

import csv
import json

import pytest

from benchmarks.replay import replayed_cost
from routekiln import v1
from routekiln.client import InputError, read_plan, read_problem


def best_known(folder):
    with (folder / "best_known.csv").open() as table:
        return {
            row["instance"]: float(row.get("cost") or row["distance_100"])
            for row in csv.DictReader(table)
        }


@pytest.mark.parametrize(
    "family", ["cvrp-x", "cvrp-classic", "homberger", "ortec", "solomon", "multi-trip"]
)
def test_published_solutions_are_feasible_and_cost_the_best_known(data, family):
    costs, solutions = best_known(data / family), sorted((data / family).glob("*.sol"))
    assert solutions
    for solution in solutions:
        (path,) = set(solution.parent.glob(f"{solution.stem}.*")) - {solution}
        problem = read_problem(path)
        cost = replayed_cost(problem, read_plan(solution, problem))
        assert cost == pytest.approx(costs[path.stem], abs=0.01), path.name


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


@pytest.mark.parametrize("family", ["mixed-fleet", "multi-depot", "site-dependent", "prizes"])
def test_files_with_rules_that_we_lack_are_refused_and_never_misread(data, family):
    paths = sorted((data / family).glob("*.vrp"))
    assert paths
    for path in paths:
        with pytest.raises(InputError, match="is not supported"):
            read_problem(path)
