"""Runs the manual's examples, and follows its links."""

import json
import os
import re
import sys
from pathlib import Path

import pytest

from routekiln.cli.examples import tiny
from routekiln.client import read_problem, write_problem
from tests.problems import visits
from tests.processes import ROOT, free_port, output_of, program

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


WORKED_DAY = ROOT / "docs/replanning.md"
# Each of these pages is one program, with what it prints.
PROGRAMS = [WORKED_DAY, ROOT / "docs/clock.md", ROOT / "docs/orders.md"]


def blocks(language, pages=PAGES):
    return [
        pytest.param(code, id=page.name)
        for page in pages
        for code in re.findall(rf"```{language}\n(.*?)```", page.read_text(), re.DOTALL)
        if not code.startswith("make ")
    ]


def output_in(folder, *command):
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    return output_of(*command, cwd=folder, env=os.environ | {"PATH": path})


@pytest.mark.parametrize("code", blocks("python", [at for at in PAGES if at not in PROGRAMS]))
def test_a_python_example_prints_its_plan(code, tmp_path):
    write_problem(tmp_path / "problem.json", tiny())
    assert re.search("1[24]000", output_in(tmp_path, sys.executable, "-c", code))


@pytest.mark.parametrize("page", PROGRAMS, ids=lambda page: page.name)
def test_a_program_prints_what_the_manual_says(page, tmp_path):
    code, printed = (
        "".join(block.values[0] for block in blocks(language, [page]))
        for language in ("python", "text")
    )
    assert output_in(tmp_path, sys.executable, "-c", code) == printed
    assert (tmp_path / "noon.html").exists() == (page == WORKED_DAY)


@pytest.mark.parametrize("code", blocks("sh"))
def test_a_shell_example_serves_every_order(code, tmp_path):
    assert " 0 unassigned.\n" in output_in(tmp_path, "sh", "-ec", code)


def test_the_node_example_streams_a_solve_from_the_proto_files_alone(server):
    (block,) = blocks("js")
    code = block.values[0].replace("localhost:50051", server.address)
    variables = os.environ | {"NODE_PATH": str(ROOT / ".tools/node_modules")}
    lines = output_of(program("node"), "-e", code, cwd=ROOT, env=variables).splitlines()
    assert (lines[0], lines[-1]) == ("so far: 12000", "STOP_REASON_TIME_LIMIT: 12000")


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
            assert anchor in [
                heading.lower().replace(" ", "-").replace("'", "") for heading in headings
            ]


def test_the_rule_that_the_architecture_shows_is_the_real_one():
    (block,) = blocks("py")
    source = ROOT / "solver/routekiln/solver/ruin_recreate/rules/limits.py"
    assert source.read_text().endswith(block.values[0])


def test_the_readmes_three_lines_get_a_plan_with_curl(tmp_path):
    (block,) = blocks("bash")
    code = block.values[0].replace(":8080", f":{free_port()}")
    assert len(code.splitlines()) == 3
    free = "export ROUTEKILN_LISTEN=127.0.0.1:0 ROUTEKILN_METRICS_LISTEN=127.0.0.1:0 no_proxy='*'"
    answer = output_in(tmp_path, "bash", "-ec", f"{free}; trap 'kill $!' EXIT\n{code}")
    assert json.loads(answer)["result"]["plan"]["summary"]["cost"] == 14_000
