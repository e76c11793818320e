"""Runs the manual's examples, and follows its links."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

from routekiln.cli.examples import tiny
from routekiln.client import read_problem, write_problem
from tests.problems import visits

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


def blocks(language):
    return [
        pytest.param(code, id=page.name)
        for page in PAGES
        for code in re.findall(rf"```{language}\n(.*?)```", page.read_text(), re.DOTALL)
        if not code.startswith("make ")
    ]


def output_of(command, folder):
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    done = subprocess.run(
        command, cwd=folder, env=os.environ | {"PATH": path}, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    return done.stdout


@pytest.mark.parametrize("code", blocks("python"))
def test_a_python_example_prints_its_plan(code, tmp_path):
    write_problem(tmp_path / "problem.json", tiny())
    assert re.search("1[24]000", output_of([sys.executable, "-c", code], tmp_path))


@pytest.mark.parametrize("code", blocks("sh"))
def test_a_shell_example_serves_every_order(code, tmp_path):
    assert " 0 unassigned.\n" in output_of(["sh", "-ec", code], tmp_path)


def test_the_modelling_example_gives_the_plan_that_its_text_promises(solve, tmp_path):
    (block,) = blocks("json")
    (tmp_path / "problem.json").write_text(block.values[0])
    assert visits(solve(read_problem(tmp_path / "problem.json")).plan) == [
        ["station", "farm", "mill"]
    ]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for name, anchor in re.findall(r"\]\((?!http)([^)#]+)#?([^)]*)\)", page.read_text()):
        target = page.parent / name
        assert target.exists()
        if anchor:
            headings = re.findall("^#+ (.*)", target.read_text(), re.MULTILINE)
            assert anchor in [heading.lower().replace(" ", "-") for heading in headings]
