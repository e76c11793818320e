"""Problems and plans that a release saved open whole, and mean what they meant."""

import json

import pytest
from google.protobuf import json_format

from routekiln.client import read_plan, read_problem, write_plan, write_problem
from tests.release.releases import problem_path_of, saved, short_name


def leaves(value, path=()):
    """A list's length counts as a value, and so does the presence of an empty message."""
    if isinstance(value, dict):
        yield path, "message"
        for key, part in value.items():
            yield from leaves(part, (*path, key))
    elif isinstance(value, list):
        yield path, len(value)
        for index, part in enumerate(value):
            yield from leaves(part, (*path, index))
    else:
        yield path, value


def values_lost(path, message):
    held = json_format.MessageToDict(
        message, preserving_proto_field_name=True, always_print_fields_with_no_presence=True
    )
    return set(leaves(json.loads(path.read_bytes()))) - set(leaves(held))


@pytest.mark.parametrize("path", saved("problems/*.json"), ids=short_name)
def test_a_problem_opens_whole_and_is_saved_whole(path, tmp_path):
    problem = read_problem(path)
    assert not values_lost(path, problem)
    write_problem(tmp_path / "again.json", problem)
    assert read_problem(tmp_path / "again.json") == problem


@pytest.mark.parametrize("path", saved("plans/*.json"), ids=short_name)
def test_a_plan_opens_whole_and_is_saved_whole(path, tmp_path):
    plan = read_plan(path)
    assert not values_lost(path, plan)
    write_plan(tmp_path / "again.json", plan, read_problem(problem_path_of(path)))
    assert read_plan(tmp_path / "again.json") == plan


@pytest.mark.parametrize("path", saved("plans/*"), ids=short_name)
def test_a_plan_breaks_no_rule_and_costs_what_the_release_said(client, path):
    problem = read_problem(problem_path_of(path))
    answer = client.evaluate(problem, read_plan(path, problem))
    assert not answer.violations

    # A .sol has only the total, so its parts are taken from the same plan's JSON.
    said = json.loads(path.with_suffix(".json").read_bytes())
    summary, parts = answer.plan.summary, said["summary"]["cost_breakdown"]
    # Without the plan before it, an evaluation prices no change.
    changes = parts.pop("stability", 0)
    assert {part: getattr(summary.cost_breakdown, part) for part in parts} == pytest.approx(parts)
    assert summary.cost + changes == pytest.approx(said["summary"]["cost"])
    routes = zip(said["routes"], answer.plan.routes, strict=True)
    apart = sum(abs(then["cost"] - now.cost) for then, now in routes)
    assert apart == pytest.approx(changes, abs=1e-6)
