from types import ModuleType

import pytest
from numba import types

from routekiln.solver.jit.digest import kernel_digest

RULES = """
import enum, math, typing
import numpy as np
from numba import types
from numba.extending import intrinsic
from routekiln.solver.jit.kernel import entry_kernel, kernel, large_kernel

LIMIT, UNUSED, BITS, INNER = 10, 11, 12, 13
PRICES = np.array([1.5, 2.5])
WIDTH = np.dtype("f4")
whole = np.int64

class Side(enum.IntEnum):
    LEFT = 1

class Pair(typing.NamedTuple):
    first: int
    second: int = 3

ORIGIN = Pair(4, 5)

def constant(context):
    return context.get_constant(types.int64, BITS)

@intrinsic
def bits(_):
    return types.int64(), lambda context, *_: constant(context)

def scaling(factor):
    @kernel
    def scale(number):
        return number * factor
    return scale

scaled = scaling(6)

@entry_kernel
def other_entry():
    return 14

@kernel
def unreached():
    return 15

@large_kernel
def fits(number, slack=7):
    def inner():
        return INNER
    if number in {8, 9}:
        return fits(number - 1) + other_entry()
    pair = Pair(whole(math.floor(number)))
    return scaled(pair.second) + bits() + Side.LEFT + PRICES[0] + ORIGIN.first + inner() + slack
"""
ENTRY = """
def entry(number):
    return rules.fits(number) + package.rules.LIMIT + rules.WIDTH.type(1)
"""


def digest(rules=RULES, entry=ENTRY, arguments=(types.int64,)):
    package = ModuleType("package")
    package.rules = ModuleType("rules")
    exec(rules, vars(package.rules))
    names = {"__name__": "entries", "package": package, "rules": package.rules}
    exec(entry, names)
    return kernel_digest(names["entry"], arguments)


def edited(old, new):
    assert old in RULES
    return digest(RULES.replace(old, new))


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("= 10,", "= 10.0,"),
        ("12, 13", "0, 13"),
        ("12, 13", "12, 0"),
        ("2.5", "3.5"),
        ('"f4"', '"f8"'),
        ("np.int64", "np.int32"),
        ("LEFT = 1", "LEFT = 2"),
        ("int = 3", "int = 0"),
        ("Pair(4, 5)", "Pair(0, 5)"),
        ("scaling(6)", "scaling(0)"),
        ("slack=7", "slack=0"),
        ("{8, 9}", "{8, 0}"),
        ("return 14", "return 0"),
        ("number - 1", "number + 1"),
        ("math.floor", "math.ceil"),
        ("pair.second", "pair.first"),
        ("@large_kernel", "@kernel"),
    ],
)
def test_all_that_a_kernel_reaches_counts(old, new):
    assert edited(old, new) != digest()


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("10, 11", "10, 0"),
        ("return 15", "return 0"),
        ("slack=7):", 'slack=7):  # A comment.\n    """A docstring."""\n'),
        ("def inner():", 'def inner():\n        """A docstring."""'),
        ("int = 3", "int = 3\n    def plain(self): ..."),
    ],
)
def test_nothing_else_counts(old, new):
    assert edited(old, new) == digest()


def test_a_module_attribute_is_followed_past_the_256th_name():
    entry = f"def entry(row):\n    return {' + '.join(f'row.a{at}' for at in range(300))}"
    entry += " + rules.LIMIT"
    assert digest(RULES.replace("= 10,", "= 0,"), entry) != digest(RULES, entry)


@pytest.mark.parametrize("value", ["[1]", "object()", "lambda: 1", "enum", "np.array([None])"])
def test_a_global_of_an_unknown_kind_is_refused_by_name(value):
    with pytest.raises(TypeError, match=r"entries\.entry uses package\.rules\.LIMIT, a "):
        digest(f"{RULES}\nLIMIT = {value}")


def test_an_argument_of_an_unknown_type_is_refused():
    with pytest.raises(TypeError, match="uses the type pyobject"):
        digest(arguments=(types.pyobject,))


def test_an_undefined_global_is_named():
    with pytest.raises(NameError, match=r"rules\.fits uses scaled, which is not defined"):
        edited("scaled = scaling(6)", "")
