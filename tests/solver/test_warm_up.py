import sys

from tests.processes import output_of

LIST_KERNELS = """
import gc
from numba.core.registry import CPUDispatcher
from routekiln.solver.warm_up import warm_up

warm_up(lambda: None)
for each in gc.get_objects():
    if isinstance(each, CPUDispatcher) and each.py_func.__module__.startswith("routekiln."):
        print(each.py_func.__name__, len(each.signatures))
"""


def test_warming_up_loads_every_kernel_that_a_request_could_call():
    loaded = dict(map(str.split, output_of(sys.executable, "-c", LIST_KERNELS).splitlines()))
    assert "anneal_slice" in loaded
    assert [name for name, count in loaded.items() if count != "1"] == []
