"""Random numbers for kernels: SplitMix64, with its state in a one-element array."""

from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from routekiln.solver.jit.kernel import kernel, signed

Rng: TypeAlias = NDArray[np.uint64]


def make_rng(seed: int, stream: int) -> Rng:
    """A generator that is independent of the other streams of the same seed."""
    sequence = np.random.SeedSequence([seed % 2**64, stream])
    return np.asarray(sequence.generate_state(1, np.uint64), np.uint64)


@kernel
def random_bits(rng: Rng) -> int:
    """A whole number below 2**32."""
    rng[0] += np.uint64(0x9E3779B97F4A7C15)
    mixed = rng[0]
    mixed = (mixed ^ (mixed >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    mixed = (mixed ^ (mixed >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return signed((mixed ^ (mixed >> np.uint64(31))) >> np.uint64(32))


@kernel
def uniform(rng: Rng) -> float:
    """A number strictly between 0 and 1."""
    return (random_bits(rng) + 0.5) / 2.0**32


@kernel
def below(rng: Rng, bound: int) -> int:
    """A whole number from 0 to `bound` - 1."""
    return (random_bits(rng) * bound) >> 32
