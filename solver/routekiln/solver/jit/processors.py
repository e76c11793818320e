"""The processor that kernels are compiled for when they are to run on other machines."""

import platform

from llvmlite import binding

# Nearly every x86 processor in use has these.
_X86_64_V2 = "cx16", "sahf", "popcnt", "sse3", "ssse3", "sse4.1", "sse4.2"
PORTABLE, _FEATURES = (
    ("x86-64-v2", _X86_64_V2)
    if platform.machine().lower() in ("x86_64", "amd64")
    else ("generic", ())
)


def runs_portable_code() -> bool:
    """By what the processor itself says, whatever numba is told to compile for."""
    try:
        features = binding.get_host_cpu_features()
    except RuntimeError:
        return not _FEATURES
    return all(features.get(name) for name in _FEATURES)
