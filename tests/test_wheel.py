import os
import subprocess
import sys
import zipfile
from pathlib import Path

from tests.samples import SAMPLES


def test_the_wheel_holds_all_that_a_solve_needs(tmp_path):
    build = [
        sys.executable,
        "-m",
        "hatchling",
        "build",
        "--target",
        "wheel",
        "--directory",
        tmp_path,
    ]
    subprocess.run(build, cwd=Path(__file__).parent.parent, check=True, capture_output=True)
    (wheel,) = tmp_path.glob("*.whl")
    zipfile.ZipFile(wheel).extractall(tmp_path / "installed")
    assert (tmp_path / "installed/routekiln/v1/service.proto").exists()
    # Without `site`, the checkout is not on the path: only the wheel and the libraries are.
    libraries = [folder for folder in sys.path if folder.endswith("site-packages")]
    done = subprocess.run(
        [
            sys.executable,
            "-S",
            "-m",
            "routekiln.cli",
            "solve",
            SAMPLES / "capacity.vrp",
            "--iterations",
            "100",
        ],
        cwd=tmp_path,
        env=os.environ | {"PYTHONPATH": os.pathsep.join([str(tmp_path / "installed"), *libraries])},
        capture_output=True,
        text=True,
    )
    assert "Cost 14 with 2 vehicles" in done.stdout, done.stderr
