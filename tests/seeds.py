"""How many random cases the slow property tests draw."""

import os

_TIMES = int(os.environ.get("MORE_SEEDS", 1))


def seeds(count, first=0):
    return range(first, first + _TIMES * count)
