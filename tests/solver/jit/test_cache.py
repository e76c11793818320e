"""Edits a package of tiny kernels, and watches what a new process compiles."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from routekiln import solver
from routekiln.solver.jit.processors import PORTABLE

SOURCES = {
    "rules.py": """
from typing import NamedTuple
from routekiln.solver.jit.by_reference import by_reference
from routekiln.solver.jit.kernel import kernel, large_kernel

LIMIT = 10

@by_reference
class Span(NamedTuple):
    start: int
    end: int

@kernel
def capped(number):
    return min(number, LIMIT)

def adding(amount):
    @large_kernel
    def add(number):
        return number + amount
    return add

def plain():
    return 1
""",
    "entries.py": """
import numpy as np
from routekiln.solver.jit.kernel import entry_kernel
from tiny import rules

def calling(callee):
    @entry_kernel
    def call(number):
        return callee(number)
    return call

@entry_kernel
def cap(number):
    return rules.capped(number)

@entry_kernel
def length(span):
    return span.end - span.start

@entry_kernel
def weight(table):
    return table[0].weight

add_one, add_two = calling(rules.adding(1)), calling(rules.adding(2))
table = np.zeros(1, [("weight", "i8"), ("volume", "i8")])
table["weight"] = 7
ARGUMENTS = dict(cap=50, length=rules.Span(start=1, end=4), weight=table, add_one=0, add_two=0)
cap_again, ARGUMENTS["cap_again"] = calling(cap), 50
""",
    "__main__.py": """
import json, sys
from tiny import entries

kernels = {name: getattr(entries, name) for name in sys.argv[1:]}
results = {name: each(entries.ARGUMENTS[name]) for name, each in kernels.items()}
print(json.dumps([results, [name for name, each in kernels.items() if each.stats.cache_misses]]))
""",
}
RESULTS = {"cap": 10, "length": 3, "weight": 7}


def run(folder, names=RESULTS, **variables):
    """The kernels' results, those of them that were compiled, and the log."""
    variables = {"ROUTEKILN_CACHE_DIR": str(folder / "cache"), **variables}
    command = [sys.executable, "-B", "-m", "tiny", *names]
    variables["PYTHONPATH"] = str(folder)
    done = subprocess.run(command, env=os.environ | variables, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return *json.loads(done.stdout), done.stderr


def edit(path, old, new):
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new))


@pytest.fixture(scope="module")
def compiled(tmp_path_factory):
    folder = tmp_path_factory.mktemp("compiled")
    (folder / "tiny").mkdir()
    for name, source in SOURCES.items():
        (folder / "tiny" / name).write_text(source)
    shutil.copytree(Path(solver.__file__).with_name("jit"), folder / "routekiln/solver/jit")
    (folder / "routekiln/solver/__init__.py").touch()
    assert run(folder, PYTHONHASHSEED="1") == (RESULTS, [*RESULTS], "")
    return folder


@pytest.fixture
def folder(compiled, tmp_path):
    return shutil.copytree(compiled, tmp_path / "moved")


def test_a_cache_serves_another_process_in_another_path_without_being_written(folder):
    paths = [folder / "cache", *(folder / "cache").rglob("*")]
    for path in paths:
        path.chmod(0o555)
    times = [path.stat().st_mtime_ns for path in paths]
    assert run(folder, PYTHONHASHSEED="2") == (RESULTS, [], "")
    assert [path.stat().st_mtime_ns for path in paths] == times


def test_a_kernel_from_the_cache_is_linked_into_a_caller_that_then_runs_without_it(folder):
    assert run(folder, ["cap_again"]) == ({"cap_again": 10}, ["cap_again"], "")
    assert run(folder, ["cap_again"]) == ({"cap_again": 10}, [], "")


def test_an_edit_outside_the_kernels_causes_no_compilation(folder):
    rules, jit = folder / "tiny/rules.py", folder / "routekiln/solver/jit"
    edit(rules, "def capped(number):", 'def capped(number):\n    """Words."""\n    # More.\n')
    edit(rules, "return 1", "return 2")
    edit(folder / "tiny/entries.py", "import numpy", "UNUSED = []\n\n\nimport numpy")
    edit(jit / "linking.py", "class Called(Inlined):", 'class Called(Inlined):  # A.\n    """B."""')
    edit(jit / "rng.py", "seed % 2**64", "seed % 2**32")
    assert run(folder) == (RESULTS, [], "")


def test_a_constant_recompiles_only_the_kernels_that_reach_it(folder):
    edit(folder / "tiny/rules.py", "LIMIT = 10", "LIMIT = 20")
    assert run(folder) == (RESULTS | {"cap": 20}, ["cap"], "")


def test_arguments_whose_fields_trade_places_get_code_of_their_own(folder):
    edit(folder / "tiny/rules.py", "start: int\n    end: int", "end: int\n    start: int")
    weight, volume = '("weight", "i8")', '("volume", "i8")'
    edit(folder / "tiny/entries.py", f"{weight}, {volume}", f"{volume}, {weight}")
    assert run(folder) == (RESULTS, ["length", "weight"], "")


def test_the_machinery_and_bounds_checking_concern_every_kernel(folder):
    assert run(folder, NUMBA_BOUNDSCHECK="1") == (RESULTS, [*RESULTS], "")
    edit(folder / "routekiln/solver/jit/kernel.py", '"numpy"', '"python"')
    assert run(folder) == (RESULTS, [*RESULTS], "")


def test_kernels_of_one_name_from_different_processes_are_not_mixed_up(folder):
    for name in ("add_one", "add_two"):
        run(folder, [name])
    assert run(folder, ["add_one", "add_two"]) == ({"add_one": 1, "add_two": 2}, [], "")


@pytest.fixture
def shipped(folder):
    """With kernels as a wheel brings them, and none in the cache."""
    shutil.rmtree(folder / "cache")
    inside = str(folder / "routekiln/solver/jit/compiled")
    run(folder, NUMBA_CPU_NAME=PORTABLE, NUMBA_CPU_FEATURES="", ROUTEKILN_CACHE_DIR=inside)
    return folder


def test_kernels_that_came_with_the_package_need_no_compiling(shipped):
    assert run(shipped) == (RESULTS, [], "")


def test_they_are_not_run_on_a_processor_that_lacks_what_they_use(shipped):
    edit(shipped / "routekiln/solver/jit/processors.py", "in _FEATURES)", 'in (*_FEATURES, "new"))')
    assert run(shipped) == (RESULTS, [*RESULTS], "")


def test_nor_with_another_version_of_numba(shipped):
    edit(
        shipped / "tiny/__main__.py",
        "import json, sys",
        "import json, sys, numba\nnumba.__version__ = '9'",
    )
    assert run(shipped) == (RESULTS, [*RESULTS], "")


def test_a_cache_that_cannot_be_written_costs_one_warning(folder):
    results, compiled, log = run(folder, ROUTEKILN_CACHE_DIR=str(folder / "tiny/rules.py"))
    assert (results, compiled) == (RESULTS, [*RESULTS])
    assert log.count("Cannot keep compiled kernels") == 1
