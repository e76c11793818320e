"""`python -m routekiln.server.precompile FOLDER` puts kernels into the package in that folder.

They run on nearly any processor of this architecture, with this version of Python and of numba.
"""

import os
import platform
import sys
from importlib.metadata import version
from pathlib import Path

from routekiln.solver.jit.processors import PORTABLE


def main(package: Path) -> None:
    folder = package / "solver/jit/compiled"
    # numba reads these when it is imported.
    os.environ.update(
        NUMBA_CPU_NAME=PORTABLE, NUMBA_CPU_FEATURES="", ROUTEKILN_CACHE_DIR=str(folder)
    )
    from routekiln.server.rpc.kernels import load_kernels

    load_kernels(lambda _: print(f"Compiling the kernels for {PORTABLE} processors."))
    python, system = (
        ".".join(platform.python_version_tuple()[:2]),
        f"{platform.system()} ({platform.machine()})",
    )
    (folder / "made_for.txt").write_text(
        f"Python {python} and numba {version('numba')}, on {system} with {PORTABLE} processors"
    )


if __name__ == "__main__":
    main(Path(sys.argv[1]))
