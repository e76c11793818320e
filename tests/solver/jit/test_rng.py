import numpy as np

from routekiln.solver.jit.kernel import entry_kernel
from routekiln.solver.jit.rng import below, make_rng, random_bits


def test_random_bits_are_the_upper_halves_of_splitmix64():
    rng, draw = np.array([1234567], np.uint64), entry_kernel(random_bits)
    state = 1234567
    for _ in range(100):
        state = mixed = (state + 0x9E3779B97F4A7C15) % 2**64
        mixed = (mixed ^ mixed >> 30) * 0xBF58476D1CE4E5B9 % 2**64
        mixed = (mixed ^ mixed >> 27) * 0x94D049BB133111EB % 2**64
        assert draw(rng) == (mixed ^ mixed >> 31) >> 32


def test_each_number_below_a_bound_comes_about_equally_often():
    rng, draw = make_rng(-5, 0), entry_kernel(below)
    counts = np.bincount([draw(rng, 7) for _ in range(7000)])
    assert len(counts) == 7
    assert all(880 < count < 1120 for count in counts)
