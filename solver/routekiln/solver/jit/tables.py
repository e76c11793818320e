"""The kinds of array that kernels are given."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

# An array of records, whose fields kernels read as attributes.
Table: TypeAlias = Any
Flags: TypeAlias = NDArray[np.bool_]
Ids: TypeAlias = NDArray[np.uint32]


def make_table(length: int, fields: np.dtype[Any]) -> Table:
    return np.zeros(length, fields)
