"""`make lint` refuses a contract that breaks a release's."""

import shutil
import subprocess
import sys
from pathlib import Path

from tests.processes import ROOT, program


def check_contract(folder):
    # A test must not reinstall the environment that it runs in.
    command = [program("make"), "--old-file=.venv/installed-dev", "check-contract"]
    variables = [f"CONTRACT={folder}", f"BIN={Path(sys.executable).parent}"]
    return subprocess.run(command + variables, cwd=ROOT, capture_output=True, text=True)


def test_removing_a_field_is_refused(tmp_path):
    copy = shutil.copytree(ROOT / "proto", tmp_path / "proto")
    whole = check_contract(copy)
    assert whole.returncode == 0, whole.stdout + whole.stderr

    path = copy / "routekiln/v1/problem.proto"
    path.write_text(path.read_text().replace("double fixed_cost = 14;", ""))
    cut = check_contract(copy)
    assert cut.returncode != 0
    assert '"fixed_cost" on message "Vehicle" was deleted' in cut.stdout
