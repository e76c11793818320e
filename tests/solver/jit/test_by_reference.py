from typing import NamedTuple

import pytest

from routekiln.solver.jit.by_reference import by_reference, flags, has_any, without
from routekiln.solver.jit.kernel import entry_kernel

NUMBERS, BOOLEANS = [f"n{index}" for index in range(70)], [f"b{index}" for index in range(66)]
Wide = by_reference(
    NamedTuple("Wide", [(name, int) for name in NUMBERS] + [(name, bool) for name in BOOLEANS])
)
ENDS = flags(Wide, "b0", "b63")


def wide(*raised):
    return Wide(*range(70), *(name in raised for name in BOOLEANS))


@entry_kernel
def read(fields):
    return fields.n69, (fields.b0, fields.b1, fields.b63, fields.b64, fields.b65)


@entry_kernel
def rule_out_ends(fields):
    rest = without(fields, ENDS)
    return has_any(fields, ENDS), has_any(rest, ENDS), rest.b63, rest.b1, rest.b64


@pytest.mark.parametrize("raised", ["b0", "b1", "b63", "b64", "b65"])
def test_every_boolean_is_read_however_many_fields_come_before_it(raised):
    expected = tuple(name == raised for name in ("b0", "b1", "b63", "b64", "b65"))
    assert read(wide(raised)) == (69, expected)


def test_ruling_flags_out_leaves_the_others():
    assert rule_out_ends(wide("b1", "b63", "b64")) == (True, False, False, True, True)
    assert rule_out_ends(wide("b64")) == (False, False, False, False, True)


@pytest.mark.parametrize("name", ["b64", "n0", "missing"])
def test_a_field_without_a_bit_is_refused_by_name(name):
    with pytest.raises(ValueError, match=f"Wide has no flag for {name}\\."):
        flags(Wide, "b0", name)


def test_a_flag_must_hold_a_boolean():
    with pytest.raises(TypeError, match="flag b1 holds a value of type int64"):
        read(wide()._replace(b1=1))
