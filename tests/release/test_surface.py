"""A program that was written against a release keeps working."""

import pytest

from tests.release.releases import saved, short_name
from tests.release.surface.compatibility import breaches
from tests.release.surface.listing import UNRELEASED, current_surface, line_of, read_listing

LISTINGS = [*saved("surface.txt"), UNRELEASED]


@pytest.fixture(scope="module")
def surface(server):
    return current_surface(server)


@pytest.mark.parametrize("path", saved("surface.txt"), ids=short_name)
def test_all_that_a_release_offered_can_be_used_as_before(surface, path):
    found = [*breaches(read_listing(path), surface)]
    assert not found, "\n".join(found)


def test_a_name_only_becomes_public_on_purpose(surface):
    listed = {name for path in LISTINGS for name in read_listing(path)}
    new = [line_of(name, surface[name]) for name in sorted(surface.keys() - listed)]
    assert not new, "\n".join([f"Make these private, or add to {UNRELEASED.name}:", *new])
    assert not read_listing(UNRELEASED).keys() - surface.keys(), "These are listed, but gone."


@pytest.mark.parametrize(
    ("change", "expected"),
    [
        ({"read path": None}, ["read path is gone"]),
        ({"read path": ["keyword", "required"]}, ["read path has lost 'position 1'"]),
        ({"read unit": ["default 's'"]}, ["read unit has lost \"default 'm'\""]),
        ({"read sheet": ["keyword", "required"]}, ["read sheet is now required"]),
        ({"read sheet": ["keyword", "default None"]}, []),
        ({"read path": ["position 1", "keyword", "default None"]}, []),
        ({"write": ["function"], "write path": ["required"]}, []),
    ],
)
def test_a_change_is_a_breach_only_if_it_breaks_a_call(change, expected):
    promised = {
        "read": ["function"],
        "read path": ["position 1", "keyword", "required"],
        "read unit": ["default 'm'"],
    }
    current = {name: traits for name, traits in (promised | change).items() if traits}
    assert [*breaches(promised, current)] == expected
