import os
import re
import subprocess
import sys
import tomllib
import zipfile

from tests.processes import ROOT, output_of
from tests.samples import SAMPLES

USE_THE_CLIENT = """
import importlib.metadata, sys
from routekiln.client import Client, InputError, read_problem, write_plan

problem = read_problem(sys.argv[2])
with Client(sys.argv[1]) as client:
    plan = client.optimize(problem, max_iterations=100).plan
for name in ("plan.html", "plan.xlsx", "plan.json"):
    write_plan(name, plan, problem)
print(plan.summary.cost, "numba" in sys.modules)
try:
    Client.embedded()
except InputError as error:
    print(error)
"""


def run_from_a_wheel(project, folder, *arguments):
    output_of(sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", folder, cwd=project)
    (wheel,) = folder.glob("*.whl")
    zipfile.ZipFile(wheel).extractall(folder / "installed")
    assert (folder / "installed/routekiln/v1/service.proto").exists()
    # Without `site`, the checkout is not on the path: only the wheel and the libraries are.
    libraries = [each for each in sys.path if each.endswith("site-packages")]
    done = subprocess.run(
        [sys.executable, "-S", *arguments],
        cwd=folder,
        env=os.environ | {"PYTHONPATH": os.pathsep.join([str(folder / "installed"), *libraries])},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
    return done.stdout


def test_the_wheel_holds_all_that_a_solve_needs(tmp_path):
    command = "-m", "routekiln.cli", "solve", SAMPLES / "capacity.vrp", "--iterations", "100"
    assert "Cost 14 with 2 vehicles" in run_from_a_wheel(ROOT, tmp_path, *command)


def test_the_client_alone_calls_a_server_and_says_that_it_has_none(tmp_path, server):
    command = "-c", USE_THE_CLIENT, server.address, SAMPLES / "capacity.vrp"
    solved, refusal = run_from_a_wheel(ROOT / "client", tmp_path, *command).splitlines()
    assert (solved, "has no server of its own" in refusal) == ("14.0 False", True)


def test_the_client_alone_has_the_same_version_and_bounds_and_names_all_that_it_imports():
    whole, alone = (
        tomllib.loads((folder / "pyproject.toml").read_text())["project"]
        for folder in (ROOT, ROOT / "client")
    )
    assert alone["version"] == whole["version"]
    assert set(alone["dependencies"]) < set(whole["dependencies"])
    code = "\n".join(each.read_text() for each in (ROOT / "client/routekiln/client").rglob("*.py"))
    imported = set(re.findall(r"^\s*(?:import|from) (\w+)", code, re.MULTILINE))
    left_out = set(whole["dependencies"]) - set(alone["dependencies"])
    assert not imported & {re.match(r"[\w-]+", each)[0].replace("-", "_") for each in left_out}
